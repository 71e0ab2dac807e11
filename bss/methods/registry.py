"""The table of methods: ours, those of installed packages, and those that a program registers."""

import importlib
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bss.audio.checks import as_array
from bss.base.arrays import Array
from bss.base.errors import InputError, MethodFailure, NotApplicable, unknown, warn
from bss.base.files import PACKAGE
from bss.methods.options import converted, defaults_of
from bss.recording.problem import TRACKS, Problem, Result, Task, Track

Separator = TypeVar("Separator", bound=Callable[..., Any])
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

ENTRY_POINT_GROUP = "bss.methods"

_LENGTH_SLACK = 0.02  # An inverse STFT or a strided decoder often misses a few samples.


@dataclass(frozen=True)
class Method:
    """`origin` is the file that defines it, and `home` the one whose import registered it.

    `packages` are those that it cannot run without. `depends` are files and folders that its scores rest on.
    """

    name: str
    track: Track
    function: Callable[..., Any]
    description: str
    origin: Path
    packages: tuple[str, ...] = ()
    time_limit: float | None = None
    estimates: Path | None = None
    task: Task = "separation"
    sources: int | None = None
    home: Path | None = None
    depends: tuple[Path, ...] = ()
    is_command: bool = False
    mono: bool = False  # Whether its stored estimates count as one channel at any gain.
    trained_on: str = ""
    is_recipe: bool = False  # Whether it counts on the pipeline for blocks, sound channels and unit power.
    needs_cues: bool = False  # Whether a recipe is refused without spatial information.
    mends_mishaps: bool = False  # Whether the pipeline looks for what went wrong in mid-recording.

    def training(self, options: Mapping[str, Any]) -> str:
        """What it was trained on when it runs with these options, or nothing if it is not trained."""
        chosen = {**self.defaults, **options}
        if not self.built_in or not (self.name == "learned" or "neural" in str(chosen.get("spectral"))):
            return self.trained_on
        from bss.gaussian.neural.weights import load_network

        try:
            return load_network(chosen.get("weights") or "").trained_on or "unstated data"
        except InputError:  # The run itself reports it.
            return "unstated data"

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

    @property
    def knows_the_channels(self) -> bool:
        """Whether it is given true spatial parameters."""
        return self.track in ("semi-blind", "oracle")

    def refusal(self, reason: str) -> NotApplicable:
        return NotApplicable(f"{self.title} {reason}")

    @property
    def title(self) -> str:
        return f"{'localiser' if self.task == 'localization' else 'method'} {self.name!r}"

    def check_source_count(self, count: int) -> None:
        if self.sources not in (None, count):
            raise self.refusal(f"gives {self.sources} sources, not {count}")

    def call(self, problem: Problem, options: Mapping[str, Any]) -> Result:
        """Calls the bare function, and checks what it returns. `bss.api.separate` has the steps around it."""
        try:
            returned = self.function(problem, **options)
        except NotApplicable as error:
            raise self.refusal(str(error)) from None
        result = returned if isinstance(returned, Result) else Result(returned)
        try:
            values = as_array(result.estimates)
        except ValueError:
            raise MethodFailure("returned parts that differ in shape, not one array") from None
        if values.dtype.kind not in "fiu":
            raise MethodFailure(f"returned {type(returned).__name__} ({values.dtype}), not an array of real numbers")
        if self.task == "localization":
            _check_positions(values, problem.n_sources)
        else:
            values = as_estimates(values, (problem.n_sources, *problem.mixture.shape))
        if not (np.isfinite(values.min()) and np.isfinite(values.max())):
            raise MethodFailure("returned NaN or infinite samples")
        return Result(values, result.doubts)


def _check_positions(positions: Array, sources: int) -> None:
    """There may be fewer than the sources. Those that are missing count as lost."""
    shape = positions.shape
    if len(shape) not in (2, 3) or not positions.size or shape[-1] != 3 or shape[-2] > sources:
        raise MethodFailure(f"returned the shape {shape}, not (sources, 3) or (frames, sources, 3)")


def as_estimates(values: Array, images: tuple[int, ...]) -> Array:
    """`values` in the shape `images`, or as (sources, samples) if they hold one channel of several."""
    sources, samples = images[:2]
    if values.ndim > 1 and len(values) == sources and 0 < abs(values.shape[1] - samples) <= _LENGTH_SLACK * samples:
        warn(f"the method returned {values.shape[1]} samples, not {samples}, so the end was cut or padded")
        padding = [(0, 0), (0, max(samples - values.shape[1], 0)), *[(0, 0)] * (values.ndim - 2)]
        values = np.pad(values[:, :samples], padding)
    if values.shape in (images, images[:2]):
        return values
    if values.shape == (*images[:2], 1):
        return values[..., 0]
    raise MethodFailure(
        f"returned the shape {values.shape}, not (sources, samples, channels) = {images} "
        f"or (sources, samples) = {images[:2]}"
    )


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
    if old and (old.built_in or _definition(old) != _definition(new)):
        raise InputError(f"{new.origin}: the method name {new.name!r} is taken by {old.origin}. Choose another.")
    _methods[new.name] = new


