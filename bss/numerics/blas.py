"""Keeps BLAS to one thread while our kernels run.

After each product, BLAS's idle threads spin for long enough to take the cores from ours. Our products are too small to
gain as much from them.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

_limit = ExitStack()
_owner: dict[str, int] = {}  # A dict, because its setdefault is atomic.


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  # It has a BLAS of its own, which is found only once it is loaded.

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Of calls that overlap, the first sets the limit and lifts it. threadpoolctl would ignore another thread."""
    thread = threading.get_ident()
    if _owner or _owner.setdefault("thread", thread) != thread:
        yield
        return
    try:
        _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        yield
    finally:
        _lift()


def _lift() -> None:
    _limit.close()
    _owner.clear()


def _lift_after_fork() -> None:
    """The parent's other threads do not exist in the child, so they would never lift their limit."""
    if _owner.get("thread") != threading.get_ident():
        _lift()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_lift_after_fork)
