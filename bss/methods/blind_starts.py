"""The blind starts that several recipes share: the sources' directions, masks from them, and first images.

Shapes use J sources, F frequencies, N frames and I channels. Windows are in seconds, and frequencies in hertz.
"""

import logging
from dataclasses import replace
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.clustering.activity import Activity
from bss.clustering.alignment.correlation import aligned_clustering
from bss.clustering.cacgmm import whitened_covariances
from bss.gaussian.model import fit
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.directions import Directions, estimate_directions, with_reverberation
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem
from bss.transforms.covariance import local_average, outer_products, summed_powers

_log = logging.getLogger("bss")

MaskStart = Literal["cacgmm", "delays"]

MASK_WINDOW = 0.128  # Seconds: long enough to hold most of a room's response.
CACGMM_ITERATIONS = 20

# A start that trusts the direct path more than it deserves separates better.
_CONFIDENCE_DB = 12.0
_START_ITERATIONS = 8  # Enough to learn the room, and too few for a class to drift to another source.


def starting_images(problem: Problem, start: MaskStart) -> Array:
    """A first separation, (J, samples, I), from which a model on any representation can start."""
    if start == "cacgmm":
        return clustered_images(problem)
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, MASK_WINDOW, single=True)
    return spectrogram.completed(
        spectrogram.masked(blind_masks(problem, spectrogram, blind_directions(problem, problem.n_sources)))
    )


def clustered_images(problem: Problem, iterations: int = CACGMM_ITERATIONS, window: float = MASK_WINDOW) -> Array:
    """(J, samples, I), from the masks of a cACGMM with a random start."""
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, window)
    packed_covariances = whitened_covariances(spectrogram.coefficients)
    return spectrogram.masked(aligned_clustering(packed_covariances, problem.n_sources, iterations, problem.rng))


def blind_directions(problem: Problem, sources: int) -> Directions:
    """The sources' directions, and one to spare."""
    directions = estimate_directions(problem.mixture, problem.fs, sources, problem.mic_spacing)
    spectrogram = Spectrogram.of(problem, "stft", MASK_WINDOW)
    directions = with_reverberation(
        directions, spectrogram.coefficients, spectrogram.frequencies, problem.mic_spacing is not None
    )
    if directions.spacings is None:
        _log.info("channel gains: %s", directions.gains[:sources].round(2).tolist())
    else:
        _log.info("delays against channel 1, in ms: %s", (1000 * directions.delays[:sources, 1:]).round(3).tolist())
        _log.info(
            "width of the array: %.2g m%s", directions.spacings.max(), "" if problem.mic_spacing else " (estimated)"
        )
    _log.info("direct-to-reverberant ratio: about %g dB", directions.direct_to_reverberant)
    return directions


def blind_masks(problem: Problem, spectrogram: Spectrogram, directions: Directions) -> Array:
    """(J, F, N): the quick start that other methods borrow, from the delays at the widest pair and a spare class."""
    pair = directions.first(problem.n_sources).widest_pair()
    coefficients = (
        spectrogram.coefficients if spectrogram.coefficients.shape[1] == 2 else spectrogram.coefficients[:, pair]
    )
    packed_covariances = whitened_covariances(coefficients)
    activity = Activity(coefficients, spectrogram.frequencies)
    masks = masks_from_directions(
        coefficients, spectrogram.frequencies, directions.first(problem.n_sources + 1).at(pair)
    )
    return activity.refined(
        packed_covariances, activity.merged(activity.refined(packed_covariances, masks, rounds=2)), rounds=1
    )


def equal_variances(power: Array, sources: int) -> Array:
    """(J, F, N) equal shares of the mixture's (F, N) power."""
    return np.repeat(power[None] / sources + 1e-12, sources, axis=0)


def masks_from_directions(coefficients: Array, frequencies: Array, directions: Directions) -> Array:
    """(J, F, N) masks from (F, 2, N) coefficients, by a short full-rank EM that starts at the `directions`."""
    trusted = replace(directions, direct_to_reverberant=directions.direct_to_reverberant + _CONFIDENCE_DB)
    covariances = trusted.covariances(frequencies)
    observed = local_average(outer_products(coefficients))
    variances = FreeVariances(equal_variances(observed[:, :2].sum(1), len(covariances)))
    powers = summed_powers(
        fit(observed, FullRank(covariances), variances, _START_ITERATIONS).posterior.images(coefficients)
    )
    return np.asarray(powers / powers.sum(0))
