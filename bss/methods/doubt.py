"""Lets a method say that it doubts its own result: to the user as a warning, and to the benchmark as a column."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from bss.base.errors import warn

_verdicts: ContextVar[list[bool] | None] = ContextVar("verdicts", default=None)


def report_doubt(cause: str | None) -> None:
    """None says that the method has checked its result and trusts it."""
    if (verdicts := _verdicts.get()) is not None:
        verdicts.append(cause is not None)
    if cause is not None:
        warn(f"the separation is doubtful: {cause}")


@contextmanager
def collected_doubts() -> Iterator[list[bool]]:
    """One verdict for each block of a recording, and none from a method that does not check itself."""
    verdicts: list[bool] = []
    token = _verdicts.set(verdicts)
    try:
        yield verdicts
    finally:
        _verdicts.reset(token)
