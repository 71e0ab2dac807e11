"""Tables and KEY=VALUE pairs on the command line."""

import shutil
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bss.base.errors import InputError
from bss.base.progress import progress_bar as progress_bar
from bss.report.tables.formats import Table

_COMPILING = "Compiling the numerical code for this machine. It is kept, so later runs on such input do not wait."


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


@contextmanager
def reworded_warnings(reword: Callable[[str], str]) -> Iterator[None]:
    """A warning that was shown before the block is shown again within it."""
    show = warnings.showwarning

    def show_reworded(message: Warning | str, *details: Any) -> None:
        show(reword(str(message)), *details)

    with warnings.catch_warnings():
        warnings.showwarning = show_reworded  # type: ignore[assignment]
        yield


@contextmanager
def compiling_explained() -> Iterator[None]:
    """Says why the command waits, if a kernel is not in the cache."""
    from bss.numerics.jit import on_first_compile  # Not every command needs Numba.

    def explain() -> None:
        if is_running:
            print(_COMPILING, file=sys.stderr, flush=True)

    is_running = True
    on_first_compile(explain)
    try:
        yield
    finally:
        is_running = False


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
