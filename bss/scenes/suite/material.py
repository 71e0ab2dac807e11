"""The recordings and measured positions of each split, and excerpts of them."""

import csv
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from bss.audio.files import read_audio, resample
from bss.base.arrays import Array
from bss.scenes.data.open_data import OpenFile, local_path

Split = Literal["training", "validation", "test"]

# The meeting room's five seats are the only positions measured without a head, and a scene needs two.
MEETING_SEATS: dict[Split, tuple[int, ...]] = {"training": (), "validation": (2, 4), "test": (1, 3, 5)}
# Each was measured at 1 and at 2 m.
STAIRWAY_AZIMUTHS: dict[Split, tuple[int, ...]] = {
    "training": (15, 75, 120, 150),
    "validation": (30, 60, 105, 165),
    "test": (0, 45, 90, 135, 180),
}

_FADE = 0.01  # Seconds.


@dataclass(frozen=True)
class Recording:
    """`marks` are times in seconds.

    For speech: where it begins, its pauses, and where it ends. For noise: its beginning and end. For a song: the
    starts of those 6 s in whose every second both tracks are within 15 dB of their loud passages.
    """

    name: str
    sex: str
    marks: tuple[float, ...]

    @property
    def title(self) -> str:
        return Path(self.name).stem

    @property
    def seconds(self) -> float:
        return self.marks[-1] - self.marks[0]


@cache
def recordings(kind: Literal["librispeech", "noise", "music"], split: Split) -> tuple[Recording, ...]:
    """LibriSpeech has one recording for each speaker."""
    rows = csv.DictReader(Path(__file__).with_name("recordings.csv").read_text(encoding="utf-8").splitlines())
    return tuple(
        Recording(row["name"], row["sex"], tuple(map(float, row["marks"].split())))
        for row in rows
        if row["name"].startswith(kind) and row["split"] == split
    )


@dataclass(frozen=True)
class Piece:
    """`seconds` from `start` in a recording, heard from `onset` in the scene."""

    start: float
    seconds: float
    onset: float = 0.0


@dataclass(frozen=True)
class Excerpt:
    """A mono signal: one of the file's channels, or else their mean."""

    file: OpenFile
    pieces: tuple[Piece, ...]
    channel: int | None = None

    def signal(self, fs: int, duration: float) -> Array:
        decode = _decoded if self.file.name.startswith("librispeech") else _decoded_once
        whole, signal = decode(self.file, fs), np.zeros(round(duration * fs))
        for piece in self.pieces:
            place = signal[round(piece.onset * fs) :][: round(piece.seconds * fs)]
            part = whole[round(piece.start * fs) :][: len(place)]
            part = part.mean(1) if self.channel is None else part[:, self.channel]
            steps = np.arange(len(part)) + 0.5
            place[: len(part)] += part * np.minimum(np.minimum(steps, steps[::-1]) / (_FADE * fs), 1)
        return signal

    def activity(self, fs: int, duration: float) -> Array:
        """Whether each sample lies in a piece."""
        active = np.zeros(round(duration * fs), bool)
        for piece in self.pieces:
            active[round(piece.onset * fs) :][: round(piece.seconds * fs)] = True
        return active


def _decoded(file: OpenFile, fs: int) -> Array:
    samples, rate = read_audio(local_path(file), "float32")
    samples = resample(samples, rate, fs)
    return np.asarray(samples - samples.mean(0, dtype=float).astype(np.float32))


# Scenes share songs and noises, which take longer to decode than a room takes to simulate.
_decoded_once = lru_cache(maxsize=12)(_decoded)
