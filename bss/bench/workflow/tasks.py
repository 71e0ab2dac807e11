"""The pieces of work that a plan consists of, and the files that they make."""

from dataclasses import asdict, dataclass, field
from typing import Any

from bss.base.files import digest, slug
from bss.bench.cards import ExperimentCard
from bss.bench.evaluation import EvaluationRules
from bss.bench.published import PublishedRun
from bss.methods.registry import Method
from bss.scenes.data.open_data import OpenFile, files_of
from bss.scenes.scene import SceneSpec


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
class AnalysisTask:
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
    learned: AnalysisTask | None

    @property
    def changed_options(self) -> dict[str, Any]:
        """Spelling out a default makes no new computation."""
        defaults = self.method.defaults
        return {key: value for key, value in sorted(self.options.items()) if value != defaults.get(key, ...)}


@dataclass(frozen=True)
class Run:
    """One variant on one batch. It keeps the audio of the scene called `showcase`.

    A run that is `reused` has no job and no file: its scores are the published ones.
    """

    key: str
    batch: Batch
    variant: Variant
    protocol: EvaluationRules
    showcase: str | None = None
    reused: PublishedRun | None = None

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
            "home": None if self.variant.method.built_in else self.variant.method.home,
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
    analyses: list[AnalysisTask] = field(default_factory=list)

    @property
    def folder(self) -> str:
        return slug(self.name)

    @property
    def inputs(self) -> list[str]:
        computed = [run.path for run in self.runs if not run.reused] + [one.path for one in self.analyses]
        scenes = [run.batch.path for run in self.runs if run.reused or (run.showcase and self.card.listen)]
        return sorted({*computed, *scenes})

    @property
    def open_files(self) -> list[OpenFile]:
        batches = [*(run.batch for run in self.runs), *(batch for one in self.analyses for batch in one.batches)]
        return files_of(scene for batch in {batch.key: batch for batch in batches}.values() for scene in batch.scenes)

    @property
    def key(self) -> str:
        labels = [(run.key, run.variant.label, run.variant.family, run.variant.swept) for run in self.runs]
        return digest([self.card.model_dump(), self.descriptions, labels, self.inputs])
