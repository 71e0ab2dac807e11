"""How an experiment card states a paper's claim."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bss.base.cards import Card, Name, or_just
from bss.report.specs import Filter

Rows = Annotated[Filter, or_just("method", Filter)]


class ClaimSpec(Card):
    """The mean of `value` over the rows `of`, less its mean over the rows `minus`, paired by scene."""

    claim: Name
    source: str = Field("", description="Where the paper says so.")
    published: float | None = Field(None, description="Leave out if the paper says only that the margin is positive.")
    table: Name = "scores"
    value: Name = "sdr"
    where: Filter = {}
    of: Rows = {}
    minus: Rows | None = None
    relative_to: Filter | None = Field(None, description="Subtracts the same quantity with these values in `where`.")
    comparable: bool = Field(True, description="False if the published value comes from other data.")
    checked: str = Field("", description="What was checked, for a claim that does not reproduce.")

    @model_validator(mode="after")
    def _has_a_statement(self) -> Self:
        if self.published is None and self.minus is None:
            raise ValueError("give published, minus or both")
        return self
