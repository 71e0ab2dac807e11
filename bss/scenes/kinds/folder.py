"""A folder of recorded scenes, each with a mixture and its true images."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from bss.acoustics.geometry import Geometry
from bss.acoustics.geometry_file import load_geometry
from bss.audio.files import AUDIO_SUFFIXES, header, numbered_files, read_alike, stack_equal
from bss.base.arrays import Array
from bss.base.cards import LocalPath, OneOrMore, Positive
from bss.base.errors import InputError, warn
from bss.base.files import files_in, matches, visible
from bss.base.text import YAML_SUFFIXES
from bss.scenes.card import ChannelCount, DatasetCard
from bss.scenes.scene import Factors, Scene, SceneSpec


def picked(signal: Array, channels: list[int] | None) -> Array:
    return signal if channels is None else signal[..., [channel - 1 for channel in channels]]


def channel_count(path: Path, channels: list[int] | None) -> int:
    available = header(path).channels
    if max(channels or [0]) > available:
        raise InputError(f"channels: {path} has only {available}")
    return len(channels) if channels else available


@dataclass(frozen=True)
class RecordedScene:
    """Without a mixture file, the mixture is the sum of the images."""

    mixture: Path | None
    images: tuple[Path, ...]
    mic_spacing: float | None = None
    channels: list[int] | None = None
    geometry: Geometry | None = None

    @property
    def _files(self) -> list[Path]:
        return [*self.images, *filter(None, [self.mixture])]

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
        if not images.any():
            raise InputError(f"{self.images[0].parent}: every true image is silent")
        mixture = stack[-1] if self.mixture else images.sum(0)
        spacing = self.mic_spacing or (self.geometry and float(self.geometry.spacings().max())) or None
        return Scene(fs=fs, images=images, mixture=mixture, mic_spacing=spacing, geometry=self.geometry)


class FolderCard(DatasetCard):
    """Each subfolder holds source_1, source_2 ..., usually a mixture, and perhaps a geometry.yaml."""

    kind: Literal["folder"] = "folder"
    folder: LocalPath
    include: OneOrMore[str] = Field(["*"], description="Patterns for the names of the scenes to take.")
    exclude: OneOrMore[str] | None = None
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
        candidates = [self.folder] if numbered_files(self.folder, "source") else visible(self.folder)
        found = False
        for place in candidates:
            if place.is_dir() and matches(place.name, self.include) and not matches(place.name, self.exclude or []):
                if blueprint := self._blueprint(place):
                    found = True
                    yield self.spec(place.name, *blueprint.checked_size(), blueprint)
                else:
                    warn(f"{place} holds no source_N audio files, so it is left out")
        if not found:
            raise InputError(f"folder: no chosen subfolder of {self.folder} holds source_1, source_2 ... audio files")

    def _blueprint(self, place: Path) -> RecordedScene | None:
        images = tuple(numbered_files(place, "source"))
        if not images:
            return None
        mixtures = [path for path in files_in(place, AUDIO_SUFFIXES) if path.stem.lower() in ("mixture", "mix")]
        if len(mixtures) > 1:
            raise InputError(f"{place} holds both {mixtures[0].name} and {mixtures[1].name}. Keep one.")
        spacings = self.mic_spacing if isinstance(self.mic_spacing, dict) else {}
        spacing = next((value for pattern, value in spacings.items() if matches(place.name, [pattern])), None)
        return RecordedScene(next(iter(mixtures), None), images, spacing, self.channels, self._geometry(place, images))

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
