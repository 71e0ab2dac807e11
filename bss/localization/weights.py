"""Which bins to trust: those that rise above the steady noise, or else those of the steady sound itself."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter, uniform_filter1d

from bss.base.arrays import TINY, Array
from bss.localization.gcc import Spectra

_FLOOR_QUANTILE = 0.15  # Even three talkers at once leave each frequency alone for this share of the time.
_FLOOR_FREQUENCIES = 5
_CLEARS_NOISE = (5.0, 14.0)  # Power over the floor: what steady noise hardly ever reaches, and what counts fully.
_FAINTEST = 1e-6  # Of the mean power. Below it lies digital silence or rounding.
_NEIGHBOURHOOD = 1000.0  # Hertz.


def _power(spectra: Spectra) -> Array:
    return np.asarray((np.abs(spectra.coefficients) ** 2).sum(1))


def above_noise(spectra: Spectra, tones_are_noise: bool = True) -> Array:
    """(frequencies, frames): 0 in bins that steady noise explains, and 1 in those that stand far above it."""
    power = _power(spectra)
    levels, smooth = power.sum(0), uniform_filter(power, 3 if tones_are_noise else 5)
    own = np.quantile(smooth[:, levels >= _FAINTEST * levels.mean()], _FLOOR_QUANTILE, axis=1)
    # A short recording gives an uneven floor, whose dips would let noise through.
    floor = np.maximum(own, uniform_filter1d(own, _FLOOR_FREQUENCIES))
    if not tones_are_noise:
        floor = median_filter(floor, round(_NEIGHBOURHOOD / 2 / spectra.step) + 1, mode="nearest")
    rise = np.minimum(smooth, uniform_filter1d(power, 3, axis=0)) / (floor[:, None] + _FAINTEST * power.mean() + TINY)
    return np.asarray(np.interp(rise, _CLEARS_NOISE, (0, 1)))


def onsets(spectra: Spectra) -> Array:
    """(frequencies, frames): near 1 where the power has just risen, which is before the echoes arrive."""
    power = uniform_filter1d(_power(spectra), 3, axis=0).clip(0)
    past = uniform_filter1d(np.c_[power[:, :1], power[:, :-1]], 3, axis=1, origin=1, mode="nearest").clip(0)
    return np.asarray((power / (power + past + TINY)) ** 2)


def prominence(spectra: Spectra) -> Array:
    """(frequencies, frames): high in bins that are louder than the frequencies around them, steady or not."""
    power = _power(spectra)
    faintest = _FAINTEST * power.mean() + TINY
    around = np.exp(uniform_filter1d(np.log(power.mean(1) + faintest), round(_NEIGHBOURHOOD / spectra.step) + 1))
    return np.asarray(power / (power + around[:, None]))


def prevailing(support: Array) -> Array:
    """For (sources, frames) support, each source's mean share of the frames in which it sounds.

    A faint talker prevails while the others pause. An echo never does, because its source sounds with it.
    """
    support = uniform_filter1d(support, 3, axis=1).clip(0)
    return np.asarray((support**2 / (support.max(0) + TINY)).sum(1) / (support.sum(1) + TINY))
