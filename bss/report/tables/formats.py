"""One table in several formats. In each, a user's text stays text."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bss.base.files import write_text

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet takes a cell that starts so for a formula. A leading apostrophe makes it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"-?((0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?|inf)")
_NAMES = ("dataset", "scene", "method", "track", "status", "cause", "reused_from", "independent_unit", "family")


@dataclass(frozen=True)
class Table:
    """All cells are text. The columns at `numeric` are right-aligned, and at `ascending` the least comes first.

    `best` holds the row and column of each cell in bold, which `best_note` explains. `marks` has a remark for each row,
    or is empty.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    numeric: list[int]
    notes: list[str] = field(default_factory=list)
    best: list[list[int]] = field(default_factory=list)
    best_note: str = ""
    marks: list[str] = field(default_factory=list)
    ascending: list[int] = field(default_factory=list)
    file: str = ""  # Of its LaTeX, within the experiment's folder.


def markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown_grid(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Container[int] = ()) -> str:
    """A table of cells that are Markdown already, without a final line break. Users' text needs `markdown`."""
    first, *others = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    rule = "".join("|---:" if index in numeric else "|---" for index in range(len(header)))
    return "\n".join([first, f"{rule}|", *others])


def markdown(table: Table) -> str:
    rows = [list(map(markdown_text, row)) for row in table.rows]
    for row, column in table.best:
        rows[row][column] = f"**{rows[row][column]}**"
    for cells, mark in zip(rows, table.marks, strict=False):
        cells[last_label(table)] += f" ({markdown_text(mark)})" if mark else ""
    grid = markdown_grid(list(map(markdown_text, table.header)), rows, table.numeric)
    title = f"**{markdown_text(table.title)}**\n\n" if table.title else ""
    notes = "".join(f"\n{markdown_text(note)}\n" for note in [*table.notes, table.best_note] if note)
    return f"{title}{grid}\n{notes}"


def last_label(table: Table) -> int:
    """The last of the leading columns that name a row."""
    texts = [index for index in range(len(table.header)) if index not in table.numeric]
    return next((index for index in texts if index + 1 not in texts), 0)


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    def guarded(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    texts = frame.select_dtypes(exclude="number").astype(object).map(guarded)
    safe = frame.assign(**{str(column): texts[column] for column in texts}).rename(columns=guarded)
    write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path) -> "pd.DataFrame":
    """Every cell as the text that was written, so that a name such as `001` or `NA` survives."""
    import pandas as pd

    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    return frame.map(_unguarded)


def read_values(path: Path) -> "pd.DataFrame":
    """The frame that was written: numbers as numbers, and names as text."""
    import pandas as pd

    def value(cell: str) -> Any:
        if _PLAIN_NUMBER.fullmatch(cell):
            return int(cell) if cell.lstrip("-").isdecimal() else float(cell)
        return _unguarded(cell) or float("nan")

    columns = {}
    for name, cells in pd.read_csv(path, dtype=object, keep_default_na=False).items():
        codes, distinct = pd.factorize(cells)
        convert = _unguarded if name in _NAMES else value
        columns[_unguarded(str(name))] = pd.Series([convert(cell) for cell in distinct]).array.take(codes)
    return pd.DataFrame(columns)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
