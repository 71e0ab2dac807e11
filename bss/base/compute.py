"""Compiles kernels and spreads them over threads.

A kernel takes a range of rows (usually frequencies) as its first two arguments and never adds across rows, so its
result does not depend on the number of threads. The threads are Python's, over kernels that release the GIL:
Numba's own `parallel=True` compiles several times more slowly and does not survive a fork.
"""

import hashlib
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}


@cache
def _file_hash(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _compiled(function: Function, **options: object) -> Function:
    # Numba's cache notices edits to a kernel's own file only. So the cached files are also named after the options
    # and after every compiled function that the file imports.
    visible = (value.py_func for value in function.__globals__.values() if hasattr(value, "py_func"))
    imported = {
        (f.__qualname__, _file_hash(f.__code__.co_filename)) for f in visible if f.__module__ != function.__module__
    }
    function.__qualname__ += (
        f"_{hashlib.sha256(repr([_file_hash(__file__), sorted(imported)]).encode()).hexdigest()[:8]}"
    )
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the installation nor the home folder is writable.
        return cast(Function, numba.njit(**options)(function))
    if not numba.config.DISABLE_JIT:
        _forgive_damage(compiled._cache)
    return cast(Function, compiled)


def _forgive_damage(store: Any) -> None:
    """A damaged cache file, or a disk too full for a new one, should cost a compilation and not raise."""
    load, save = store.load_overload, store.save_overload

    def forgiving_load(*arguments: object) -> Any:
        try:
            return load(*arguments)
        except Exception:
            with suppress(OSError):
                store.flush()
            return None

    def forgiving_save(*arguments: object) -> None:
        with suppress(OSError):
            save(*arguments)

    store.load_overload, store.save_overload = forgiving_load, forgiving_save


def kernel(function: Function) -> Function:
    return _compiled(function, _nrt=True, **_OPTIONS)


def step(function: Function) -> Function:
    """A part of a kernel that allocates nothing, so that its array views need no reference counts."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def formula(function: Function) -> Function:
    """A function of scalars, which is inlined so that the loop around it can vectorise."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)


def thread_count() -> int:
    """`NUMBA_NUM_THREADS`, or else the cores that this process may use."""
    return max(1, int(os.environ.get("NUMBA_NUM_THREADS") or numba.config.NUMBA_DEFAULT_NUM_THREADS))


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(workers)


def in_parallel(function: Callable[..., None], rows: int, *arguments: object) -> None:
    """Calls `function(first, last, *arguments)` on ranges that together cover `rows`."""
    threads = thread_count()
    parts = max(1, min(threads, rows))
    own, *others = pairwise(rows * part // parts for part in range(parts + 1))
    pending = [_pool(os.getpid(), threads - 1).submit(function, *span, *arguments) for span in others]
    function(*own, *arguments)
    for future in pending:
        future.result()


@kernel
def _nothing() -> None:
    pass


def start_numba() -> None:
    """Numba's first call takes half a second. Made before a fork, it serves both processes."""
    _nothing()
