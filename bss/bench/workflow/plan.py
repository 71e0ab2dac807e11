"""From experiment cards to jobs.

Each intermediate file is named after a hash of its cards, our code and the installed packages, so experiments share
whatever they have in common. The files that a method reads are known only once it has run: see `staleness`.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from bss.base.errors import InputError, suggestion, unknown, warn
from bss.base.files import digest, slug
from bss.bench.analyses.papers import ANALYSES
from bss.bench.cards import AnalysisEntry, DatasetEntry, ExperimentCard, MethodEntry
from bss.bench.evaluation import EvaluationRules
from bss.bench.published import PublishedRun, published_runs
from bss.bench.workflow.checks import check_references, refuse_repeats
from bss.bench.workflow.tasks import AnalysisTask, Batch, Experiment, Run, Variant
from bss.bench.workflow.versions import software_hash
from bss.bench.workspace import Workspace
from bss.methods.registry import find_method
from bss.metrics.measuring import require_packages
from bss.report.specs import Filter, is_among
from bss.scenes.scene import SceneSpec
from bss.scenes.sources.speech import NEUTRAL_NAMES

# A job should outlast Python's start-up by far, yet leave a cluster something to spread.
_BATCH_SECONDS = 240
_BATCH_SCENES = 50


class Plan:
    """Checks every card that the experiments use, before any work. `forced` methods are never reused."""

    def __init__(self, workspace: Workspace, names: Sequence[str] = (), forced: Collection[str] = ()) -> None:
        self.workspace = workspace
        self.batches: dict[str, Batch] = {}
        self.runs: dict[str, Run] = {}
        self.analyses: dict[str, AnalysisTask] = {}
        self.experiments: dict[str, Experiment] = {}
        _ = workspace.methods  # A broken plug-in is its own file's fault, not a card's.
        self.forced = {find_method(name).name for name in forced}
        for name in names or workspace.experiment_cards:
            experiment = Experiment(name, workspace.experiment(name))
            try:
                self._expand(experiment)
            except InputError as error:
                from_dataset = any(str(error).startswith(str(card)) for card in workspace.dataset_cards.values())
                raise (error if from_dataset else InputError(f"{workspace.experiment_cards[name]}: {error}")) from None
            self.experiments[experiment.folder] = experiment

    def _expand(self, experiment: Experiment) -> None:
        card, protocol = experiment.card, self._protocol(experiment.card)
        listed = [
            DatasetEntry(dataset=name, where=entry.where)
            for entry in card.datasets
            for name in self.workspace.members(entry.dataset)
        ]
        added = self._added_datasets(card, {entry.dataset for entry in listed})
        names = [entry.dataset for entry in (*listed, *added)]
        refuse_repeats("datasets", names)
        experiment.analyses = [self._analysis(entry) for entry in card.analyses]
        entries = [*card.methods, *self._added_methods(card)]
        chosen = [
            (variant, self._datasets_of(entry, names, added))
            for entry in entries
            for variant in self._variants(entry, experiment)
        ]
        has_own_method = any(not variant.method.built_in for variant, _ in chosen)
        for dataset in (*listed, *added):
            experiment.descriptions[dataset.dataset] = self.workspace.dataset(dataset.dataset).description
            variants = [variant for variant, datasets in chosen if dataset.dataset in datasets]
            if card.include_published:
                variants = [*self._published_variants(dataset.dataset, variants, protocol), *variants]
            refuse_repeats("methods", (f"{variant.label} on {dataset.dataset}" for variant in variants))
            reusable = self._reusable(dataset.dataset) if has_own_method or card.include_published else []
            batches = self.batches_of(dataset.dataset, dataset.where)
            for variant in variants:
                reused = next((one for one in reusable if _stands_for(one, variant, protocol)), None)
                if reused and variant.method.name in self.forced:
                    reused = None
                experiment.runs += self._runs(batches, variant, protocol, reused)
        check_references(experiment)

    def _protocol(self, card: ExperimentCard) -> EvaluationRules:
        settings = self.workspace.settings
        extra = sorted({*card.all_extra_metrics, *(["peass"] if settings.peass else [])})
        require_packages(extra)
        return EvaluationRules(settings.scorer or card.scorer, extra, card.permute, card.time_limit)

    def _added_datasets(self, card: ExperimentCard, listed: set[str]) -> list[DatasetEntry]:
        names = self.workspace.added_datasets if card.include_added is True else []
        return [DatasetEntry(dataset=name) for name in names if name not in {*listed, *card.leave_out}]

    def _added_methods(self, card: ExperimentCard) -> list[MethodEntry]:
        names = [name for name, method in self.workspace.methods.items() if card.include_added and not method.built_in]
        taken = {*card.leave_out, *(entry.method for entry in card.methods)}
        return [MethodEntry(method=name) for name in names if name not in taken]

    def _datasets_of(self, entry: MethodEntry, names: list[str], added: list[DatasetEntry]) -> set[str]:
        if entry.datasets is None:
            return set(names)
        own = {member for name in entry.datasets for member in self.workspace.members(name)}
        for name in own - set(names):
            raise unknown("dataset", name, names)
        return own | {one.dataset for one in added if entry.on_added}

    def _reusable(self, dataset: str) -> list[PublishedRun]:
        """A checkout is where the published scores are made, so it never reuses them."""
        workspace = self.workspace
        if workspace.settings.recompute or workspace.is_checkout or not workspace.is_as_shipped(dataset):
            return []
        return published_runs(dataset)

    def _published_variants(self, dataset: str, listed: list[Variant], protocol: EvaluationRules) -> list[Variant]:
        """Those that the card lacks. Unless asked to recompute, only those that need no run."""
        labels, variants = {variant.label for variant in listed}, []
        recomputing = self.workspace.settings.recompute or self.workspace.is_checkout
        for one in published_runs(dataset):
            if one.label not in labels and one.method in self.workspace.methods:
                method = self.workspace.methods[one.method]
                options = {key: value for key, value in one.options.items() if value != method.defaults.get(key, value)}
                variants.append(Variant(one.label, one.label, method, options, {}, None))
        reusable = self._reusable(dataset)
        kept = [one for one in variants if recomputing or any(_stands_for(run, one, protocol) for run in reusable)]
        if len(kept) < len(variants):
            warn(
                f"{len(variants) - len(kept)} published methods are left out on {dataset}, as they were scored on "
                "other data or with other metrics. Pass --recompute to run them."
            )
        return kept

    def _variants(self, entry: MethodEntry, experiment: Experiment) -> Iterator[Variant]:
        method = find_method(entry.method)
        analyses = {analysis.name: analysis for analysis in experiment.analyses}
        if entry.options_from and entry.options_from not in analyses:
            raise InputError(f"options_from: list {entry.options_from!r} under analyses")
        for combination in entry.combinations():
            options = method.options({**entry.options, **combination})
            swept = dict(list(options.items())[len(entry.options) :])
            family = entry.label or with_options(method.name, {k: v for k, v in options.items() if k not in swept})
            label = with_options(entry.label, swept) if entry.label else with_options(method.name, options)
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

    def _batches_of_members(self, dataset: str, where: Filter) -> list[Batch]:
        """By the datasets that a name stands for, so that the scenes are built only once."""
        names = {scene.name for scene in _selected(self.workspace.dataset(dataset).scenes, where)}
        members = self.workspace.members(dataset)
        used = [one for one in members if any(scene.name in names for scene in self.workspace.dataset(one).scenes)]
        return [batch for member in used for batch in self.batches_of(member, where)]

    def _runs(
        self, batches: list[Batch], variant: Variant, protocol: EvaluationRules, reused: PublishedRun | None
    ) -> Iterator[Run]:
        scenes = [scene.name for batch in batches for scene in batch.scenes]
        middle = scenes[len(scenes) * 3 // 5]
        method, learned = variant.method, variant.learned and variant.learned.key
        identity = [method.name, method.track, method.origin.name, variant.changed_options, learned]
        for batch in batches:
            showcase = middle if any(scene.name == middle for scene in batch.scenes) else None
            parts = [identity, software_hash("scores"), asdict(protocol), batch.key, showcase]
            run = Run(f"{slug(method.name)}.{digest(parts)}", batch, variant, protocol, showcase)
            if reused:
                yield replace(run, showcase=None, reused=reused)
            else:
                self.runs[run.key] = run
                yield run

    def _analysis(self, entry: AnalysisEntry) -> AnalysisTask:
        if entry.analysis not in ANALYSES:
            raise unknown("analysis", entry.analysis, ANALYSES)
        batches = self._batches_of_members(entry.dataset, entry.where) if entry.dataset else []
        identity = [software_hash("scores"), [batch.key for batch in batches]]
        key = f"{entry.analysis}.{digest(identity)}"
        return self.analyses.setdefault(key, AnalysisTask(key, entry.analysis, tuple(batches)))


def batch_key(dataset: str, scenes: Sequence[SceneSpec]) -> str:
    return f"{slug(dataset)}.{digest([software_hash('scenes'), [scene.key() for scene in scenes]])}"


def _stands_for(published: PublishedRun, variant: Variant, protocol: EvaluationRules) -> bool:
    return variant.learned is None and published.stands_for(variant.method, variant.options, protocol)


def with_options(name: str, options: dict[str, Any]) -> str:
    return f"{name}({', '.join(f'{key}={value}' for key, value in options.items())})" if options else name


def _selected(scenes: list[SceneSpec], where: Filter) -> list[SceneSpec]:
    for factor, values in where.items():
        known = {"scene", *(name for scene in scenes for name in scene.factors)}
        if factor not in known:
            raise InputError(f"where: unknown factor {factor!r}. {suggestion(factor, known)}")
        stand_ins = [NEUTRAL_NAMES[value] for value in values if factor == "signals" and value in NEUTRAL_NAMES]
        wanted = [*values, *stand_ins]
        present = [{**one.factors, "scene": one.name}.get(factor) for one in scenes]
        scenes = [one for one, value in zip(scenes, present, strict=True) if is_among(value, wanted)]
        if not scenes:
            examples = ", ".join(list(dict.fromkeys(map(str, present)))[:5])
            raise InputError(f"where: no scene is left with {factor} in {values}. Its values include {examples}.")
    return scenes
