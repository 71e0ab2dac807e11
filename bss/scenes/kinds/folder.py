"""A folder of recorded scenes, each with a mixture and its true images, or a corpus of them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from bss.acoustics.geometry import Geometry
from bss.acoustics.geometry_file import load_geometry
from bss.audio.files import audio_names, header, numbered_files, read_alike, stack_equal, subfolders
from bss.base.arrays import Array
from bss.base.cards import LocalPath, OneOrMore, Positive
from bss.base.errors import InputError, warn
from bss.base.files import files_in, matches
from bss.base.text import YAML_SUFFIXES
from bss.scenes.card import ChannelCount, DatasetCard, SceneCount
from bss.scenes.kinds.additivity import mismatch
from bss.scenes.scene import Factors, Scene, SceneSpec
from bss.scenes.sources.corpora import Layout, Role, chosen_split, is_corpus, layout_of, split_name, splits_under


def picked(signal: Array, channels: list[int] | None) -> Array:
    return signal if channels is None else signal[..., [channel - 1 for channel in channels]]


def channel_count(path: Path, channels: list[int] | None) -> int:
    available = header(path).channels
    if max(channels or [0]) > available:
        raise InputError(f"channels: {path} has only {available}")
    return len(channels) if channels else available


@dataclass(frozen=True)
class RecordedScene:
    """Without a mixture file, the mixture is the sum of the images.

    `tails` are added to the first images. Of `dry` files with several channels, the first that is kept counts.
    `has_noise` says that the mixture is known to hold more than the images.
    """

    mixture: Path | None
    images: tuple[Path, ...]
    mic_spacing: float | None = None
    channels: list[int] | None = None
    geometry: Geometry | None = None
    tails: tuple[Path, ...] = ()
    dry: tuple[Path, ...] = ()
    has_noise: bool = False

    @property
    def _files(self) -> list[Path]:
        return [*self.images, *self.tails, *filter(None, [self.mixture])]

    def checked_size(self) -> tuple[Factors, float]:
        """The scene's counts and duration, from the headers alone."""
        first = header(self.images[0])
        for path in self._files:
            if (other := header(path)) != first:
                raise InputError(f"{path} has {other}, but {self.images[0].name} has {first}. Make them agree.")
        channels = channel_count(self.images[0], self.channels)
        return {"n_sources": len(self.images), "channels": channels}, first.samples / first.fs

    def build(self) -> Scene:
        signals, fs = read_alike(self._files)
        stack = picked(stack_equal(signals, self._files), self.channels)
        images = stack[: len(self.images)]
        images[: len(self.tails)] += stack[len(images) : len(images) + len(self.tails)]
        if not images.any():
            raise InputError(f"{self.images[0].parent}: every true image is silent")
        mixture = stack[-1] if self.mixture else images.sum(0)
        spacing = self.mic_spacing or (self.geometry and float(self.geometry.spacings().max())) or None
        dry = self._dry(fs, len(mixture)) if self.dry else None
        if found := mismatch(mixture, images, fs, self.has_noise):
            warn(f"{self.mixture}: {found.cause}, so scores on it mislead. {found.advice}")
        flaw = asdict(found) if found else None
        return Scene(
            fs=fs, images=images, mixture=mixture, mic_spacing=spacing, geometry=self.geometry, dry=dry, flaw=flaw
        )

    def _dry(self, fs: int, samples: int) -> Array:
        signals, rate = read_alike(self.dry)
        if rate != fs or set(map(len, signals)) != {samples}:
            raise InputError(f"{self.dry[0]}: the dry sources must have the rate and the length of {self.images[0]}")
        channel = self.channels[0] - 1 if self.channels and signals[0].shape[1] > 1 else 0
        return np.stack([signal[:, channel] for signal in signals])


