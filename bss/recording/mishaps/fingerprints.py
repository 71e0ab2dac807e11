"""Tells whether the sound on both sides of a moment took the same ways to the microphones.

A fingerprint is the cross-correlation of two channels with its tall peaks cut down. What is left is the pattern of the
room's echoes, which is the same whenever a talker speaks from one seat, and unrelated for any other seat. A delay or an
exchange of the channels only shifts or mirrors it, and a gain does not change it.
"""

from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import Array
from bss.recording.mishaps.excerpts import RATE, SMALL, floors_of, powers_of, spectra_of

WINDOW = 2048  # Samples at `RATE`: twice the longest delay that can be found.
HOP = WINDOW // 2
FRAMES_PER_SECOND = RATE / HOP
SEGMENT = 6  # Frames. Three quarters of a second mostly lie within one turn.

_CHANCE = 0.05  # For one pair. Pairs share channels, so it falls more slowly than by their root.
_AUDIBLE = 20  # Times a frequency's floor. Fainter bins count for less.
_PEAK_LAGS = 17  # Two milliseconds, which hold a peak and its ripples.
_TALLEST = 2.0  # Times the usual size of the correlation.


def phasors_of(spectra: Array) -> Array:
    """Of unit size where the sound is well above the noise, and smaller elsewhere."""
    powers = powers_of(spectra)
    return np.asarray(spectra * (1 / np.sqrt(powers + _AUDIBLE * floors_of(powers) + 1e-7 * powers.mean() + SMALL)))


class Fingerprints:
    """Of (channels, samples) at `RATE`, for every pair of channels, and for any span of frames."""

    def __init__(self, signals: Array) -> None:
        phasors = phasors_of(spectra_of(signals, WINDOW, HOP))
        self.channels, self.frames, frequencies = phasors.shape
        self.pairs = list(combinations(range(self.channels), 2))
        self._sums = np.zeros((self.frames + 1, len(self.pairs), frequencies), np.complex64)
        for place, (first, second) in enumerate(self.pairs):
            self._sums[1:, place] = phasors[second] * phasors[first].conj()
        self._weights = powers_of(self._sums)
        for frame in range(self.frames):
            self._sums[frame + 1] += self._sums[frame]
            self._weights[frame + 1] += self._weights[frame]

    def between(self, starts: Array, stops: Array) -> Array:
        """(spans, pairs, lags), each of unit length. The lags wrap round."""
        weights = self._weights[stops] - self._weights[starts]
        weights += 0.1 * weights.mean(-1, keepdims=True) + SMALL
        correlations = irfft((self._sums[stops] - self._sums[starts]) * (1 / np.sqrt(weights)))
        squares = uniform_filter1d(correlations**2, _PEAK_LAGS, mode="wrap")
        usual = np.median(squares[..., ::_PEAK_LAGS], axis=-1, keepdims=True)
        correlations /= np.sqrt(np.abs(squares) + _TALLEST**2 * usual + SMALL)
        return np.asarray(correlations / (np.linalg.norm(correlations, axis=-1, keepdims=True) + SMALL))

    def around(self, cuts: Array, seconds: float) -> tuple[Array, Array]:
        """Of so many seconds before and after each of these frames, which belongs to neither side."""
        reach = round(seconds * FRAMES_PER_SECOND)
        before = self.between(np.maximum(cuts - reach, 0), cuts)
        return before, self.between(cuts + 1, np.minimum(cuts + 1 + reach, self.frames))

    @cached_property
    def starts(self) -> Array:
        """The first frame of each segment."""
        return np.arange(0, self.frames - SEGMENT + 1, SEGMENT // 2)

    @cached_property
    def segments(self) -> Array:
        return self.between(self.starts, self.starts + SEGMENT)

    def matches(self, other: "Fingerprints", pairs: Array | slice = slice(None)) -> Array:
        """The mean likeness, over these pairs, of each segment to each of the `other`'s."""
        ours, theirs = self.segments[:, pairs], other.segments[:, pairs]
        return np.asarray(ours.reshape(len(ours), -1) @ theirs.reshape(len(theirs), -1).T / ours.shape[1])

    def sides(self, cuts: Array) -> tuple[Array, Array]:
        """Whether each segment lies wholly before, and wholly after, each of these frames: (cuts, segments)."""
        return self.starts + SEGMENT <= cuts[..., None], self.starts >= cuts[..., None]

    def own_likeness(self, pairs: Array | slice = slice(None)) -> Array:
        """Of each segment to the one most like it that shares no frame with it: what a recurrence could reach."""
        apart = np.abs(self.starts[:, None] - self.starts) >= SEGMENT
        return np.asarray((self.matches(self, pairs) * apart).max(1))


def chance(pairs: int) -> float:
    """The likeness, averaged over so many pairs, that few unrelated segments exceed."""
    return float(_CHANCE / pairs**0.3)


def likeness(first: Array, second: Array) -> Array:
    """1 for equal fingerprints, and within about 0.1 of 0 for unrelated ones."""
    return np.asarray(np.einsum("...l,...l->...", first, second))


def likeness_by_lag(first: Array, second: Array, steps: int) -> Array:
    """With the second moved back by each lag, in so many steps for each sample."""
    return np.asarray(steps * irfft(rfft(second) * rfft(first).conj(), steps * WINDOW))


def mirrored(fingerprints: Array) -> Array:
    """With the two channels of each pair exchanged."""
    return np.roll(fingerprints[..., ::-1], 1, axis=-1)
