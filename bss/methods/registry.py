"""The table of methods: ours, those of installed packages, and those that a program registers."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError, MethodFailure, unknown, warn
from bss.base.files import PACKAGE
from bss.methods.options import converted, defaults_of
from bss.methods.problem import TRACKS, Problem, Task, Track

Separator = TypeVar("Separator", bound=Callable[..., Array])

ENTRY_POINT_GROUP = "bss.methods"


@dataclass(frozen=True)
class Method:
    """`origin` is the file that defines it. `packages` are the distributions that it cannot run without."""

    name: str
    track: Track
    function: Callable[..., Array]
    description: str
    origin: Path
    packages: tuple[str, ...] = ()
    time_limit: float | None = None
    estimates: Path | None = None
    task: Task = "separation"
    sources: int | None = None

    @property
    def built_in(self) -> bool:
        return self.origin.is_relative_to(PACKAGE / "methods")

    @property
    def missing_packages(self) -> list[str]:
        from importlib.util import find_spec

        return [package for package in self.packages if find_spec(package) is None]

    @property
    def defaults(self) -> dict[str, Any]:
        return defaults_of(self.function)

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return converted(self.function, self.name, given)

    def run(self, problem: Problem, options: Mapping[str, Any]) -> Array:
        result = self.function(problem, **options)
        expected = (problem.n_sources, *problem.mixture.shape)
        images = np.asarray(result)
        if images.dtype.kind not in "fiu":
            raise MethodFailure(f"returned {type(result).__name__} ({images.dtype}), not an array of real numbers")
        if self.task == "localization":
            each_frame = (
                images.ndim == 3 and len(images) and images.shape[2] == 3 and 0 < images.shape[1] <= expected[0]
            )
            if not each_frame and images.shape != (problem.n_sources, 3):
                raise MethodFailure(f"returned the shape {images.shape}, not (sources, 3) or (frames, sources, 3)")
        elif images.shape != expected:
            raise MethodFailure(f"returned the shape {images.shape}, not (sources, samples, channels) = {expected}")
        if not (np.isfinite(images.min()) and np.isfinite(images.max())):
            raise MethodFailure("returned NaN or infinite samples")
        return images


_methods: dict[str, Method] = {}


def register(new: Method) -> None:
    if not new.name.strip() or not new.name.isprintable():
        raise InputError(f"{new.origin}: a method's name must be one line of text, not {new.name!r}")
    if new.track not in TRACKS:
        raise unknown("track", str(new.track), TRACKS)
    if not new.built_in:
        _load_built_in()
    old = _methods.get(new.name)
    # Running a definition again, as in a notebook, replaces it.
    if old and (old.built_in or _home(old) != _home(new)):
        raise InputError(f"{new.origin}: the method name {new.name!r} is taken by {old.origin}. Choose another.")
    _methods[new.name] = new


def _home(method: Method) -> tuple[str, str]:
    return method.function.__module__, getattr(method.function, "__qualname__", "")


def method(name: str, track: Track = "blind", *, packages: tuple[str, ...] = ()) -> Callable[[Separator], Separator]:
    """Registers `function(problem, **options)`, which returns images of shape (sources, samples, channels).

    The first line of its docstring describes it. `packages` names optional packages that it imports: where one is
    missing, the method is reported as not applicable, and a new version of one recomputes its scores.
    """
    return registering(name, track, packages=packages)


def localizer(name: str, track: Track = "blind", *, packages: tuple[str, ...] = ()) -> Callable[[Separator], Separator]:
    """Like `method`, for a function that returns positions: (sources, 3), or (frames, sources, 3) if they vary."""
    if track not in ("blind", "informed"):
        raise InputError(f"a localiser's track is blind or informed, not {track!r}")
    return registering(name, track, packages=packages, task="localization")


def registering(name: str, track: Track, **fields: Any) -> Callable[[Separator], Separator]:
    if not isinstance(name, str):
        raise InputError('give the method a name: @bss.method("my-method")')

    def decorate(function: Separator) -> Separator:
        plain = inspect.unwrap(function)
        origin = Path(plain.__code__.co_filename if hasattr(plain, "__code__") else inspect.stack()[1].filename)
        description = (inspect.getdoc(function) or "").partition("\n")[0]
        register(Method(name, track, function, description, origin.resolve(), **fields))
        return function

    return decorate


@cache
def _load_built_in() -> None:
    for module in sorted((PACKAGE / "methods" / "recipes").glob("[a-z]*.py")):
        importlib.import_module(f"bss.methods.recipes.{module.stem}")


@cache
def _load_installed() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            loaded = entry.load()
            if callable(loaded) and all(known.function is not loaded for known in _methods.values()):
                method(entry.name)(loaded)
        except Exception as error:  # One broken package must not take the other methods with it.
            warn(f"the installed method {entry.name!r} ({entry.value}) could not be loaded: {error}")


def all_methods() -> dict[str, Method]:
    _load_built_in()
    _load_installed()
    return dict(sorted(_methods.items()))


def is_built_in(name: str) -> bool:
    _load_built_in()
    return name in _methods and _methods[name].built_in


def find_method(name: str) -> Method:
    if is_built_in(name):
        return _methods[name]
    methods = all_methods()
    found = methods.get(name) or methods.get(name.lower())
    if found is None:
        raise unknown("method", name, methods)
    return found
