"""What `auto` can tell about a recording and about its own result, without the truth.

Masks have the shape (sources, frequencies, frames), and images (sources, samples, channels). The thresholds were
chosen on validation scenes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array
from bss.clustering.loudness import floor_directness, floor_share
from bss.methods.spectrogram import Spectrogram
from bss.transforms.covariance import summed_powers

SHORT_SECONDS = 3.0  # In less, a talker says only a few words.

_LOWEST_VOICE_HZ = 90.0  # Steady sound below it hides no talker.
_STEADY_SHARE = 0.093  # Of the power. Speech alone leaves less than this sounding all the time.
_DIRECT_FLOOR = 0.8  # Above it, the steady sound comes from where the sources are, and so belongs to them.

_TURN_SECONDS = 1.0  # Longer than the gaps between words, in which simultaneous talkers alternate too.
_EXCLUSIVE_SHARE = 0.78  # Of each second's power. The leader among simultaneous talkers has less.
_LOUD_QUANTILE = 0.95  # A source's own level, which a few peaks do not move.

# Below any of these, a talker was often lost.
_LEAST_EXPECTED_GAIN_DB = 5.8
_LEAST_DECISIVENESS = 0.45
_LEAST_AGREEMENT_DB = 15.0

# The weight that the images keep against their mean, by the masks' decisiveness. It is linear in between.
_TRUST_BY_DECISIVENESS = {0.35: 0.3, 0.45: 0.45, 0.55: 0.95, 0.6: 1.0}
_TRUST_IN_NOISE = 0.8  # At least. Noise makes masks vague without making them wrong.


def _is_steady(spectrogram: Spectrogram) -> bool:
    power = summed_powers(spectrogram.coefficients)
    return floor_share(power[spectrogram.frequencies > _LOWEST_VOICE_HZ]) > _STEADY_SHARE


def is_noisy(spectrogram: Spectrogram) -> bool:
    """Whether much of the sound is steady, and does not come from where the sources are."""
    if not _is_steady(spectrogram):
        return False
    return floor_directness(spectrogram.coefficients, spectrogram.frequencies) < _DIRECT_FLOOR


def exclusiveness(power: Array, masks: Array, seconds: float) -> float:
    """The share of each second's power that its leading source has, from the mixture's (frequencies, frames) power."""
    powers = (masks * power).sum(1)
    powers = uniform_filter1d(powers, max(1, round(powers.shape[1] * _TURN_SECONDS / seconds)))
    # Or one loud source would pass for turns.
    powers /= np.quantile(powers, _LOUD_QUANTILE, axis=1, keepdims=True) + TINY
    return float(powers.max(0).sum() / (powers.sum() + TINY))


def take_turns(power: Array, masks: Array, seconds: float) -> bool:
    """Whether the turns are so clear that a silent source can be faded out."""
    return len(masks) > 1 and exclusiveness(power, masks, seconds) > _EXCLUSIVE_SHARE


def decisiveness(spectrogram: Spectrogram, masks: Array) -> float:
    """1 if the masks give each bin to one source, and 0 if they share it equally. Bins count by their amplitude."""
    if len(masks) == 1:
        return 1.0
    largest = np.average(masks.max(0), weights=np.sqrt(summed_powers(spectrogram.coefficients)))
    return float((len(masks) * largest - 1) / (len(masks) - 1))


def shrunk_to_mean(images: Array, decisive: float, noise: bool) -> Array:
    """Draws the images toward their mean when the masks were vague, which costs less than a wrong guess."""
    trust = float(np.interp(decisive, list(_TRUST_BY_DECISIVENESS), list(_TRUST_BY_DECISIVENESS.values())))
    if noise:
        trust = max(trust, _TRUST_IN_NOISE)
    return images if trust == 1 else np.asarray(trust * images + (1 - trust) * images.mean(0))


@dataclass(frozen=True)
class Evidence:
    """What speaks for or against a result.

    decisiveness: of the masks that EM started from
    agreement_db: of the last two passes of EM
    expected_gain_db: of the worst image over an equal share of the mixture
    cancels: whether the images are louder than the mixture
    has_split_source: whether two classes or images share their activity
    has_empty_output: whether one image is far weaker than the others at all times
    has_spare_source: whether one more class would have found a sound with an activity of its own
    """

    decisiveness: float
    agreement_db: float
    expected_gain_db: float
    cancels: bool
    has_split_source: bool
    has_empty_output: bool
    has_spare_source: bool

    @property
    def is_vague(self) -> bool:
        return (
            self.decisiveness < _LEAST_DECISIVENESS
            or self.agreement_db < _LEAST_AGREEMENT_DB
            or self.expected_gain_db < _LEAST_EXPECTED_GAIN_DB
        )


def cause_of_doubt(evidence: Evidence, spectrogram: Spectrogram, seconds: float) -> str | None:
    """The likeliest one, or None if nothing speaks against the result."""
    is_miscounted = evidence.has_split_source or evidence.has_empty_output or evidence.has_spare_source
    if not (evidence.is_vague or is_miscounted or evidence.cancels):
        return None
    if seconds < SHORT_SECONDS:
        return "the recording is probably too short to tell the sources apart"
    if evidence.is_vague and is_noisy(spectrogram):
        return "noise probably hides the sources"
    if evidence.is_vague and _is_steady(spectrogram):
        return "the sources seem to sound together all the time, as in dense music"
    if evidence.has_spare_source:
        return "one more sound comes and goes by itself, so the number of sources looks too low, or a talker has moved"
    if evidence.has_empty_output:
        return "one output is nearly empty, so the number of sources looks too high"
    if evidence.has_split_source:
        return "two outputs rise and fall together, like parts of one talker, so the number of sources looks too high"
    if evidence.cancels:
        return "the outputs are louder than the mixture, and cancel each other"
    return "the sources may be too close together for this array and room, or their number may be wrong"


def agreement(first: Array, second: Array) -> float:
    """The mean SDR, in dB, of one estimate of the images against another."""
    difference = first - second
    powers = np.einsum("jsi,jsi->j", first, first) + TINY
    errors = np.einsum("jsi,jsi->j", difference, difference) + TINY
    return float(10 * np.log10(powers / errors).mean())
