"""Compiles kernels with Numba, and keeps their cache trustworthy."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_LIBERTIES = {"reassoc", "contract", "nsz", "arcp"}
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": _LIBERTIES}


@cache
def _file_hash(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _understood(hints: dict[str, bool]) -> dict[str, bool]:
    """Numba does not promise these options, and would reject an unknown one at the first call. They only add speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in hints.items() if hasattr(CPUTargetOptions, name)}


def _compiled(function: Function, **hints: bool) -> Function:
    options = {**_OPTIONS, **_understood(hints)}
    # Numba's cache notices edits to a kernel's own file only. So the cached files are also named after the options
    # and after every compiled function that the file imports.
    visible = (value.py_func for value in function.__globals__.values() if hasattr(value, "py_func"))
    imported = {
        (f.__qualname__, _file_hash(f.__code__.co_filename)) for f in visible if f.__module__ != function.__module__
    }
    settings = {**options, "fastmath": sorted(_LIBERTIES)}
    function.__qualname__ += f"_{hashlib.sha256(repr([settings, sorted(imported)]).encode()).hexdigest()[:8]}"
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the installation nor the home folder is writable.
        return cast(Function, numba.njit(**options)(function))
    with suppress(AttributeError):  # The cache is private to Numba, and absent under NUMBA_DISABLE_JIT.
        _forgive_damage(compiled._cache)
    return cast(Function, compiled)


def _forgive_damage(store: Any) -> None:
    """A damaged cache file, or a disk too full for a new one, should cost a compilation and not raise."""
    load, save = store.load_overload, store.save_overload

    def forgiving_load(*arguments: object, **named: object) -> Any:
        try:
            return load(*arguments, **named)
        except Exception:
            with suppress(OSError, AttributeError):
                store.flush()
            return None

    def forgiving_save(*arguments: object, **named: object) -> None:
        with suppress(OSError):
            save(*arguments, **named)

    store.load_overload, store.save_overload = forgiving_load, forgiving_save


def kernel(function: Function) -> Function:
    return _compiled(function, _nrt=True)


def plain_kernel(function: Function) -> Function:
    """A kernel that creates no arrays, and is called only from Python."""
    return _compiled(function, _nrt=False, no_cfunc_wrapper=True)


def step(function: Function) -> Function:
    """A part of a kernel that allocates nothing, so that its array views need no reference counts."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def formula(function: Function) -> Function:
    """A function of scalars, which is inlined so that the loop around it can vectorise."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba sends its compile event only after it has found nothing in its cache."""

    def __init__(self) -> None:
        self.waiting: list[Callable[[], object]] = []

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].targetoptions.get("fastmath") == _LIBERTIES:  # not another library's function
            self.announce()

    def on_end(self, ended: Any) -> None:
        pass

    def announce(self) -> None:
        while self.waiting:
            self.waiting.pop(0)()


_announcer = _Announcer()
event.register("numba:compile", _announcer)


def on_first_compile(callback: Callable[[], object]) -> None:
    """Calls `callback` once, just before the next kernel that is not in the cache is compiled; else never."""
    _announcer.waiting.append(callback)


@kernel
def _nothing() -> None:
    pass


def start_numba() -> None:
    """Numba's first call takes half a second. Made before a fork, it serves both processes."""
    _nothing()
