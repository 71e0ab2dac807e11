"""One table in several formats. In each, a user's text stays text."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bss.base.files import write_text

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet takes a cell that starts so for a formula. A leading apostrophe makes it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBERS = re.compile(r"-?[\d.]+( to -?[\d.]+)?")
_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", '"': r"\textquotedbl{}", "[": "{[}", "]": "{]}", "*": "{*}"},
}


@dataclass(frozen=True)
class Table:
    """All cells are text. The columns at `numeric` are right-aligned."""

    title: str
    header: list[str]
    rows: list[list[str]]
    numeric: list[int]
    notes: list[str] = field(default_factory=list)


def markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return f"| {' | '.join(map(markdown_text, cells))} |\n"

    rule = "".join("|---:" if index in table.numeric else "|---" for index in range(len(table.header)))
    title = f"**{markdown_text(table.title)}**\n\n" if table.title else ""
    notes = "".join(f"\n{markdown_text(note)}\n" for note in table.notes)
    return f"{title}{line(table.header)}{rule}|\n{''.join(map(line, table.rows))}{notes}"


def latex(table: Table) -> str:
    """Needs the booktabs package."""

    def text(cell: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in " ".join(cell.split()))

    def line(cells: list[str]) -> str:
        signed = (cell.replace("-", "$-$") if _NUMBERS.fullmatch(cell) else text(cell) for cell in cells)
        return f"{' & '.join(signed)} \\\\\n"

    alignment = "".join("r" if index in table.numeric else "l" for index in range(len(table.header)))
    return (
        f"\\begin{{table}}\n\\centering\n\\caption{{{text(' '.join([table.title, *table.notes]))}}}\n"
        f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{line(table.header)}\\midrule\n"
        f"{''.join(map(line, table.rows))}\\bottomrule\n\\end{{tabular}}\n\\end{{table}}\n"
    )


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
    return frame.map(lambda cell: cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell)
