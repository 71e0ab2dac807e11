"""Masks from two independent starts, and a blind choice between them.

Masks have the shape (sources, frequencies, frames), and sum to one over the sources.
"""

import logging
from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.clustering.activity import Activity
from bss.clustering.cacgmm import whitened_covariances
from bss.clustering.frame_clustering import frame_shares
from bss.clustering.loudness import audibility, has_pauses
from bss.initialization.directions import Directions
from bss.methods.auto.settings import Settings
from bss.methods.blind_starts import masks_from_directions
from bss.methods.spectrogram import Spectrogram
from bss.transforms.covariance import summed_powers

_log = logging.getLogger("bss")

# In log-likelihood for each bin and parameter. At equal likelihood, the start from the delays is the better one.
_MARGIN = 0.0065
_SIGNATURE_HZ = 4000.0  # Above it, speech is too weak to give a frame its signature.
_EMPHASIS = 0.25  # The root of the frequencies' weights in a signature, so that the low ones do not decide alone.


@dataclass(frozen=True)
class _Observations:
    """What both starts cluster.

    coefficients: (frequencies, channels, frames)
    packed_covariances: each bin's whitened outer product at unit trace, (frequencies, channels**2, frames)
    saliency: how much each bin counts, (frequencies, frames)
    salient: the cACGMM that weighs the bins so
    """

    coefficients: Array
    frequencies: Array
    packed_covariances: Array
    saliency: Array
    salient: Activity

    def likelihood(self, masks: Array) -> float:
        return self.salient.likelihood(self.packed_covariances, masks)


def best_masks(spectrogram: Spectrogram, directions: Directions, sources: int, settings: Settings) -> Array:
    """From the delays or from the frames' signatures, whichever explains the mixture better."""
    coefficients = spectrogram.coefficients
    frequencies = spectrogram.frequencies
    if sources == 1:
        return np.ones((1, *coefficients.shape[::2]))
    pair = directions.first(sources).widest_pair()
    if not settings.activity:
        return masks_from_directions(coefficients[:, pair], frequencies, directions.first(sources).at(pair))
    if coefficients.shape[1] > sources + 1:  # Dimensions that no source needs hold noise, which misleads the classes.
        coefficients = np.ascontiguousarray(coefficients[:, pair])
        directions = directions.at(pair)
        pair = [0, 1]
    power = summed_powers(coefficients)
    saliency = audibility(power) if settings.pauses else np.ones(power.shape)
    salient = Activity(coefficients, frequencies, saliency)
    observed = _Observations(coefficients, frequencies, whitened_covariances(coefficients), saliency, salient)

    if not settings.delays:
        return _from_frames(observed, sources)
    # Where nobody pauses, quiet bins hold the weaker sources, and are better heard in full.
    activity = salient if has_pauses(power) else Activity(coefficients, frequencies)
    from_delays = _from_delays(observed, activity, directions.first(sources + settings.spare_class), pair, sources)
    if not settings.frames:
        return from_delays
    from_frames = _from_frames(observed, sources)
    lead = (observed.likelihood(from_frames) - observed.likelihood(from_delays)) / coefficients.shape[1] ** 2
    _log.info("auto: starting from the %s", "frames' signatures" if lead > _MARGIN else "delays")
    return from_frames if lead > _MARGIN else from_delays


def _from_delays(
    observed: _Observations, activity: Activity, directions: Directions, pair: list[int], sources: int
) -> Array:
    """A class for each direction, first at the widest `pair` of channels. A spare class is then merged."""
    at_pair = observed.coefficients[:, pair]
    packed = observed.packed_covariances
    masks = masks_from_directions(at_pair, observed.frequencies, directions.at(pair))
    # The pair comes first: from the delays, small mismatches between more microphones lead the clustering astray.
    if observed.coefficients.shape[1] > len(pair):
        masks = activity.refined(whitened_covariances(at_pair), masks, rounds=1)
        masks = activity.refined(packed, masks, rounds=1)
    else:
        masks = activity.refined(packed, masks, rounds=2)
    if len(masks) == sources:
        return activity.refined(packed, masks, rounds=1)
    by_activity = activity.merged(masks)
    by_likelihood = observed.salient.likeliest_merger(packed, masks)
    if np.array_equal(by_activity, by_likelihood):
        return activity.refined(packed, by_activity, rounds=1)
    refined = [activity.refined(packed, merged, rounds=1) for merged in (by_activity, by_likelihood)]
    return max(refined, key=observed.likelihood)


def _from_frames(observed: _Observations, sources: int) -> Array:
    """Groups whole frames by their spatial signature, which needs no model of the array."""
    rows = observed.frequencies <= _SIGNATURE_HZ
    weights = observed.salient.weights
    emphasis = (weights / weights.max())[:, None] ** _EMPHASIS
    shares = frame_shares(observed.packed_covariances[rows], (observed.saliency * emphasis)[rows], sources)
    masks = np.repeat(shares[:, None], len(observed.frequencies), axis=1)
    return observed.salient.refined(observed.packed_covariances, masks, rounds=2)
