"""Finds the moment at which one channel was turned up or down.

The balance of the channels also changes whenever another talker speaks. So it is compared only between segments whose
fingerprints match, and the channel's noise must have moved with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import Array
from bss.recording.mishaps.excerpts import SMALL, floors_of, powers_of, spectra_of
from bss.recording.mishaps.fingerprints import FRAMES_PER_SECOND, HOP, SEGMENT, WINDOW, Fingerprints, chance
from bss.recording.mishaps.levels import FRAME_SECONDS, Levels

_SHORTEST_SIDE = 12  # Frames.
_LEAST_STEP = 2.5  # dB. Less does little harm.
_ALIKE = 3.0  # Times the likeness of chance.
_FEWEST_MATCHES = 12  # Across the cut. A few held notes can match by chance.
_EXPLAINED = 0.75  # The share of the differences between matching segments that the step must account for.
_FLOOR_FOLLOWS = 0.6  # The share of the step that the noise must show.
_BINS = 8  # Of a band, whose power is steadier than a bin's.
_NEAR_SECONDS = 1.0
_RAMPS = (0.02, 0.15, 0.3, 0.5, 1.0)  # Seconds for which the knob was turned.


@dataclass(frozen=True)
class Step:
    """From `start` to `stop` in seconds, the channel's gain moves by so many decibels."""

    channel: int
    start: float
    stop: float
    decibels: float


def find_step(signals: Array, prints: Fingerprints) -> Step | None:
    """The clearest in (channels, samples) at `RATE`."""
    cuts = np.arange(_SHORTEST_SIDE, prints.frames - _SHORTEST_SIDE + 1)
    weights = np.maximum(prints.matches(prints) - _ALIKE * chance(len(prints.pairs)), 0) ** 2
    weights *= prints.starts[:, None] + SEGMENT <= prints.starts
    if not len(cuts) or not weights.any():
        return None
    powers = powers_of(spectra_of(signals, WINDOW, HOP))
    powers = powers[..., 3 * _BINS : 108 * _BINS].reshape(*powers.shape[:2], -1, _BINS).mean(3) + SMALL
    changes = _changes(powers, prints.starts)
    before, after = prints.sides(cuts)
    sums, totals = (((before @ one) * after).sum(-1) for one in (weights * changes, weights))
    explained = sums**2 / (totals + SMALL)
    channel, place = np.unravel_index(explained.argmax(), explained.shape)
    step, cut = float(sums[channel, place] / (totals[place] + SMALL)), int(cuts[place])
    if before[place] @ np.sign(weights) @ after[place] < _FEWEST_MATCHES:
        return None
    whole = before[place] | after[place]
    share = explained[channel, place] / (whole @ (weights * changes[channel] ** 2) @ whole + SMALL)
    floors = np.median(10 * np.log10(_quietest(powers[:, cut + 2 :]) / _quietest(powers[:, : cut - 1])), axis=1)
    floor_step = floors[channel] - np.median(np.delete(floors, channel))
    if abs(step) < _LEAST_STEP or share < _EXPLAINED or floor_step / step < _FLOOR_FOLLOWS:
        return None
    if len(signals) == 2 and abs(floors[1 - channel]) > abs(floors[channel]):  # Only the noise tells which it was.
        channel, step = 1 - channel, -step
    tied = cuts[explained[channel] > 0.9 * explained[channel, place]] + 0.5
    return _timed(Levels.of(signals).relative(int(channel)), int(channel), step, tied / FRAMES_PER_SECOND)


def _quietest(powers: Array) -> Array:
    return np.asarray(np.quantile(powers, 0.1, axis=1))


def _changes(powers: Array, starts: Array) -> Array:
    """By how many dB each channel gains on the others from each segment to each other: (channels, from, to)."""
    means = np.stack([powers[:, start : start + SEGMENT].mean(1) for start in starts], axis=1)
    audible = (means / (means + 5 * floors_of(powers))).min(0)
    levels, overlap = 10 * np.log10(means), audible @ audible.T + SMALL
    balances = np.array([one - np.median(np.delete(levels, own, axis=0), axis=0) for own, one in enumerate(levels)])
    ends = audible @ (audible * balances).swapaxes(1, 2)
    return np.asarray((ends - ends.swapaxes(1, 2)) / overlap)


def _timed(balance: Array, channel: int, step: float, likely: Array) -> Step:
    """The ramp near the `likely` seconds that leaves the balance changing least from one moment to the next."""
    times = (np.arange(len(balance)) + 1) * FRAME_SECONDS
    near = (times > likely.min() - 2 * _NEAR_SECONDS) & (times < likely.max() + 2 * _NEAR_SECONDS)
    starts = np.arange(likely.min() - _NEAR_SECONDS, likely.max() + _NEAR_SECONDS / 2, FRAME_SECONDS)
    fits = []
    for ramp in _RAMPS:
        left = balance[near] - step * np.clip((times[near] - starts[:, None]) / ramp, 0, 1)
        unrest = np.abs(left - uniform_filter1d(left, round(2 * _NEAR_SECONDS / FRAME_SECONDS))).sum(1)
        fits.append((unrest.min(), float(starts[unrest.argmin()]), ramp))
    _, start, ramp = min(fits)
    return Step(channel, start, start + ramp, step)
