"""Tables, progress and KEY=VALUE pairs on the command line."""

import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from bss.base.errors import InputError
from bss.report.formats import Table


def pairs(settings: Sequence[str]) -> dict[str, str]:
    parsed = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not (key and equals):
            raise InputError(f"--set takes KEY=VALUE, not {setting!r}")
        if key in parsed:
            raise InputError(f"--set: {key!r} is given twice")
        parsed[key] = value
    return parsed


@contextmanager
def named_input(files: Sequence[Path], others: Sequence[Path | None]) -> Iterator[None]:
    """Puts the recording's name before any complaint that does not name one of the `others`."""
    try:
        yield
    except InputError as error:
        named = any(path and str(error).startswith(str(path)) for path in others)
        raise (error if named else InputError(f"{', '.join(map(str, files))}: {error}")) from None


def print_table(table: Table) -> None:
    import rich.box
    import rich.table
    from rich.console import Console
    from rich.text import Text  # Unlike a string, it is never read as markup.

    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(table.header):
        shown.add_column(Text(name), justify="right" if index in table.numeric else "left", overflow="fold")
    for row in table.rows:
        shown.add_row(*map(Text, row))
    console = Console(width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 200)
    console.print(Text(table.title, "bold"), shown, *map(Text, table.notes), sep="\n")
    console.print()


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
