"""What `auto` can tell about a recording and about its own result, without the truth."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array
from bss.clustering.loudness import floor_directness, floor_share
from bss.methods.spectrogram import Spectrogram
from bss.transforms.covariance import summed_powers

_TURN_SECONDS = 1.0
_EXCLUSIVE = 0.78
_HIGH_FLOOR = 0.093
_DIRECT_FLOOR = 0.8
_LEAST_DECISIVENESS = 0.56
_LEAST_AGREEMENT_DB = 15.0
SHORT_SECONDS = 3.0
_RUMBLE_HZ = 90.0


def _is_steady(spectrogram: Spectrogram) -> bool:
    return floor_share(summed_powers(spectrogram.coefficients)[spectrogram.frequencies > _RUMBLE_HZ]) > _HIGH_FLOOR


def is_noisy(spectrogram: Spectrogram) -> bool:
    """Whether much of the sound is steady, and does not come from where the sources are."""
    return (
        _is_steady(spectrogram) and floor_directness(spectrogram.coefficients, spectrogram.frequencies) < _DIRECT_FLOOR
    )


def take_turns(spectrogram: Spectrogram, masks: Array, seconds: float) -> bool:
    """Whether one source has most of the power of each second."""
    powers = (masks * summed_powers(spectrogram.coefficients)).sum(1)
    powers = uniform_filter1d(powers, max(1, round(powers.shape[1] * _TURN_SECONDS / seconds)))
    powers /= np.quantile(powers, 0.95, axis=1, keepdims=True) + TINY  # Or one loud source would pass for turns.
    return len(masks) > 1 and bool(powers.max(0).sum() > _EXCLUSIVE * powers.sum())


def decisiveness(spectrogram: Spectrogram, masks: Array) -> float:
    """1 if the masks give each bin to one source, and 0 if they share it equally. Bins count by their amplitude."""
    if len(masks) == 1:
        return 1.0
    largest = np.average(masks.max(0), weights=np.sqrt(summed_powers(spectrogram.coefficients)))
    return float((len(masks) * largest - 1) / (len(masks) - 1))


def hedged(images: Array, decisive: float, noise: bool) -> Array:
    """Draws the images toward their mean when the masks were vague, which costs less than a wrong guess.

    Noise makes masks vague without making them wrong.
    """
    trust = max(float(np.interp(decisive, (0.35, 0.45, 0.55, 0.6), (0.3, 0.45, 0.95, 1))), 0.8 * noise)
    return images if trust == 1 else np.asarray(trust * images + (1 - trust) * images.mean(0))


def cause_of_doubt(spectrogram: Spectrogram, seconds: float, decisive: float, agreement_db: float) -> str | None:
    """None if the masks were decisive and the two passes of EM agree."""
    if decisive >= _LEAST_DECISIVENESS and agreement_db >= _LEAST_AGREEMENT_DB:
        return None
    if seconds < SHORT_SECONDS:
        return "the recording is probably too short to tell the sources apart"
    if is_noisy(spectrogram):
        return "noise probably hides the sources"
    if _is_steady(spectrogram):
        return "the sources seem to sound together all the time, as in dense music"
    return "the sources may be too close together for this array and room, or their number may be wrong"


def agreement(first: Array, second: Array) -> float:
    """The mean SDR, in dB, of one estimate of the (J, samples, I) images against another."""
    powers, errors = (np.einsum("jsi,jsi->j", one, one) + TINY for one in (first, first - second))
    return float(10 * np.log10(powers / errors).mean())
