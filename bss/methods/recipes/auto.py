"""`auto`, the best blind method. docs/methods/auto.md explains its stages and how their settings were chosen."""

import logging
from dataclasses import replace
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.base.hermitian import loaded, outer
from bss.gaussian.model import fit
from bss.gaussian.smoothing import SmoothedVariances
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.activity import Activity
from bss.initialization.cacgmm import whitened_planes
from bss.initialization.correlation_alignment import aligned_clustering
from bss.initialization.directions import Directions, estimate_directions, with_reverberation
from bss.initialization.panning import estimate_panning
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.options import Iterations
from bss.methods.problem import Problem
from bss.methods.refinement import refined
from bss.transforms.covariance import local_average, outer_products, summed_powers

Stage = Literal["nothing", "delays", "spare-class", "activity", "em", "smoothing", "stacking", "harmonics"]

_log = logging.getLogger("bss")

_DRY_DB = 6.0
_PANNED_WINDOW = 0.096
_FRAMES_PER_WINDOW = 16  # A window is at most this fraction of the recording.

# A start that trusts the direct path more than it deserves separates better.
_CONFIDENCE_DB = 12.0


@recipe("auto")
def auto(problem: Problem, *, iterations: Iterations = 12, without: Stage = "nothing") -> Array:
    """The best blind method: finds the delays, clusters by direction and activity, and refines by EM and harmonics."""
    directions = blind_directions(problem, problem.n_sources)
    if directions.spacings is None and directions.direct_to_reverberant >= _DRY_DB:
        _log.info("auto: panned sources, so their gains are held fixed; window %.3g s", _PANNED_WINDOW)
        return _unpanned(problem, 2 * iterations)
    ratio = directions.direct_to_reverberant
    windows = (0.128, 0.16) if ratio >= _DRY_DB else (0.16, 0.192) if ratio > -3 else (0.16, 0.256)
    longest = len(problem.mixture) / problem.fs / _FRAMES_PER_WINDOW
    first, second = (Analysis.overlapping(problem.mixture, problem.fs, min(one, longest)) for one in windows)
    _log.info("auto: clustering with a window of %.3g s, then EM with %.3g s", *np.minimum(windows, longest))
    masks = blind_masks(problem, first, directions, without)
    if without == "em":
        return first.masked(masks)
    if second.transform != first.transform:
        masks = second.shares(first.masked(masks))
    return refined(second, masks, iterations, without != "stacking", without != "smoothing", without != "harmonics")


def blind_directions(problem: Problem, sources: int) -> Directions:
    """The sources' directions, and one to spare."""
    directions = estimate_directions(problem.mixture, problem.fs, sources, problem.mic_spacing)
    stft = Analysis.of(problem, "stft", 0.128)
    directions = with_reverberation(directions, stft.coefficients, stft.frequencies, problem.mic_spacing is not None)
    if directions.spacings is None:
        _log.info("channel gains: %s", directions.gains[:sources].round(2).tolist())
    else:
        _log.info("delays against channel 1, in ms: %s", (1000 * directions.delays[:sources, 1:]).round(3).tolist())
        _log.info(
            "width of the array: %.2g m%s", directions.spacings.max(), "" if problem.mic_spacing else " (estimated)"
        )
    _log.info("direct-to-reverberant ratio: about %g dB", directions.direct_to_reverberant)
    return directions


def blind_masks(problem: Problem, stft: Analysis, directions: Directions, without: Stage = "nothing") -> Array:
    """(J, F, N). The spare class catches a source that the delays missed, or else reverberation; it is then merged.

    Clustering uses the widest pair of microphones: with more, small mismatches between them lead it astray.
    """
    classes = problem.n_sources + (without not in ("spare-class", "activity"))
    pair = directions.first(problem.n_sources).widest_pair()
    coefficients = stft.coefficients if stft.coefficients.shape[1] == 2 else stft.coefficients[:, pair]
    planes = whitened_planes(coefficients)
    if without == "delays":
        masks = aligned_clustering(planes, classes, 20, problem.rng)
    else:
        masks = _masks_from_directions(coefficients, stft.frequencies, directions.first(classes).at(pair))
    if without == "activity":
        return masks
    activity = Activity(coefficients, stft.frequencies)
    masks = activity.refined(planes, masks, rounds=2)
    return masks if classes == problem.n_sources else activity.refined(planes, activity.merged(masks), rounds=1)


def _equal_variances(power: Array, sources: int) -> Array:
    return np.repeat(power[None] / sources + 1e-12, sources, axis=0)


def _masks_from_directions(coefficients: Array, frequencies: Array, directions: Directions) -> Array:
    trusted = replace(directions, direct_to_reverberant=directions.direct_to_reverberant + _CONFIDENCE_DB)
    covariances, observed = trusted.covariances(frequencies), local_average(outer_products(coefficients))
    variances = FreeVariances(_equal_variances(observed[:, :2].sum(1), len(covariances)))
    powers = summed_powers(fit(observed, FullRank(covariances), variances, 8).posterior.images(coefficients))
    return np.asarray(powers / powers.sum(0))


def _unpanned(problem: Problem, iterations: int) -> Array:
    stft = Analysis.overlapping(problem.mixture, problem.fs, _PANNED_WINDOW)
    gains = estimate_panning(Analysis.of(problem, "stft", 0.064).coefficients, problem.n_sources)
    covariances = loaded(outer(np.repeat(gains[:, None], len(stft.frequencies), axis=1)), 1e-5)
    variances = SmoothedVariances(_equal_variances(stft.power, problem.n_sources), 0.15, 0.15, rescale=False)
    return stft.separated(FixedCovariances(covariances, 1), variances, iterations)
