"""Finds a compressor or an automatic gain control that acts on one channel.

It turns its channel down as soon as the sound is loud, and lets it come back slowly. So even in the gaps between
syllables, where a room and its noise give the same balance whoever speaks, the balance follows the latest peak.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import Array
from bss.recording.mishaps.levels import FRAME_SECONDS, Levels

_RELEASES = (0.1, 0.16, 0.25, 0.4, 0.8)  # Seconds in which the remembered power falls by a factor of e.
_THRESHOLDS = (-18.0, -12.0, -6.0)  # dB against the mean power.
_SHORTEST = 170  # Frames for which it must act.
_GAP_DB = 6.0  # Below the remembered peak.
_FEWEST_GAPS = 40  # Frames.
_FOLLOWS = 0.75  # The correlation in the gaps between the balance and the peak.
_SLOPES = 0.3, 1.1  # dB of gain for each dB of the peak. A ratio of 2 gives 0.5, and a limiter 1.
_INSTANT = 0.3  # Of the slope, at most, may follow the present level, as a talker who is nearer to one microphone does.
_UNEXPLAINED = 2.2  # dB. Lavaliers, calls and directional microphones can mimic all the rest, but leave more than this.
_STEADY = 1.5  # dB. If less is unexplained, the talkers hardly move the balance, and it shows the gain itself.


@dataclass(frozen=True)
class Compressor:
    """From the frame `onset` on, it adds `track` to the channel's balance, which was at `rest` before. All in dB."""

    channel: int
    onset: int
    rest: float
    track: Array
    unexplained: float

    @property
    def is_exact(self) -> bool:
        return self.unexplained < _STEADY


def find_compressor(levels: Levels) -> Compressor | None:
    if levels.means.shape[1] < _SHORTEST:
        return None
    fits = (_Fit.of(levels, channel) for channel in range(len(levels.means)))
    found = [fit for fit in fits if fit.is_compressor]
    return min(found, key=lambda fit: fit.correlation).compressor() if found else None


def continued(compressor: Compressor, levels: Levels) -> Compressor:
    """The same compressor, in a later piece of the recording."""
    return _Fit.of(levels, compressor.channel, from_the_start=True).compressor(compressor.rest)


@dataclass(frozen=True)
class _Fit:
    """The balance is steady before the frame `onset`, and then linear in the `peaks` of the others' `level`."""

    channel: int
    balance: Array
    level: Array
    peaks: Array
    onset: int

    @classmethod
    def of(cls, levels: Levels, channel: int, from_the_start: bool = False) -> "_Fit":
        balance = uniform_filter1d(levels.relative(channel).astype(float), 3)
        powers = np.mean(10 ** (np.delete(levels.powers, channel, axis=0) / 10), axis=0, dtype=float)
        level = 10 * np.log10(powers / powers.mean())
        falls = np.outer(10 / np.log(10) * FRAME_SECONDS / np.array(_RELEASES), np.arange(len(level)))
        held = np.maximum.accumulate(10 * np.log10(uniform_filter1d(powers / powers.mean(), 2) + 1e-9) + falls, axis=1)
        peaks = np.concatenate([np.maximum(held - falls, threshold) for threshold in _THRESHOLDS])
        explained = _explained(balance - balance.mean(), peaks)[:, : 1 if from_the_start else -_SHORTEST + 1]
        best, onset = np.unravel_index(explained.argmax(), explained.shape)
        return cls(channel, balance, level, peaks[best], int(onset))

    @property
    def correlation(self) -> float:
        gaps = self.onset + np.flatnonzero((self.level < self.peaks - _GAP_DB)[self.onset :])
        if len(gaps) < _FEWEST_GAPS or not (np.ptp(self.balance[gaps]) and np.ptp(self.peaks[gaps])):
            return 0.0
        return float(np.corrcoef(self.balance[gaps], self.peaks[gaps])[0, 1])

    @property
    def is_compressor(self) -> bool:
        if self.correlation > -_FOLLOWS:
            return False
        (slope, instant, _), fitted = self._line(self.peaks, self.level)
        is_plausible = _SLOPES[0] < -slope < _SLOPES[1] and abs(instant) < _INSTANT * -slope
        unexplained = np.std(self.balance[self.onset :] - fitted)
        return bool(is_plausible and unexplained < min(_UNEXPLAINED, fitted.std()))

    def compressor(self, rest: float | None = None) -> Compressor:
        fitted, balance = self._line(self.peaks)[1], self.balance[self.onset :]
        if rest is None:
            rest = float(np.median(self.balance[: self.onset if self.onset > _FEWEST_GAPS else None]))
        unexplained = float(np.std(balance - fitted))
        track = fitted + uniform_filter1d(balance - fitted, 3) if unexplained < _STEADY else fitted
        return Compressor(self.channel, self.onset, rest, track - rest, unexplained)

    def _line(self, *causes: Array) -> tuple[Array, Array]:
        """The least-squares coefficients from the onset on, and the balance that they give."""
        design = np.column_stack([*causes, np.ones(len(self.level))])[self.onset :]
        coefficients = np.linalg.lstsq(design, self.balance[self.onset :])[0]
        return coefficients, design @ coefficients


def _explained(balance: Array, peaks: Array) -> Array:
    """The sum of squares of a centred balance that each row of peaks explains, from each onset on."""
    counts = np.arange(len(balance), 0, -1)
    x, y, xx, xy = (np.cumsum(one[..., ::-1], -1)[..., ::-1] for one in (peaks, balance, peaks**2, peaks * balance))
    by_means = y**2 / counts + y**2 / np.maximum(len(balance) - counts, 1)
    return np.asarray(by_means + np.minimum(xy - x * y / counts, 0) ** 2 / (np.abs(xx - x**2 / counts) + 1))
