"""Songs, each a folder of stems."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from bss.audio.files import header
from bss.base.cards import LocalPath, Name, NonNegative, OneOrMore
from bss.base.errors import InputError, warn
from bss.base.files import matches
from bss.scenes.card import DatasetCard, Duration, Rate, SceneCount, grid
from bss.scenes.scene import Scene, SceneSpec, seed_of
from bss.scenes.sources.composer import compose
from bss.scenes.sources.music import Rendered, StemFiles, audible_stems, songs_in, stem_files
from bss.scenes.sources.recorded_music import GuitarAndDrums, OpenSongs, trios

Stems = StemFiles | Rendered | GuitarAndDrums


@dataclass(frozen=True)
class SongScene:
    """`pans` are in dB, left over right. `groups` lists the stems that make up each source."""

    fs: int
    duration: float
    stems: Stems
    pans: list[float]
    groups: list[list[int]]
    pan_reverberation: bool = True

    def build(self) -> Scene:
        stems = self.stems.images(self.fs, self.duration)
        if stems.shape[2] == 2:
            gains = 10 ** (np.outer(self.pans, [1, -1]) / 40)
            gains = (gains / np.sqrt(np.mean(gains**2, axis=1, keepdims=True)))[:, None]
            if self.pan_reverberation or isinstance(self.stems, StemFiles):
                stems = stems * gains
            else:
                stems = stems + (gains - 1) * self.stems.direct(self.fs, self.duration)
        images = np.stack([stems[group].sum(0) for group in self.groups])
        found = {"excerpt_start": self.stems.start_for(self.duration)} if isinstance(self.stems, StemFiles) else {}
        return Scene(fs=self.fs, images=images, mixture=images.sum(0), measurements={**found})


class StemsCard(DatasetCard):
    """MUSDB18-HQ's layout, or any other with one folder for each song. The song's own mixture is ignored."""

    kind: Literal["stems"] = "stems"
    """Songs, each a folder of stems."""
    folder: LocalPath | None = Field(None, description="Without one, bands of our own composer are rendered.")
    songs: SceneCount | None = Field(None, description="So many are rendered, or taken from the card's own folder.")
    independent_unit: OneOrMore[Name] | None = Field(
        ["song"], description="Factors. Scenes that agree in all of them count as one in intervals and tests."
    )
    fs: Rate | None = Field(None, description="By default, the stems' own rate.")
    start: NonNegative | None = Field(
        None, description="Seconds into each song; less where it is too short. By default, where every stem is active."
    )
    duration: Duration = 10.0
    """Seconds of each song."""
    percussive: OneOrMore[str] | None = Field(
        None, description="Patterns for the percussive stems. The sources are then two: harmonic and percussive."
    )
    pan: OneOrMore[NonNegative] = Field([0], description="Each stem is panned at random by up to so many dB.")
    pan_reverberation: bool = Field(
        True, description="False pans the direct sound alone. The files in a `folder` are always panned whole."
    )
    open_songs: OpenSongs | None = Field(
        None, description="Without a folder: this split's recorded guitars, each with sampled drums, and not bands."
    )

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """This is how a setting brings in its folder, all of whose songs replace the rendered ones."""
        unlimited = {"songs": None} if self.folder is None and update and update.get("folder") else {}
        return super().model_copy(update={**unlimited, **(update or {})}, deep=deep)

    def scenes(self) -> Iterator[SceneSpec]:
        if self.folder is None and self.open_songs:
            for title, trio in list(trios(self.open_songs).items())[: self.songs]:
                duo = GuitarAndDrums.of(trio, seed_of(self.seed, title))
                yield from self._versions(title, duo, ["guitar", "drums"], self.fs or 44_100)
            return
        if self.folder is None:
            for number in range(1, (self.songs or 1) + 1):
                piece = Rendered("band", seed_of(self.seed, number))
                names = [part.name for part in compose("band", piece.seed, 0)]
                yield from self._versions(f"rendered-{number}", piece, names, self.fs or 44_100)
            return
        specs = [spec for song in songs_in(self.folder)[: self.songs] for spec in self._recorded(song, self.folder)]
        if not specs:
            raise InputError(f"folder: silent stems leave no song under {self.folder} with two sources")
        yield from specs

    def _recorded(self, song: Path, folder: Path) -> Iterator[SceneSpec]:
        files = audible_stems(song)
        names = [path.stem for path in files]
        one_sided = self.percussive and len({matches(name, self.percussive) for name in names}) < 2
        if len(files) < len(stem_files(song)) and (len(files) < 2 or one_sided):
            warn(f"{song} is left out: without its silent stems, it has fewer than two sources")
            return
        headers = [header(path) for path in files]
        if len({one.channels for one in headers} - {1}) > 1:
            raise InputError(f"the stems in {song} have different channel counts")
        seconds = max(one.samples / one.fs for one in headers)
        start = None if self.start is None else max(0, min(self.start, seconds - self.duration))
        title = song.name if song == folder else "_".join(song.relative_to(folder).parts)
        yield from self._versions(title, StemFiles(tuple(files), start), names, self.fs or headers[0].fs)

    def _versions(self, title: str, stems: Stems, names: list[str], fs: int) -> Iterator[SceneSpec]:
        groups = [[index] for index in range(len(names))]
        if self.percussive:
            drums = [index for index, name in enumerate(names) if matches(name, self.percussive)]
            groups = [[index for index in range(len(names)) if index not in drums], drums]
            if not all(groups):
                raise InputError(f"percussive: matches {len(drums)} of the stems of {title}: {', '.join(names)}")
        sides = self.rng(title).uniform(-1, 1, len(names))
        for name, point in grid({"pan": self.pan}):
            pans = (sides * point["pan"]).tolist()
            blueprint = SongScene(fs, self.duration, stems, pans, groups, self.pan_reverberation)
            factors = {"song": title, **point, "n_sources": len(groups)}
            yield self.spec("_".join(filter(None, [title, name])), factors, self.duration, blueprint)
