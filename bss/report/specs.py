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
    columns: list[Name]
    rows: list[list[Value]]

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError(f"rows: each needs {len(self.columns)} values, one for each column")
        return self


class TableSpec(Card):
    """The mean by scene of each of `values`, for each combination of `rows` and `columns`."""

    name: Name
    title: str = ""
    table: Name = "scores"
    where: Filter = {}
    rows: OneOrMore[Name] = ["method"]
    columns: OneOrMore[Name] = []
    values: OneOrMore[Name] = ["sdr"]
    overall: bool = Field(False, description="Adds the mean over all columns, for rows with a score in each.")
    interval: bool = Field(False, description="Adds the overall mean's 95% interval, by unit within each dataset.")
    digits: int = Field(1, ge=0, le=6)
    published: Published | None = None


class FigureSpec(Card):
    """The mean by scene of each of `y` against `x`, with a curve for each value of `series`."""

    name: Name
    title: str = ""
    table: Name = "scores"
    where: Filter = {}
    x: Name
    y: OneOrMore[Name] = ["sdr", "sir", "sar", "isr"]
    series: Name = "method"
    panels: Name | None = Field(None, description="A column whose values each get a panel.")
    style: Literal["lines", "points", "bars"] = "lines"
    log_x: bool = False
