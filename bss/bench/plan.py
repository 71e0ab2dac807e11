"""From experiment cards to jobs.

Each intermediate file is named after a hash of all that decides it. So a change reruns exactly the jobs that it
affects, and experiments share whatever they have in common.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any

from bss.base.errors import InputError, suggestion, unknown
from bss.base.files import digest, slug
from bss.bench.analyses import ANALYSES
from bss.bench.cards import AnalysisEntry, DatasetEntry, ExperimentCard, MethodEntry
from bss.bench.collection import score_columns
from bss.bench.evaluation import Protocol, evaluate
from bss.bench.fingerprint import function_fingerprint, method_fingerprint, version_of
from bss.bench.workspace import Workspace
from bss.methods.registry import Method, find_method
from bss.report.specs import Filter, is_among
from bss.scenes.scene import SceneSpec, save_scenes

# A job should outlast Python's start-up by far, yet leave a cluster something to spread.
_BATCH_SECONDS = 240
_BATCH_SCENES = 50


@dataclass(frozen=True)
class Batch:
    """Scenes that are built and stored together."""

    key: str
    dataset: str
    scenes: tuple[SceneSpec, ...]

    @property
    def path(self) -> str:
        return f"work/scenes/{self.key}.npz"

    def argument(self) -> dict[str, Any]:
        return {"dataset": self.dataset, "scenes": [scene.name for scene in self.scenes], "key": self.key}


@dataclass(frozen=True)
class Analysis:
    key: str
    name: str
    batches: tuple[Batch, ...]

    @property
    def path(self) -> str:
        return f"work/analyses/{self.key}.csv"

    def argument(self) -> dict[str, Any]:
        return {"analysis": self.name, "scenes": [batch.path for batch in self.batches]}


@dataclass(frozen=True)
class Variant:
    """A method with its options. `swept` are those that the results show as columns."""

    label: str
    family: str
    method: Method
    options: dict[str, Any]
    swept: dict[str, Any]
    learned: Analysis | None

    @property
    def changed_options(self) -> dict[str, Any]:
        """Spelling out a default makes no new computation."""
        defaults = self.method.defaults
        return {key: value for key, value in sorted(self.options.items()) if value != defaults.get(key, ...)}


@dataclass(frozen=True)
class Run:
    """One variant on one batch. It keeps the audio of the scene called `showcase`."""

    key: str
    batch: Batch
    variant: Variant
    protocol: Protocol
    showcase: str | None

    @property
    def path(self) -> str:
        return f"work/runs/{self.key}.npz"

    @property
    def inputs(self) -> list[str]:
        return [self.batch.path, *([self.variant.learned.path] if self.variant.learned else [])]

    def argument(self) -> dict[str, Any]:
        return {
            "dataset": self.batch.dataset,
            "inputs": self.inputs,
            "method": self.variant.method.name,
            "options": self.variant.changed_options,
            "protocol": asdict(self.protocol),
            "showcase": self.showcase,
        }


@dataclass
class Experiment:
    name: str
    card: ExperimentCard
    descriptions: dict[str, str] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)
    analyses: list[Analysis] = field(default_factory=list)

    @property
    def folder(self) -> str:
        return slug(self.name)

    @property
    def inputs(self) -> list[str]:
        showcases = (run.batch.path for run in self.runs if run.showcase and self.card.listen)
        return sorted({*(run.path for run in self.runs), *(one.path for one in self.analyses), *showcases})

    @property
    def key(self) -> str:
        labels = [(run.key, run.variant.label, run.variant.family, run.variant.swept) for run in self.runs]
        return digest([self.card.model_dump(), self.descriptions, labels, self.inputs])


class Plan:
    """Checks every card that the experiments use, before any work."""

    def __init__(self, workspace: Workspace, names: Sequence[str] = ()) -> None:
        self.workspace = workspace
        self.batches: dict[str, Batch] = {}
        self.runs: dict[str, Run] = {}
        self.analyses: dict[str, Analysis] = {}
        self._fingerprint = cache(lambda name: method_fingerprint(workspace.methods[name]))
        self.experiments: dict[str, Experiment] = {}
        for name in names or workspace.experiment_cards:
            experiment = Experiment(name, workspace.experiment(name))
            self._expand(experiment)
            self.experiments[experiment.folder] = experiment

    def _expand(self, experiment: Experiment) -> None:
        card, settings = experiment.card, self.workspace.settings
        datasets, entries = list(card.datasets), list(card.methods)
        if card.include_added:
            listed = {entry.dataset for entry in datasets} | {entry.method for entry in entries}
            datasets += [DatasetEntry(dataset=name) for name in self.workspace.added_datasets if name not in listed]
            added = (name for name, method in self.workspace.methods.items() if not method.built_in)
            entries += [MethodEntry(method=name) for name in added if name not in listed]
        extra = sorted({*card.extra_metrics, *(["peass"] if settings.peass else [])})
        protocol = Protocol(settings.scorer or card.scorer, extra, card.permute, card.time_limit)
        path = self.workspace.experiment_cards[experiment.name]
        _ = self.workspace.methods  # A broken plug-in is its own file's fault, not the card's.
        try:
            if "peass" in extra and version_of("peass") is None:
                raise InputError("the perceptual scores need python-peass: install the extra `peass`")
            experiment.analyses = [self._analysis(entry) for entry in card.analyses]
            variants = [(entry, variant) for entry in entries for variant in self._variants(entry, experiment)]
            _refuse_repeats("datasets", (entry.dataset for entry in datasets))
            for name in {name for entry in entries for name in entry.datasets or []} - {d.dataset for d in datasets}:
                raise unknown("dataset", name, (entry.dataset for entry in datasets))
            for dataset in datasets:
                experiment.descriptions[dataset.dataset] = self.workspace.dataset(dataset.dataset).description
                batches = self.batches_of(dataset.dataset, dataset.where)
                for entry, variant in variants:
                    if dataset.dataset in (entry.datasets or [dataset.dataset]) or (
                        dataset not in card.datasets and entry.on_added
                    ):
                        experiment.runs += self._runs(batches, variant, protocol)
            _refuse_repeats(
                "methods", (f"{r.variant.label} on {r.batch.dataset}" for r in experiment.runs if r.showcase)
            )
            _check_references(experiment)
        except InputError as error:
            from_dataset = any(str(error).startswith(str(card)) for card in self.workspace.dataset_cards.values())
            raise (error if from_dataset else InputError(f"{path}: {error}")) from None

    def _variants(self, entry: MethodEntry, experiment: Experiment) -> Iterator[Variant]:
        method = find_method(entry.method)
        analyses = {analysis.name: analysis for analysis in experiment.analyses}
        if entry.options_from and entry.options_from not in analyses:
            raise InputError(f"options_from: list {entry.options_from!r} under analyses")
        for combination in entry.combinations():
            options = method.options({**entry.options, **combination})
            swept = dict(list(options.items())[len(entry.options) :])
            family = entry.label or _with_options(method.name, {k: v for k, v in options.items() if k not in swept})
            label = _with_options(entry.label, swept) if entry.label else _with_options(method.name, options)
            yield Variant(label, family, method, options, swept, analyses.get(entry.options_from or ""))

    def batches_of(self, dataset: str, where: Filter) -> list[Batch]:
        groups: list[list[SceneSpec]] = [[]]
        for scene in _selected(self.workspace.dataset(dataset).scenes, where):
            full = len(groups[-1]) >= _BATCH_SCENES or sum(one.seconds for one in groups[-1]) >= _BATCH_SECONDS
            groups += [[]] if full else []
            groups[-1].append(scene)
        batches = [Batch(batch_key(dataset, group), dataset, tuple(group)) for group in groups]
        self.batches |= {batch.key: batch for batch in batches}
        return batches

    def _runs(self, batches: list[Batch], variant: Variant, protocol: Protocol) -> Iterator[Run]:
        scenes = [scene.name for batch in batches for scene in batch.scenes]
        middle = scenes[len(scenes) * 3 // 5]
        harness = [function_fingerprint(evaluate, without=("find_method",)), asdict(protocol)]
        method, learned = variant.method, variant.learned and variant.learned.key
        identity = [method.name, self._fingerprint(method.name), variant.changed_options, learned]
        for batch in batches:
            showcase = middle if any(scene.name == middle for scene in batch.scenes) else None
            key = f"{slug(method.name)}.{digest([identity, harness, batch.key, showcase])}"
            self.runs[key] = Run(key, batch, variant, protocol, showcase)
            yield self.runs[key]

    def _analysis(self, entry: AnalysisEntry) -> Analysis:
        if entry.analysis not in ANALYSES:
            raise unknown("analysis", entry.analysis, ANALYSES)
        batches = self.batches_of(entry.dataset, entry.where) if entry.dataset else []
        identity = [function_fingerprint(ANALYSES[entry.analysis]), [batch.key for batch in batches]]
        key = f"{entry.analysis}.{digest(identity)}"
        return self.analyses.setdefault(key, Analysis(key, entry.analysis, tuple(batches)))


def batch_key(dataset: str, scenes: Sequence[SceneSpec]) -> str:
    builders: set[Any] = {SceneSpec, save_scenes, *(type(part) for scene in scenes for part in scene.parts())}
    code = sorted(map(function_fingerprint, builders))
    return f"{slug(dataset)}.{digest([code, [scene.key() for scene in scenes]])}"


def _with_options(name: str, options: dict[str, Any]) -> str:
    return f"{name}({', '.join(f'{key}={value}' for key, value in options.items())})" if options else name


def _selected(scenes: list[SceneSpec], where: Filter) -> list[SceneSpec]:
    for factor, values in where.items():
        known = {"scene", *(name for scene in scenes for name in scene.factors)}
        if factor not in known:
            raise InputError(f"where: unknown factor {factor!r}. {suggestion(factor, known)}")
        scenes = [one for one in scenes if is_among({**one.factors, "scene": one.name}.get(factor), values)]
        if not scenes:
            raise InputError(f"where: no scene is left with {factor} in {values}")
    return scenes


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(
                f"{kind}: {name!r} is listed twice. Remove one{', or give it a label' * (kind == 'methods')}."
            )
        seen.add(name)


def _check_references(experiment: Experiment) -> None:
    """Tables, figures and claims may name only the tables, columns and methods that will exist."""
    card = experiment.card
    tables = [*(["scores"] if experiment.runs else []), *(analysis.name for analysis in experiment.analyses)]
    columns, labels = score_columns(experiment.runs), {run.variant.label for run in experiment.runs}
    uses = [("tables", t.table, [*t.rows, *t.columns, *t.values], [t.where]) for t in card.tables]
    uses += [("figures", f.table, [f.x, *f.y, f.series, *filter(None, [f.panels])], [f.where]) for f in card.figures]
    uses += [("claims", c.table, [c.value], [c.where, c.of, c.minus or {}, c.relative_to or {}]) for c in card.claims]
    for kind, table, named, filters in uses:
        if table not in tables:
            raise InputError(f"{kind}: unknown table {table!r}. {suggestion(table, tables)}")
        if table != "scores":
            continue
        for column in {*named, *(key for rows in filters for key in rows)} - columns:
            raise InputError(f"{kind}: unknown column {column!r}. {suggestion(column, columns)}")
        for label in {label for rows in filters for label in rows.get("method", [])} - labels:
            raise InputError(f"{kind}: {label!r} is not among the methods. {suggestion(label, labels)}")
