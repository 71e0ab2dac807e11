"""What the mixture's level alone tells: which bins are worth hearing, and how much of each is steady noise."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array
from bss.transforms.covariance import local_average, summed_powers

_SILENCE = 1e-10  # Of the mean frame's power.
_NOISE_OVER_QUANTILE = 5.0  # The quantile lies far below the mean, the more so as real noise fluctuates.
_RUMBLE_CORNER_HZ = 85.0  # Below it, all sound counts as noise.
_PAUSES_FLOOR = 4e-3
_INCOHERENT_HZ = 1500.0


def _quantile(levels: Array, share: float) -> Array:
    """At each frequency, over the frames that are not digital silence: (F, 1)."""
    frames = levels.sum(0)
    return np.asarray(np.quantile(levels[:, frames >= _SILENCE * frames.mean()], share, axis=1, keepdims=True))


def audibility(power: Array) -> Array:
    """For (F, N) powers: near 1 in bins that stand out at their frequency, and near 0 in pauses and steady noise."""
    levels = local_average(power[:, None], 0.5, 0.25)[:, 0]
    typical = np.abs(uniform_filter1d(levels.mean(1), 9))[:, None]
    return np.asarray(levels / (levels + 0.03 * typical + 2 * _quantile(levels, 0.2) + TINY))


def noise_shares(power: Array, frequencies: Array) -> Array:
    """The share of each bin that lies under its frequency's floor. Rumble below the lowest voices counts as noise."""
    levels = local_average(power[:, None], 1.0, 1.0)[:, 0]
    rumble = 1 + (_RUMBLE_CORNER_HZ / (frequencies[:, None] + 5)) ** 8
    floor = _NOISE_OVER_QUANTILE * _quantile(levels, 0.15) * rumble
    return np.asarray(floor / (floor + np.maximum(levels - floor, 0.1 * levels) + TINY))


def floor_share(power: Array) -> float:
    """The share of the power that is there nearly all the time."""
    levels = local_average(power[:, None], 1.0, 1.0)[:, 0]
    return float(_quantile(levels, 0.15).sum() / (levels.mean(1).sum() + TINY))


def has_pauses(power: Array) -> bool:
    """Whether all sources are silent together for a good part of the time."""
    frames = power.sum(0)
    return floor_share(power) < _PAUSES_FLOOR or bool(np.mean(frames < _SILENCE * frames.mean()) > 0.05)


def floor_directness(coefficients: Array, frequencies: Array) -> float:
    """How clearly the quiet frames come from where the loud ones do: about 1 for steady sources, and 0 for noise.

    Compares the peaks of the phase transform's cross-correlation, above the band in which diffuse sound is coherent.
    """
    levels = summed_powers(coefficients)
    rows, heard = frequencies > _INCOHERENT_HZ, levels.sum(0) >= _SILENCE * levels.sum(0).mean()
    loudness = np.log(levels[(frequencies > 200) & (frequencies < 4000)][:, heard] + TINY).sum(0)
    cross = (coefficients[:, 0] * coefficients[:, -1].conj())[:, heard][:, np.argsort(loudness)]
    cross *= rows[:, None] / (np.abs(cross) + TINY)
    some = max(1, cross.shape[1] // 5)
    quiet, loud = (np.fft.irfft(part.sum(1)) for part in (cross[:, :some], cross[:, -2 * some :] / 2))
    peaks = np.argsort(-np.abs(loud))[:5]
    return float(quiet[peaks] @ loud[peaks] / (loud[peaks] @ loud[peaks] + TINY))
