"""Keeps BLAS to one thread while our kernels run.

After each product, BLAS's idle threads spin for long enough to take the cores from ours. Our products are too small to
gain as much from them.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

_lock = threading.Lock()
_limit = ExitStack()
_holders: list[None] = []


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  # It has a BLAS of its own, which is found only once it is loaded.

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so of several threads the last to leave lifts it."""
    with _lock:
        if not _holders:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limit.close()
