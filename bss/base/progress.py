"""Progress on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). Away from a terminal, it prints a line for each tenth."""
    if not sys.stderr.isatty():
        tenths = {0}

        def report(done: int, total: int) -> None:
            if 10 * done // total not in tenths:
                tenths.add(10 * done // total)
                print(f"{activity}: {done} of {total}", file=sys.stderr, flush=True)

        yield report
        return
    with ExitStack() as stack:
        bars: list[Any] = []

        def advance(done: int, total: int) -> None:
            if not bars:  # Work that never reports does not wait for Rich to load.
                from rich.console import Console
                from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

                columns = (activity, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
                bars.append(stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=True)))
                bars[0].add_task(activity)
            bars[0].update(0, completed=done, total=total)

        yield advance
