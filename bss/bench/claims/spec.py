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
    kind: Literal["measurement", "formula", "extension"] = Field(
        "measurement",
        description="A formula depends on no signal. An extension is a test that the paper did not make. Both are "
        "tallied apart.",
    )
    finding: Name | None = Field(
        None,
        description="The statement that this row tests. Rows that name the same one count once. By default, claim.",
    )
    own_setup: bool = Field(False, description="True if the scenes and settings are those that the paper describes.")
    retry: bool = Field(False, description="True for fresh scenes, which replace the finding's inconclusive rows.")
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
    across: Name | None = Field(
        None, description="A column for a setting that the paper leaves open. Each value that is listed is judged."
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
        if self.across and (self.kind == "formula" or self.across in (self.each or [])):
            raise ValueError("across is not for a formula, nor for a column under each. Remove it.")
        for key, columns in (("each", self.each or []), ("across", self._open_setting)):
            for column in set(columns) - {column for _, column in self._split(columns)}:
                raise ValueError(f"{key}: list several values of {column!r} under where, of or minus")
        if len(self._split(self._open_setting)) > 1:
            raise ValueError(f"across: list the values of {self.across!r} once. Under where, both sides take them.")
        return self

    @property
    def _open_setting(self) -> list[str]:
        return [self.across] if self.across else []

    def _split(self, columns: list[str]) -> dict[tuple[str, str], list[str]]:
        filters = {"where": self.where, "of": self.of, "minus": self.minus or {}}
        return {
            (key, column): values
            for key, rows in filters.items()
            for column, values in rows.items()
            if column in columns and len(values) > 1
        }

    def cases(self) -> Iterator[tuple[str, Self]]:
        """A name and a claim for each combination of the values under `each`. Without `each`, the claim itself."""
        return self._variants(self.each or [])

    def choices(self) -> Iterator[tuple[str, Self]]:
        """The same for the values under `across`."""
        return self._variants(self._open_setting)

    def _variants(self, columns: list[str]) -> Iterator[tuple[str, Self]]:
        split = self._split(columns)
        for values in product(*split.values()):
            case, names = self, []
            for (key, column), value in zip(split, values, strict=True):
                case = case.model_copy(update={key: {**getattr(case, key), column: [value]}})
                names.append(f"{column} = {value}")
            yield ", ".join(names), case
