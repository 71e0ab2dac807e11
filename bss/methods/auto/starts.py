"""The first stages of `auto`: masks from two independent starts, and a blind choice between them."""

import logging
from functools import partial

import numpy as np

from bss.base.arrays import Array
from bss.clustering.activity import Activity
from bss.clustering.cacgmm import whitened_covariances
from bss.clustering.frame_clustering import frame_shares
from bss.clustering.loudness import audibility, has_pauses
from bss.initialization.directions import Directions
from bss.methods.blind_starts import masks_from_directions
from bss.methods.spectrogram import Spectrogram
from bss.transforms.covariance import summed_powers

_log = logging.getLogger("bss")

# In log-likelihood for each bin and parameter. At equal likelihood, the start from the delays is the better one.
_MARGIN = 0.0065
_SIGNATURE_HZ = 4000.0


def best_masks(spectrogram: Spectrogram, directions: Directions, sources: int, without: str) -> Array:
    """(J, F, N), from the delays or from the frames' signatures."""
    coefficients, frequencies = spectrogram.coefficients, spectrogram.frequencies
    pair = directions.first(sources).widest_pair()
    spare = without not in ("spare-class", "activity")
    if without == "activity":
        return masks_from_directions(coefficients[:, pair], frequencies, directions.first(sources).at(pair))
    if coefficients.shape[1] > sources + 1:  # Dimensions that no source needs hold noise, which misleads the classes.
        coefficients, directions, pair = np.ascontiguousarray(coefficients[:, pair]), directions.at(pair), [0, 1]
    power, packed_covariances = summed_powers(coefficients), whitened_covariances(coefficients)
    saliency = np.ones(power.shape) if without == "pauses" else audibility(power)
    weighted = Activity(coefficients, frequencies, saliency)
    # Where nobody pauses, quiet bins hold the weaker sources, and are better heard in full.
    activity = weighted if has_pauses(power) else Activity(coefficients, frequencies)
    likelihood, starts = partial(weighted.likelihood, packed_covariances), []
    if without != "delays":
        masks = masks_from_directions(coefficients[:, pair], frequencies, directions.first(sources + spare).at(pair))
        # The widest pair comes first: from the delays, small mismatches between more microphones lead it astray.
        if packed_covariances.shape[1] > 4:
            masks = activity.refined(whitened_covariances(coefficients[:, pair]), masks, 1)
        masks = activity.refined(packed_covariances, masks, 2 if packed_covariances.shape[1] == 4 else 1)
        mergers = [activity.merged(masks), weighted.likeliest_merger(packed_covariances, masks)] if spare else [masks]
        distinct = mergers[:1] if np.array_equal(mergers[0], mergers[-1]) else mergers
        refined = [activity.refined(packed_covariances, one, 1) for one in distinct]
        starts.append(max(refined, key=likelihood) if len(refined) > 1 else refined[0])
    if without != "frames":
        rows = frequencies <= _SIGNATURE_HZ
        emphasis = (weighted.weights / weighted.weights.max())[:, None] ** 0.25
        shares = frame_shares(packed_covariances[rows], (saliency * emphasis)[rows], sources)
        starts.append(
            weighted.refined(packed_covariances, np.repeat(shares[:, None], len(packed_covariances), axis=1), 2)
        )
    if len(starts) == 1:
        return starts[0]
    lead = (likelihood(starts[1]) - likelihood(starts[0])) / packed_covariances.shape[1]
    _log.info("auto: starting from the %s", "frames' signatures" if lead > _MARGIN else "delays")
    return starts[int(lead > _MARGIN)]
