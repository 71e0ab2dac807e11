"""How an experiment card states a paper's claim."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bss.base.cards import Card, Name, OneOrMore, Positive, or_just
from bss.report.specs import Filter

Rows = Annotated[Filter, or_just("method")]


class ClaimSpec(Card):
    """The mean of `value` over the rows `of`, less its mean over the rows `minus`, paired by scene."""

    claim: Name
    """The statement in one line, with its unit."""
    kind: Literal["measurement", "formula"] = Field(
        "measurement", description="A formula's value does not depend on any signal, and is tallied apart."
    )
    source: str = Field("", description="Where the paper says so.")
    published: float | None = Field(None, description="Leave out if the paper says only that the margin is positive.")
    tolerance: Positive | None = Field(None, description="How far from `published` still counts as the same.")
    table: Name = "scores"
    """The scores, or the name of an analysis."""
    value: Name = "sdr"
    """The column to average."""
    where: Filter = {}
    """Keep only the rows with these values, on both sides."""
    of: Rows = {}
    """A method, or values of columns: the side that should be larger."""
    minus: Rows | None = None
    """A method, or values of columns: the side to subtract. Without it, the claim is about a mean."""
    relative_to: Filter | None = Field(None, description="Subtracts the same quantity with these values in `where`.")
    each: OneOrMore[Name] | None = Field(
        None, description="Columns. The margin must be positive for each value that is listed, not just on average."
    )
    comparable: bool = Field(True, description="False if the published value comes from other data.")
    checked: str = Field("", description="What was checked, for a claim that does not reproduce.")

    @model_validator(mode="after")
    def _has_a_statement(self) -> Self:
        if self.published is None and self.minus is None:
            raise ValueError("give published, minus or both")
        if self.published is None and (self.kind == "formula" or self.tolerance):
            raise ValueError(f"{'tolerance' if self.tolerance else 'a formula'} needs published. Add it.")
        if self.each and self.published is not None:
            raise ValueError("each is for a margin without a published size. Remove one of the two.")
        for column in set(self.each or []) - {column for _, column in self._split()}:
            raise ValueError(f"each: list several values of {column!r} under where, of or minus")
        return self

    def _split(self) -> dict[tuple[str, str], list[str]]:
        filters = {"where": self.where, "of": self.of, "minus": self.minus or {}}
        return {
            (key, column): values
            for key, rows in filters.items()
            for column, values in rows.items()
            if column in (self.each or []) and len(values) > 1
        }

    def cases(self) -> Iterator[tuple[str, Self]]:
        """A name and a claim for each combination of the values under `each`. Without `each`, the claim itself."""
        split = self._split()
        for values in product(*split.values()):
            case, names = self, []
            for (key, column), value in zip(split, values, strict=True):
                case = case.model_copy(update={key: {**getattr(case, key), column: [value]}})
                names.append(f"{column} = {value}")
            yield ", ".join(names), case
