"""Tells which of the sounds heard before and after a move are one talker."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from bss.base.arrays import TINY, Array
from bss.recording.mishaps.excerpts import SMALL, lowered, powers_of, spectra_of
from bss.recording.mishaps.moves import Move

_HEARD_SECONDS = 30  # On each side of the move.
_WINDOW, _HOP = 512, 128  # Samples at `RATE`.
_LOUD = 0.03  # Of the power that a twentieth of the frames exceed.
_BANDS, _CEPSTRA = 24, 14
_OVERLAP_COST = 20.0  # For the power on the wrong side of the move. Two talkers' timbres are about 3 apart.


@dataclass(frozen=True)
class Voice:
    """Of one image.

    early, late: the shares of its power before and after the time in which the move may have happened
    """

    timbre: Array
    early: float
    late: float

    @classmethod
    def of(cls, image: Array, fs: int, move: Move) -> "Voice":
        start = max(0, round((move.earliest - _HEARD_SECONDS) * fs))
        sides = image[start : round(move.earliest * fs)], image[round(move.latest * fs) :][: _HEARD_SECONDS * fs]
        between = image[round(move.earliest * fs) : round(move.latest * fs)][: _HEARD_SECONDS * fs]
        parts = [part[:, :2] for part in (sides[0], between, sides[1])]
        energies = np.array([np.square(part, dtype=float).sum() for part in parts]) + TINY
        powers = powers_of(spectra_of(lowered(np.concatenate(parts), fs), _WINDOW, _HOP)).sum(0) + SMALL
        loud = powers[powers.sum(1) >= _LOUD * np.quantile(powers.sum(1), 0.95)]
        return cls(_timbre(loud), *(energies[[0, 2]] / energies.sum()))

    def distance(self, later: "Voice") -> float:
        return float(np.mean((self.timbre - later.timbre) ** 2) + _OVERLAP_COST * (self.late + later.early))


def _timbre(powers: Array) -> Array:
    """The mean cepstrum on a mel-like scale, without the level."""
    edges = np.round(np.geomspace(50, 280, _BANDS + 1) - 45).astype(int)
    bands = np.add.reduceat(powers, edges, axis=1)[:, :-1]
    return np.asarray(dct(np.log(bands).mean(0), norm="ortho")[1 : _CEPSTRA + 1])


def same_talkers(voices: list[Voice], count: int) -> list[tuple[int, int]]:
    """So many pairs of an earlier voice and a later one."""
    from scipy.optimize import linear_sum_assignment

    by_time = np.argsort([voice.late - voice.early for voice in voices])
    split = int(np.clip(sum(voice.early > voice.late for voice in voices), count, len(voices) - count))
    earlier, later = by_time[:split], by_time[split:]
    distances = np.array([[voices[one].distance(voices[other]) for other in later] for one in earlier])
    # Each spare column lets one earlier voice stay single, and each spare row a later one.
    costs = np.pad(distances, ((0, len(later) - count), (0, len(earlier) - count)))
    costs[len(earlier) :, len(later) :] = np.inf
    partners = linear_sum_assignment(costs)[1][: len(earlier)]
    return [(int(one), int(later[place])) for one, place in zip(earlier, partners, strict=True) if place < len(later)]
