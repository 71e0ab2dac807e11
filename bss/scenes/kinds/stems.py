"""Songs, each a folder of stems."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from bss.audio.files import AUDIO_SUFFIXES, header, read_excerpt, resample
from bss.base.arrays import Array
from bss.base.cards import LocalPath, NonNegative, OneOrMore
from bss.base.errors import InputError
from bss.base.files import files_in, visible
from bss.scenes.card import DatasetCard, Duration, Rate, SceneCount, grid
from bss.scenes.kinds.folder import matches
from bss.scenes.scene import Scene, SceneSpec
from bss.scenes.simulation import stacked

_NOT_STEMS = ("mix", "mixture", "accompaniment", "*_mix", "*_mixture")


def stem_files(folder: Path) -> list[Path]:
    return [path for path in files_in(folder, AUDIO_SUFFIXES) if not matches(path.stem, _NOT_STEMS)]


def songs_in(folder: Path) -> list[Path]:
    """Every folder at or under this one that holds two stems or more."""
    if len(stem_files(folder)) > 1:
        return [folder]
    return [song for path in visible(folder) if path.is_dir() for song in songs_in(path)]


@dataclass(frozen=True)
class StemFiles:
    files: tuple[Path, ...]
    start: float

    def images(self, fs: int, duration: float) -> Array:
        """(stems, samples, channels). Mono stems among stereo ones go to the centre."""
        stems = [resample(*read_excerpt(path, self.start, duration), fs) for path in self.files]
        channels = max(stem.shape[1] for stem in stems)
        return stacked([np.broadcast_to(stem, (len(stem), channels)) for stem in stems])


@dataclass(frozen=True)
class SongScene:
    """`pans` are in dB, left over right. `groups` lists the stems that make up each source."""

    fs: int
    duration: float
    stems: StemFiles
    pans: list[float]
    groups: list[list[int]]

    def build(self) -> Scene:
        stems = self.stems.images(self.fs, self.duration)
        if stems.shape[2] == 2:
            gains = 10 ** (np.outer(self.pans, [1, -1]) / 40)
            stems = stems * (gains / np.sqrt(np.mean(gains**2, axis=1, keepdims=True)))[:, None]
        images = np.stack([stems[group].sum(0) for group in self.groups])
        return Scene(fs=self.fs, images=images, mixture=images.sum(0))


class StemsCard(DatasetCard):
    """MUSDB18-HQ's layout, or any other with one folder for each song. A file called mixture is ignored."""

    kind: Literal["stems"] = "stems"
    folder: LocalPath
    songs: SceneCount | None = Field(None, description="Take only the first so many.")
    fs: Rate | None = Field(None, description="By default, the stems' own rate.")
    start: NonNegative = Field(0, description="Seconds into each song; less where the song is too short.")
    duration: Duration = 10.0
    percussive: OneOrMore[str] | None = Field(
        None, description="Patterns for the percussive stems. The sources are then two: harmonic and percussive."
    )
    pan: OneOrMore[NonNegative] = Field([0], description="Each stem is panned at random by up to so many dB.")

    def scenes(self) -> Iterator[SceneSpec]:
        songs = songs_in(self.folder)[: self.songs]
        if not songs:
            raise InputError(f"folder: nothing at or under {self.folder} holds two audio files or more")
        for song in songs:
            files = stem_files(song)
            headers = [header(path) for path in files]
            if len({one.channels for one in headers} - {1}) > 1:
                raise InputError(f"the stems in {song} have different channel counts")
            seconds = max(one.samples / one.fs for one in headers)
            stems = StemFiles(tuple(files), max(0, min(self.start, seconds - self.duration)))
            title = song.name if song == self.folder else "_".join(song.relative_to(self.folder).parts)
            yield from self._versions(title, stems, [path.stem for path in files], self.fs or headers[0].fs)

    def _versions(self, title: str, stems: StemFiles, names: list[str], fs: int) -> Iterator[SceneSpec]:
        groups = [[index] for index in range(len(names))]
        if self.percussive:
            drums = [index for index, name in enumerate(names) if matches(name, self.percussive)]
            groups = [[index for index in range(len(names)) if index not in drums], drums]
            if not all(groups):
                raise InputError(f"percussive: matches {len(drums)} of the stems of {title}: {', '.join(names)}")
        sides = self.rng(title).uniform(-1, 1, len(names))
        for name, point in grid({"pan": self.pan}):
            blueprint = SongScene(fs, self.duration, stems, (sides * point["pan"]).tolist(), groups)
            factors = {**point, "n_sources": len(groups)}
            yield self.spec("_".join(filter(None, [title, name])), factors, self.duration, blueprint)
