"""How a card asks for a table or a figure."""

from collections.abc import Sequence
from math import isclose
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bss.base.cards import Card, Name, OneOrMore

# Compared as numbers wherever the column holds numbers.
Value = Annotated[str, BeforeValidator(str, json_schema_input_type=str | float)]
Filter = dict[str, OneOrMore[Value]]


def is_among(value: Any, wanted: Sequence[str]) -> bool:
    if isinstance(value, str | bool) or value is None:
        return str(value) in wanted
    for text in wanted:
        try:
            if isclose(float(text), value):
                return True
        except ValueError:
            continue
    return False


class Published(Card):
    """Rows from a paper, with the columns of our table. They are shown beside ours and marked."""

    mark: str = "published"
    """Follows the name of each of these rows, in brackets."""
    columns: list[Name]
    """The column that each value of a row belongs to: the table's `rows`, `columns` and `values`."""
    rows: list[list[Value]]
    """One list of values for each row. A dash stands for a missing value."""

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError(f"rows: each needs {len(self.columns)} values, one for each column")
        return self


class TableSpec(Card):
    """The mean by scene of each of `values`, for each combination of `rows` and `columns`."""

    name: Name
    """Names the .md and .tex files, and the LaTeX label tab:EXPERIMENT:NAME."""
    title: str = ""
    """Its first sentence is the LaTeX caption, and the rest goes under the table."""
    table: Name = "scores"
    """Where the values come from: scores, outcomes, or the name of one of the experiment's analyses."""
    where: Filter = {}
    """Keeps only the rows that have one of these values in each of these columns."""
    rows: OneOrMore[Name] = ["method"]
    """Each combination of these columns' values gets a row."""
    columns: OneOrMore[Name] = []
    """Each combination of these columns' values gets a column for each of `values`."""
    values: OneOrMore[Name] = ["sdr"]
    """The metrics or other columns to average. A metric that was not measured is left out."""
    overall: bool = False
    """Adds the mean over all columns, for rows with a score in each."""
    interval: bool | None = None
    """Adds each overall mean's 95% interval. By default only the first metric has one, if there are enough units."""
    best: Literal["auto", "highest", "lowest", "none"] = "auto"
    """Which value is set in bold. With auto: each metric's best, among methods of one track on the same scenes."""
    width: Literal["auto", "one-column", "two-columns"] = "auto"
    """What the LaTeX must fit: one column (80 mm) or two (160 mm). With auto: one, if the table fits it."""
    digits: int = Field(1, ge=0, le=6)
    """Digits after the decimal point."""
    published: Published | None = None
    """Rows from a paper, to show under ours. They are never set in bold."""


class FigureSpec(Card):
    """The mean by scene of each of `y` against `x`, with a curve for each value of `series`."""

    name: Name
    """Names the .png and .pdf files."""
    title: str = ""
    """The caption in the report."""
    table: Name = "scores"
    """Where the values come from: scores, outcomes, or the name of one of the experiment's analyses."""
    where: Filter = {}
    """Keeps only the rows that have one of these values in each of these columns."""
    x: Name
    """The column along the horizontal axis. If it is also `series`, each value gets a horizontal bar."""
    y: OneOrMore[Name] = ["sdr", "sir", "sar", "isr"]
    """The metrics or other columns to average, each in a panel of its own."""
    series: Name = "method"
    """A column whose values each get a curve, or a colour of bar."""
    panels: Name | None = None
    """A column whose values each get a panel. Panels of one metric share their axes."""
    style: Literal["lines", "points", "bars"] = "lines"
    """How the means are drawn."""
    log_x: bool = False
    """Makes the horizontal axis logarithmic."""
    interval: bool = True
    """Draws the 95% interval of each mean that has enough independent units."""