class FolderCard(DatasetCard):
    """Each subfolder holds source_1, source_2 ..., usually a mixture, and perhaps a geometry.yaml.

    Or the folder holds wsj0-2mix, WHAM!, WHAMR!, LibriMix or SMS-WSJ, as their scripts write them.
    """

    kind: Literal["folder"] = "folder"
    """Recorded scenes with their true images, or a corpus of them."""
    folder: LocalPath
    """Holds the scenes or the corpus. A relative path starts at the card."""
    include: OneOrMore[str] = Field(["*"], description="Patterns for the names of the scenes to take.")
    exclude: OneOrMore[str] | None = None
    """Patterns for the names of the scenes to leave out."""
    count: SceneCount | None = Field(None, description="Take only the first so many scenes.")
    split: str | None = Field(
        None, description="Of a corpus, such as wav8k/min/tt or cv_dev93. By default, the only test split."
    )
    mix: str | None = Field(
        None, description="A corpus's folder of mixtures, such as mix_both. By default, reverberant and without noise."
    )
    noise: Literal["source", "unscored"] | None = Field(
        None,
        description="Whether a corpus's noise is the last source. By default it is, except in SMS-WSJ. "
        "For subfolders, `unscored` says that the mixtures hold noise besides the sources.",
    )
    channels: list[ChannelCount] | None = Field(None, min_length=1, description="The channels to keep, from 1.")
    mic_spacing: Positive | dict[str, Positive] | None = Field(
        None, description="Largest distance between microphones; or one for each name pattern, first match first."
    )

    @field_validator("mic_spacing", mode="before")
    @classmethod
    def _by_pattern(cls, spacing: Any) -> Any:
        return spacing if spacing is None or isinstance(spacing, dict) else {"*": spacing}

    def scenes(self) -> Iterator[SceneSpec]:
        if not self.folder.is_dir():
            raise InputError(f"folder: {self.folder} is not a folder. A relative path starts at the card.")
        places = [self.folder] if numbered_files(self.folder, "source") else subfolders(self.folder)
        if not any(map(_holds_sources, places)):
            # The folder of the mixtures stands for the split that it lies in.
            inside = self.folder.name.startswith("mix") and is_corpus(self.folder.parent)
            root = self.folder.parent if inside else self.folder
            if splits := splits_under(root):
                split = chosen_split(root, splits, self.split)
                layout = layout_of(split, self.mix or (self.folder.name if inside else None))
                return self._of_corpus(layout, split_name(split, root))
        for key in ("split", "mix", "noise"):
            if getattr(self, key) and (key, self.noise) != ("noise", "unscored"):
                raise InputError(f"{key}: applies only to a corpus with mix*/ and s1*/, or to SMS-WSJ. Remove it.")
        return islice(self._of_subfolders(places), self.count)

    def _wanted(self, name: str) -> bool:
        return matches(name, self.include) and not matches(name, self.exclude or [])

    def _spacing(self, name: str) -> float | None:
        spacings = self.mic_spacing if isinstance(self.mic_spacing, dict) else {}
        return next((value for pattern, value in spacings.items() if matches(name, [pattern])), None)

    def _of_corpus(self, layout: Layout, split: str) -> Iterator[SceneSpec]:
        """Opens only the first scene's files; the others' durations are judged by their sizes."""
        names = [name for name in layout.names if self._wanted(name.rpartition(".")[0])][: self.count]
        if not names:
            raise InputError(f"include: no mixture in {layout.mixtures} is left, such as {layout.names[0]}")
        noise_is_source = self.noise == "source" if self.noise else layout.noise_is_source
        noise = [layout.noise] if layout.noise and noise_is_source else []
        roles = [[*layout.sources, *noise], layout.tails, [] if noise else layout.dry]
        has_noise = self.noise == "unscored" or bool(layout.noise and not noise_is_source)
        _refuse_missing({role for group in roles for role in group}, names)
        for name in names:
            mixture, scene = layout.mixtures / name, name.rpartition(".")[0]
            images, tails, dry = (tuple(role.file_for(name) for role in group) for group in roles)
            blueprint = RecordedScene(mixture, images, self._spacing(scene), self.channels, None, tails, dry, has_noise)
            if name == names[0]:
                counts, seconds = blueprint.checked_size()
                seconds_per_byte = seconds / mixture.stat().st_size
            factors = {"split": split, "mix": layout.mix, **counts}
            yield self.spec(scene, factors, mixture.stat().st_size * seconds_per_byte, blueprint)

    def _of_subfolders(self, places: list[Path]) -> Iterator[SceneSpec]:
        found = False
        for place in places:
            if self._wanted(place.name):
                if blueprint := self._blueprint(place):
                    found = True
                    yield self.spec(place.name, *blueprint.checked_size(), blueprint)
                else:
                    warn(f"{place} holds no source_N audio files, so it is left out")
        if not found:
            raise InputError(
                f"folder: no chosen subfolder of {self.folder} holds source_1, source_2 ... audio files, "
                "and there is no corpus with mix*/ and s1*/"
            )

    def _blueprint(self, place: Path) -> RecordedScene | None:
        images = tuple(numbered_files(place, "source"))
        if not images:
            return None
        mixtures = [place / name for name in audio_names(place) if Path(name).stem.lower() in ("mixture", "mix")]
        if len(mixtures) > 1:
            raise InputError(f"{place} holds both {mixtures[0].name} and {mixtures[1].name}. Keep one.")
        spacing = self._spacing(place.name)
        mixture, geometry = next(iter(mixtures), None), self._geometry(place, images)
        return RecordedScene(mixture, images, spacing, self.channels, geometry, has_noise=self.noise == "unscored")

    def _geometry(self, place: Path, images: Sequence[Path]) -> Geometry | None:
        path = next((path for path in files_in(place, YAML_SUFFIXES) if path.stem.lower() == "geometry"), None)
        if path is None:
            return None
        geometry = load_geometry(path)
        if len(geometry.microphones) != header(images[0]).channels:
            raise InputError(f"{path}: microphones: list one for each channel of {images[0].name}")
        if geometry.sources is not None and len(geometry.sources) != len(images):
            raise InputError(f"{path}: sources: list one for each of the {len(images)} source files")
        channel_count(images[0], self.channels)
        return geometry.with_channels([channel - 1 for channel in self.channels]) if self.channels else geometry


def _holds_sources(place: Path) -> bool:
    """Quick even in a corpus's folders of thousands of files."""
    likely = any(path.name.lower().startswith("source") for path in place.iterdir())
    return likely and bool(numbered_files(place, "source"))


def _refuse_missing(roles: set[Role], mixtures: list[str]) -> None:
    present = {folder: set(audio_names(folder)) for folder in {role.folder for role in roles}}
    for name in mixtures:
        for role in roles:
            if role.name_for(name) not in present[role.folder]:
                raise InputError(f"{role.file_for(name)} is missing. Is the corpus complete?")
