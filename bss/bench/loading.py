"""`bss.load_dataset`."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, overload

from bss.audio.checks import whole_number
from bss.base.errors import InputError, unknown
from bss.base.files import cache_folder, visible
from bss.base.progress import progress_bar
from bss.base.text import YAML_SUFFIXES
from bss.bench.workflow.versions import software_hash
from bss.bench.workspace import SUITE, Workspace, suite_datasets
from bss.scenes import datasets
from bss.scenes.data.open_data import fetch, files_of
from bss.scenes.everyday import drawing, splits
from bss.scenes.scene import Scene, SceneSpec, load_scenes, save_scenes
from bss.scenes.suite import CONDITIONS, training_scenes

Name = str | os.PathLike[str]

_SPLITS = {"test": "test", "validation": "validation", "training": "training", "train": "training"}
_EVERYDAY = drawing.VERSION
_EVERYDAY_MISHAPS = f"{_EVERYDAY}-mishaps"


@dataclass(frozen=True, repr=False)
class Scenes(Sequence[Scene]):
    """Builds each scene when it is asked for. `entries` pair it with its dataset's name."""

    entries: tuple[tuple[str, SceneSpec], ...]
    as_shipped: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return f"<{len(self)} scenes of {', '.join(dict(self.entries))}>"

    @overload
    def __getitem__(self, index: int) -> Scene: ...

    @overload
    def __getitem__(self, index: slice) -> "Scenes": ...

    def __getitem__(self, index: int | slice) -> "Scene | Scenes":
        if isinstance(index, slice):
            return Scenes(self.entries[index], self.as_shipped)
        dataset, spec = self.entries[index]
        return _cached(spec) if dataset in self.as_shipped else spec.build()

    def __iter__(self) -> Iterator[Scene]:
        with progress_bar("Recordings") as progress:
            fetch(files_of(spec for _, spec in self.entries), progress)
        return (self[index] for index in range(len(self)))


@dataclass(frozen=True, repr=False)
class TrainingStream(Iterator[Scene]):
    """A type of its own, so that `evaluate` can refuse what never ends."""

    scenes: Iterator[Scene]

    def __next__(self) -> Scene:
        return next(self.scenes)


@overload
def load_dataset(name: Name, split: Literal["test", "validation"] = "test") -> Scenes: ...


@overload
def load_dataset(
    name: Name, split: Literal["training", "train"], *, seed: int = 0, duration: float | None = None
) -> Iterator[Scene]: ...


def load_dataset(
    name: Name, split: str = "test", *, seed: int = 0, duration: float | None = None
) -> Scenes | Iterator[Scene]:
    """The scenes of a dataset, with their true images.

    Parameters
    ----------
    name : str or path
        A dataset from ``bss list``, which includes the working folder's, or the path of a card. "standard" is every
        condition of the standard suite.
    split : {"test", "validation", "training"}
        For the standard suite, one of its conditions, or "everyday-1". The three share no speaker, simulated room
        or noise. "everyday-1-mishaps" has the first two.
    seed : int
        Chooses the training stream. Give each worker of a data loader its own.
    duration : float, optional
        The length of the training scenes in seconds. By default, that of the test scenes.

    Returns
    -------
    sequence or iterator of scenes
        A sequence that builds each scene on demand, and can be sliced; for training, an endless iterator.
        A scene has ``name``, ``fs`` in hertz, ``mixture`` of shape (samples, channels), ``images`` of shape
        (sources, samples, channels), ``geometry`` (a `Geometry`, or None) and ``factors``, such as its T60.

    Raises
    ------
    InputError
        If the dataset is unknown, or its recordings cannot be fetched.

    Examples
    --------
    >>> import bss
    >>> scenes = bss.load_dataset("speech-rooms")
    >>> len(scenes)
    24
    >>> scene = scenes[0]
    >>> scene.name, scene.fs, scene.images.shape
    ('t60-0.05_distance-0.5_female', 16000, (3, 160000, 2))
    """
    if split not in _SPLITS:
        raise unknown("split", str(split), set(_SPLITS.values()))
    if _SPLITS[split] == "training":
        seed = whole_number(seed, "the seed", 0, 2**64)
        if name == _EVERYDAY:
            return TrainingStream(spec.build() for spec in splits.training_specs(seed, duration))
        conditions = None if name in ("standard", SUITE) else _conditions(name, split)  # Not all have such a split.
        return TrainingStream(training_scenes(seed, conditions, duration))
    if seed or duration is not None:
        raise InputError("seed and duration are for the training split: the other scenes are fixed")
    workspace = Workspace(Path())
    if split == "validation" and name in (_EVERYDAY, _EVERYDAY_MISHAPS):
        name = f"{name}-validation"
    elif split == "validation":
        wanted, dataset = _conditions(name, split), f"{SUITE}-validation"
        specs = [spec for spec in workspace.dataset(dataset).scenes if spec.factors["condition"] in wanted]
        return Scenes(tuple((dataset, spec) for spec in specs), frozenset([dataset]))
    if str(name) not in workspace.dataset_cards and Path(name).suffix.lower() in YAML_SUFFIXES:
        own = datasets.load_dataset(Path(name).resolve(), {})
        return Scenes(tuple((own.name, spec) for spec in own.scenes))
    members = workspace.members(str(name))
    entries = tuple((member, spec) for member in members for spec in workspace.dataset(member).scenes)
    return Scenes(entries, frozenset(filter(workspace.is_as_shipped, members)))


def _conditions(name: Name, split: str) -> list[str]:
    if name in ("standard", SUITE):
        return list(CONDITIONS)
    known = dict(zip(suite_datasets(), CONDITIONS, strict=True))
    if str(name) not in known:
        raise InputError(f"{str(name)!r} has no {split} split. These have: standard, {', '.join(known)}, {_EVERYDAY}.")
    return [known[str(name)]]


def _cached(spec: SceneSpec) -> Scene:
    """Simulating takes far longer than reading. Scenes that other code built are dropped."""
    folder = cache_folder() / "scenes" / software_hash("scenes")
    path = folder / f"{spec.key()}.npz"
    with suppress(OSError, InputError):
        return next(load_scenes(path))
    scene = spec.build()
    with suppress(OSError):  # A full or read-only cache only costs time.
        for other in set(visible(folder.parent)) - {folder}:
            shutil.rmtree(other)
        save_scenes(path, [scene])
    return scene