def _definition(method: Method) -> tuple[Path | str, str]:
    """A plug-in that its neighbour imports is loaded under two names, and a notebook's cell has no lasting file."""
    module = getattr(method.function, "__module__", "")
    return module if module == "__main__" else method.origin, getattr(method.function, "__qualname__", "")


def method(
    name: str, track: Track = "blind", *, packages: tuple[str, ...] = (), depends: Paths = (), trained_on: str = ""
) -> Callable[[Separator], Separator]:
    """Registers a separator under a name, for `separate`, `evaluate`, experiments and the leaderboard.

    The decorated ``function(problem, **options)`` returns images of shape (sources, samples, channels), or
    (sources, samples) for each source at the first microphone, at any gain. It may return a PyTorch tensor. Its
    keyword parameters are its options, and the first line of its docstring describes it.

    Parameters
    ----------
    name : str
        One line of text that no other method has.
    track : {"blind", "informed", "semi-blind", "oracle"}
        How much of the truth its `Problem` holds.
    packages : tuple of str
        Import names of optional packages. Where one is missing, the method is reported as not applicable.
    depends : path or iterable of paths
        Files or folders, relative to the method's own file, whose change makes ``bss bench`` run it again.
        Needed only for what Python neither imports nor opens, and no option names.
    trained_on : str
        For a trained method, its training data in a few words. The leaderboard shows them.

    Returns
    -------
    callable
        A decorator that returns the function unchanged.

    Examples
    --------
    >>> import numpy as np, bss
    >>> @bss.method("share")
    ... def share(problem, *, gain=0.5):
    ...     return [gain * problem.mixture] * problem.n_sources
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2))
    >>> bss.separate(mixture, 16000, 3, "share", gain=0.2).shape
    (3, 8000, 2)
    """
    return registering(name, track, packages=packages, depends=depends, trained_on=" ".join(str(trained_on).split()))


def localizer(
    name: str, track: Track = "blind", *, packages: tuple[str, ...] = (), depends: Paths = ()
) -> Callable[[Separator], Separator]:
    """Registers a localiser under a name, for `locate`, experiments and the leaderboard.

    The decorated ``function(problem, **options)`` returns positions in metres: (sources, 3), or
    (frames, sources, 3) if they vary. It may leave out sources that it did not find.

    Parameters
    ----------
    name : str
        One line of text that no other method has.
    track : {"blind", "informed"}
        An informed localiser is also given the musical score.
    packages : tuple of str
        As for `method`.
    depends : path or iterable of paths
        As for `method`.

    Returns
    -------
    callable
        A decorator that returns the function unchanged.

    Examples
    --------
    >>> import numpy as np, bss
    >>> @bss.localizer("centre")
    ... def centre(problem):
    ...     return [problem.geometry.microphones.mean(0)] * problem.n_sources
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2))
    >>> bss.locate(mixture, 16000, {"microphones": [[1, 1, 1], [2, 1, 1]]}, 1, method="centre").tolist()
    [[1.5, 1.0, 1.0]]
    """
    if track not in ("blind", "informed"):
        raise InputError(f"a localiser's track is blind or informed, not {track!r}")
    return registering(name, track, packages=packages, depends=depends, task="localization")


def registering(name: str, track: Track, depends: Paths = (), **fields: Any) -> Callable[[Separator], Separator]:
    if not isinstance(name, str):
        raise InputError('give the method a name: @bss.method("my-method")')

    def decorate(function: Separator) -> Separator:
        plain, home = inspect.unwrap(function), _importing_file()
        origin = Path(plain.__code__.co_filename).resolve() if hasattr(plain, "__code__") else home
        description = (inspect.getdoc(function) or "").partition("\n")[0]
        declared = existing_paths([depends] if isinstance(depends, str | os.PathLike) else depends, home)
        register(Method(name, track, function, description, origin, home=home, depends=declared, **fields))
        return function

    return decorate


def existing_paths(names: Iterable[str | os.PathLike[str]], home: Path) -> tuple[Path, ...]:
    """A misspelt dependency would protect nothing, so it is refused."""
    paths = tuple(home.parent / Path(name).expanduser() for name in names)
    for path in paths:
        if not path.exists():
            raise InputError(f"{home}: depends: {path} does not exist. A relative path starts at this file.")
    return paths


def _importing_file() -> Path:
    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return Path(frame.f_code.co_filename if frame else "").resolve()


def method_of(function: Callable[..., Any]) -> Method:
    """A function as it was registered, or else as a blind method that has only its own name."""
    for known in _methods.values():
        if known.function is function:
            return known
    return Method(getattr(function, "__name__", type(function).__name__), "blind", function, "", Path())


def is_registered(name: str) -> bool:
    return name in _methods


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
