"""The first stages of `auto`: masks from two independent starts, and a blind choice between them."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import fit
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.activity import Activity
from bss.initialization.cacgmm import whitened_planes
from bss.initialization.directions import Directions
from bss.initialization.frame_clustering import frame_shares
from bss.initialization.loudness import audibility, has_pauses
from bss.methods.analysis import Analysis
from bss.transforms.covariance import local_average, outer_products, summed_powers

_log = logging.getLogger("bss")

# A start that trusts the direct path more than it deserves separates better.
_CONFIDENCE_DB = 12.0

# In log-likelihood for each bin and parameter. At equal likelihood, the start from the delays is the better one.
_MARGIN = 0.0065
_SIGNATURE_HZ = 4000.0


def best_masks(stft: Analysis, directions: Directions, sources: int, without: str) -> Array:
    """(J, F, N), from the delays or from the frames' signatures."""
    coefficients, frequencies = stft.coefficients, stft.frequencies
    pair = directions.first(sources).widest_pair()
    spare = without not in ("spare-class", "activity")
    if without == "activity":
        return masks_from_directions(coefficients[:, pair], frequencies, directions.first(sources).at(pair))
    if coefficients.shape[1] > sources + 1:  # Dimensions that no source needs hold noise, which misleads the classes.
        coefficients, directions, pair = np.ascontiguousarray(coefficients[:, pair]), directions.at(pair), [0, 1]
    power, planes = summed_powers(coefficients), whitened_planes(coefficients)
    say = np.ones(power.shape) if without == "pauses" else audibility(power)
    weighted = Activity(coefficients, frequencies, say)
    # Where nobody pauses, quiet bins hold the weaker sources, and are better heard in full.
    activity = weighted if has_pauses(power) else Activity(coefficients, frequencies)
    likelihood, starts = partial(weighted.likelihood, planes), []
    if without != "delays":
        masks = masks_from_directions(coefficients[:, pair], frequencies, directions.first(sources + spare).at(pair))
        # The widest pair comes first: from the delays, small mismatches between more microphones lead it astray.
        if planes.shape[1] > 4:
            masks = activity.refined(whitened_planes(coefficients[:, pair]), masks, 1)
        masks = activity.refined(planes, masks, 2 if planes.shape[1] == 4 else 1)
        mergers = [activity.merged(masks), weighted.likeliest_merger(planes, masks)] if spare else [masks]
        distinct = mergers[:1] if np.array_equal(mergers[0], mergers[-1]) else mergers
        refined = [activity.refined(planes, one, 1) for one in distinct]
        starts.append(max(refined, key=likelihood) if len(refined) > 1 else refined[0])
    if without != "frames":
        rows = frequencies <= _SIGNATURE_HZ
        emphasis = (weighted.weights / weighted.weights.max())[:, None] ** 0.25
        shares = frame_shares(planes[rows], (say * emphasis)[rows], sources)
        starts.append(weighted.refined(planes, np.repeat(shares[:, None], len(planes), axis=1), 2))
    if len(starts) == 1:
        return starts[0]
    lead = (likelihood(starts[1]) - likelihood(starts[0])) / planes.shape[1]
    _log.info("auto: starting from the %s", "frames' signatures" if lead > _MARGIN else "delays")
    return starts[int(lead > _MARGIN)]


def equal_variances(power: Array, sources: int) -> Array:
    return np.repeat(power[None] / sources + 1e-12, sources, axis=0)


def masks_from_directions(coefficients: Array, frequencies: Array, directions: Directions) -> Array:
    trusted = replace(directions, direct_to_reverberant=directions.direct_to_reverberant + _CONFIDENCE_DB)
    covariances, observed = trusted.covariances(frequencies), local_average(outer_products(coefficients))
    variances = FreeVariances(equal_variances(observed[:, :2].sum(1), len(covariances)))
    powers = summed_powers(fit(observed, FullRank(covariances), variances, 8).posterior.images(coefficients))
    return np.asarray(powers / powers.sum(0))
