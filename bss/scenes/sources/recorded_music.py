"""Music from open recordings: the produced tracks of Frets on Fire's songs, and Hydrogen's sampled drum kit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from bss.audio.files import read_audio, read_excerpt, resample
from bss.base.arrays import Array
from bss.scenes.data.open_data import OpenFile, local_path, open_file
from bss.scenes.sources.composer import compose
from bss.scenes.sources.music import levelled, reverberation
from bss.scenes.suite.material import recordings

OpenSongs = Literal["test", "validation", "training"]

# By General MIDI pitch.
_DRUMS = {
    36: "Kick-Hard",
    38: "Snare-Hard",
    42: "HatClosed-Med",
    45: "TomFloor-Hard",
    47: "Tom2-Hard",
    50: "Tom1-Hard",
    51: "Ride-Med",
}


@dataclass(frozen=True)
class Passage:
    file: OpenFile
    start: float

    def stereo(self, fs: int, duration: float) -> Array:
        samples = round(duration * fs)
        sound = resample(*read_excerpt(local_path(self.file), self.start, duration), fs)[:samples]
        return np.broadcast_to(np.pad(sound, ((0, samples - len(sound)), (0, 0))), (samples, 2))


@dataclass(frozen=True)
class Trio:
    """The guitar, the backing track with its bass and drums, and the guitar of a later passage, at equal power."""

    passages: tuple[Passage, ...]

    def signals(self, fs: int, duration: float) -> Array:
        return levelled(np.stack([passage.stereo(fs, duration)[:, 0] for passage in self.passages]))

    def score(self, duration: float) -> None:
        return None


def trios(songs: OpenSongs) -> dict[str, Trio]:
    """By title. The passages begin a third and two thirds of the way through those in which both tracks sound."""
    found = {}
    for song in recordings("music", songs):
        guitar, backing = (open_file(f"{song.name}/{track}.ogg") for track in ("guitar", "song"))
        early, late = song.marks[len(song.marks) // 3], song.marks[2 * len(song.marks) // 3]
        found[song.title] = Trio((Passage(guitar, early), Passage(backing, early), Passage(guitar, late)))
    return found


@dataclass(frozen=True)
class GuitarAndDrums:
    """A guitar track in its own stereo, and a pattern of our composer on the kit in the centre, at equal power."""

    guitar: Passage
    seed: int
    kit: tuple[OpenFile, ...]

    @classmethod
    def of(cls, trio: Trio, seed: int) -> "GuitarAndDrums":
        return cls(trio.passages[0], seed, tuple(open_file(f"drums/{name}.wav") for name in _DRUMS.values()))

    def direct(self, fs: int, duration: float) -> Array:
        drums = np.repeat(self._drums(fs, duration)[:, None], 2, axis=1)
        return levelled(np.stack([self.guitar.stereo(fs, duration), drums]))

    def images(self, fs: int, duration: float) -> Array:
        direct = self.direct(fs, duration)
        return np.asarray(direct + reverberation(direct.mean(2), fs, self.seed))

    def _drums(self, fs: int, duration: float) -> Array:
        hits = {pitch: _hit(local_path(file), fs) for pitch, file in zip(_DRUMS, self.kit, strict=True)}
        signal = np.zeros(round(duration * fs))
        for start, _, pitch, velocity in compose("band", self.seed, duration)[-1].notes:
            place = signal[round(start * fs) :][: len(hits[pitch])]
            place += hits[pitch][: len(place)] * (velocity / 127) ** 2
        return signal


def _hit(path: Path, fs: int) -> Array:
    return np.asarray(resample(*read_audio(path), fs).mean(1))
