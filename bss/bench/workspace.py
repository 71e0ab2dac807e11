"""A working folder: its cards and methods on top of the built-in ones, and its settings."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from bss.base.cards import FORMAT_VERSION, Card, LocalPath, Version, validate
from bss.base.errors import InputError, unknown
from bss.base.files import files_in, shipped
from bss.base.text import YAML_SUFFIXES, read_yaml
from bss.bench.cards import ExperimentCard
from bss.methods.plugins import load_folder
from bss.methods.registry import Method, all_methods
from bss.metrics.scoring import ScorerName
from bss.scenes.datasets import DATA_SETTINGS, Dataset, load_dataset
from bss.scenes.suite import CONDITIONS, VERSION

SUITE = VERSION

_PURPOSES = ("papers", "suites", "validation")


def suite_datasets() -> list[str]:
    return [f"{SUITE}-{condition}" for condition in CONDITIONS]


class Settings(Card):
    """From bss.yaml in the working folder, and from `--set KEY=VALUE`."""

    version: Version = FORMAT_VERSION
    speech: LocalPath | None = Field(None, description="Dry speech to use instead of the default voices.")
    sisec: LocalPath | None = Field(None, description="SiSEC archives to use instead of their simulated equivalents.")
    stems: LocalPath | None = Field(None, description="Songs' stems to use instead of rendered music.")
    bach10: LocalPath | None = Field(None, description="Bach10 to use instead of the rendered chorale.")
    scorer: ScorerName | None = Field(None, description="Overrides every experiment's scorer.")
    peass: bool = Field(False, description="Adds the perceptual scores to every experiment.")
    recompute: bool = Field(False, description="Runs the built-in methods instead of reusing published scores.")

    @field_validator(*DATA_SETTINGS)
    @classmethod
    def _exists(cls, folder: Path | None) -> Path | None:
        if folder is not None and not folder.is_dir():
            raise ValueError(f"{folder} is not a folder")
        return folder


class Workspace:
    def __init__(self, folder: Path, overrides: Mapping[str, Any] | None = None) -> None:
        self.folder = folder.resolve()
        stored = [path for path in files_in(self.folder, YAML_SUFFIXES) if path.stem.lower() == "bss"]
        base = validate(Settings, read_yaml(stored[0]), stored[0], self.folder) if stored else Settings()
        changed = validate(Settings, dict(overrides or {}), "settings", self.folder)
        self.settings = base.model_copy(update=changed.model_dump(exclude_unset=True))
        self._datasets: dict[str, Dataset] = {}

    @cached_property
    def methods(self) -> dict[str, Method]:
        load_folder(self.folder / "methods")
        return all_methods()

    @cached_property
    def dataset_cards(self) -> dict[str, Path]:
        return self._cards("datasets")

    @cached_property
    def experiment_cards(self) -> dict[str, Path]:
        return self._cards("eval")

    @property
    def added_datasets(self) -> list[str]:
        built_in = shipped_cards("datasets")
        return [name for name, path in self.dataset_cards.items() if path != built_in.get(name)]

    @property
    def is_checkout(self) -> bool:
        return self.folder == shipped("eval").parent

    def is_as_shipped(self, dataset: str) -> bool:
        return dataset not in self.added_datasets and not self.dataset(dataset).settings

    def members(self, dataset: str) -> list[str]:
        """`standard` stands for the test sets of all its conditions, and any other name for itself."""
        return suite_datasets() if dataset in ("standard", SUITE) and dataset not in self.dataset_cards else [dataset]

    def _cards(self, kind: str) -> dict[str, Path]:
        """A card in the working folder takes the place of a built-in one of the same name."""
        return dict(sorted({**shipped_cards(kind), **_cards_in(self.folder / kind)}.items()))

    def dataset(self, name: str) -> Dataset:
        if (members := self.members(name)) != [name]:
            scenes = [scene for member in members for scene in self.dataset(member).scenes]
            return Dataset(name, f"The test scenes of every condition of {SUITE}.", scenes, {})
        if name not in self.dataset_cards:
            raise unknown("dataset", name, [*self.dataset_cards, "standard"])
        if name not in self._datasets:
            folders = {key: folder for key in DATA_SETTINGS if (folder := getattr(self.settings, key))}
            self._datasets[name] = load_dataset(self.dataset_cards[name], folders)
        return self._datasets[name]

    def experiment(self, name: str) -> ExperimentCard:
        if name not in self.experiment_cards:
            raise unknown("experiment", name, self.experiment_cards)
        path = self.experiment_cards[name]
        return validate(ExperimentCard, read_yaml(path), path, path.parent)


def shipped_cards(kind: str) -> dict[str, Path]:
    """The built-in cards of `datasets` or `eval`, by name. A user's folders hold data, so only ours are entered."""
    folders = [shipped(kind), *(shipped(kind) / purpose for purpose in _PURPOSES)]
    return {name: path for folder in folders for name, path in _cards_in(folder).items()}


def _cards_in(folder: Path) -> dict[str, Path]:
    cards: dict[str, Path] = {}
    for path in files_in(folder, YAML_SUFFIXES):
        if path.stem in cards:
            raise InputError(f"{path} and {cards[path.stem].name} have the same name. Rename one.")
        cards[path.stem] = path
    return cards
