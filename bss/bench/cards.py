"""The experiment card."""

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bss.base.cards import FORMAT_VERSION, Card, Name, OneOrMore, Positive, Version, or_just
from bss.base.errors import suggestion
from bss.base.limits import MAX_VARIANTS
from bss.bench.claims.spec import ClaimSpec
from bss.metrics.catalog import CATALOG
from bss.metrics.scoring import ScorerName
from bss.report.specs import FigureSpec, Filter, TableSpec


class DatasetEntry(Card):
    dataset: Name
    """A card in datasets/, or `standard` for every condition of the suite."""
    where: Filter = Field({}, description="Keep only the scenes with these factor values, or these names (scene).")


class MethodEntry(Card):
    method: Name
    """Its name in `bss list`."""
    label: Name | None = Field(None, description="The name in the results. By default, the method and its options.")
    options: dict[str, Any] = {}
    """Values for the method's options, in place of its defaults."""
    sweep: dict[str, OneOrMore[Any]] = Field({}, description="One variant for each combination of these values.")
    options_from: Name | None = Field(None, description="An analysis whose table gives options for each T60.")
    datasets: OneOrMore[Name] | None = Field(None, description="Run on these datasets only.")
    on_added: bool = Field(False, description="With `datasets`: also on those that `include_added` brings.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if prod(map(len, self.sweep.values())) > MAX_VARIANTS:
            raise ValueError(f"sweep: more than {MAX_VARIANTS} variants. Shorten a list.")
        if both := self.sweep.keys() & self.options.keys():
            raise ValueError(f"{min(both)} is in both options and sweep. Keep one.")
        return self

    def combinations(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.sweep, values, strict=True)) for values in product(*self.sweep.values()))


class AnalysisEntry(Card):
    """A computation other than separating and scoring. Its table takes its name."""

    analysis: Name
    """Its name, by which tables, figures and claims refer to its rows."""
    dataset: Name | None = None
    """The scenes that it is given."""
    where: Filter = {}
    """Keep only the scenes with these factor values, or these names (scene)."""


class ExperimentCard(Card):
    version: Version = FORMAT_VERSION
    title: str = ""
    """The heading in the report. By default, the card's name."""
    description: str = ""
    """A few sentences for the report: what is compared, and any caveat."""
    datasets: OneOrMore[Annotated[DatasetEntry, or_just("dataset")]] = []
    """Names, or entries that keep only some of a dataset's scenes."""
    methods: OneOrMore[Annotated[MethodEntry, or_just("method")]] = []
    """Names, or entries with options. Each runs on every dataset, unless it names its own."""
    include_added: bool | Literal["methods"] = Field(
        False, description="Also every method and dataset that is not built in; or only the methods."
    )
    leave_out: OneOrMore[Name] = Field([], description="Methods and datasets that include_added should not bring.")
    include_published: bool = Field(False, description="Also every method with published scores on these datasets.")
    rank_by: Name | None = Field(
        None, description="Ranks the methods by this metric. With auto: by sdr, or by si_sdr beside mono outputs."
    )
    analyses: list[AnalysisEntry] = []
    """Computations other than separating and scoring. Each gives a table of its name."""
    tables: list[TableSpec] = Field([], description="By default, the four metrics for each method.")
    figures: list[FigureSpec] = []
    """Each is written as PNG and PDF."""
    claims: list[ClaimSpec] = []
    """Statements to judge on the results. docs/claims.md gives the rule."""
    scorer: ScorerName = "bss"
    """What computes SDR, SIR, SAR and ISR: ours, or the slower mir_eval."""
    extra_metrics: list[Literal["stoi", "pesq", "v4", "peass", "mer"]] = Field(
        [], description="STOI; PESQ; museval's framewise scores; PEASS's four scores (slow); the mixing error ratio."
    )
    permute: bool = Field(True, description="False scores the estimates in the order that they are returned.")
    time_limit: Positive = Field(600, description="Seconds for one method on one scene.")
    listen: bool = Field(False, description="Put one scene of each dataset on the page, with audio.")
    opt_in: bool = False
    """Runs only when it is named: plain `bss bench` leaves it out, and keeps its results."""

    @property
    def all_extra_metrics(self) -> list[str]:
        """With the one that ranking needs."""
        needed = CATALOG[self.rank_by].extra if self.rank_by in CATALOG else None
        return sorted({*self.extra_metrics, *filter(None, [needed])})

    @field_validator("rank_by")
    @classmethod
    def _separation_metric(cls, written: str | None) -> str | None:
        name = written and written.lower().replace("-", "_")
        known = ["auto", *(name for name, metric in CATALOG.items() if metric.needs != "positions")]
        if name and name not in known:
            raise ValueError(f"unknown metric {written!r}. {suggestion(name, known)}")
        return name

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if bool(self.datasets) != bool(self.methods) and not (self.include_added or self.include_published):
            raise ValueError(f"{'methods' if self.datasets else 'datasets'} is missing. Add it.")
        if not (self.datasets or self.analyses or self.include_added):
            raise ValueError("datasets and methods are missing. Add them.")
        for kind, specs in (("tables", self.tables), ("figures", self.figures)):
            if len({spec.name for spec in specs}) < len(specs):
                raise ValueError(f"{kind}: two have the same name. Rename one.")
        return self
