"""`auto`, the best blind method. docs/methods/auto.md explains its stages and how their settings were chosen."""

import logging
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import warn
from bss.base.hermitian import loaded, outer
from bss.gaussian.smoothing import SmoothedVariances
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.initialization.activity import Activity
from bss.initialization.cacgmm import whitened_planes
from bss.initialization.directions import Directions, estimate_directions, with_reverberation
from bss.initialization.loudness import noise_shares
from bss.initialization.panning import estimate_panning
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.diagnosis import agreement, cause_of_doubt, decisiveness, hedged, is_noisy, take_turns
from bss.methods.doubt import report_doubt
from bss.methods.options import Iterations
from bss.methods.problem import Problem
from bss.methods.refinement import Refinement
from bss.methods.starts import best_masks, equal_variances, masks_from_directions
from bss.transforms.covariance import summed_powers

Stage = Literal[
    "nothing",
    "delays",
    "spare-class",
    "frames",
    "pauses",
    "activity",
    "em",
    "smoothing",
    "stacking",
    "turns",
    "noise",
    "harmonics",
    "second-pass",
    "hedging",
]

_log = logging.getLogger("bss")

_DRY_DB = 6.0
_PANNED_WINDOW = 0.096
_FRAMES_PER_WINDOW = 16  # A window is at most this fraction of the recording.


@recipe("auto")
def auto(
    problem: Problem, *, iterations: Iterations = 12, without: Stage = "nothing", background: bool = False
) -> Array:
    """The best blind method: clusters by direction and activity from two starts, and refines by EM and harmonics."""
    sources, seconds = problem.n_sources - background, len(problem.mixture) / problem.fs
    directions = blind_directions(problem, sources)
    if directions.spacings is None and directions.direct_to_reverberant >= _DRY_DB and not background:
        _log.info("auto: panned sources, so their gains are held fixed; window %.3g s", _PANNED_WINDOW)
        return _unpanned(problem, 2 * iterations)
    clustering, first, second = _analyses(problem, directions.direct_to_reverberant)
    noisy = is_noisy(clustering)
    if noisy and not background:
        warn("there is much steady noise, which all sources will share. The option `background` returns it apart.")
    everything = np.ones((1, *clustering.coefficients.shape[::2]))
    masks = best_masks(clustering, directions, sources, without) if sources > 1 else everything
    turns, decisive = without != "turns" and take_turns(clustering, masks, seconds), decisiveness(clustering, masks)
    noise = background or (noisy and without != "noise")
    shares = first.shares(clustering.masked(masks))
    if noise:
        floor = noise_shares(summed_powers(first.coefficients), first.frequencies)
        shares = np.concatenate([shares * (1 - floor), floor[None]])
    stacked, smoothed, repaired = (without != stage for stage in ("stacking", "smoothing", "harmonics"))
    refinement = Refinement(iterations, stacked, smoothed, repaired, turns, noise)
    images = first.masked(shares) if without == "em" else refinement.first_pass(first, shares)
    agreement_db = np.inf
    if without not in ("em", "second-pass") and not turns:  # Between turns, a second pass only loses.
        again = refinement.second_pass(second, images)
        agreement_db, images = agreement(images[:sources], again[:sources]), (images + again) / 2
    if without != "hedging":
        images[:sources] = hedged(images[:sources], decisive, noise)
    report_doubt(cause_of_doubt(clustering, seconds, decisive, agreement_db))
    return images[:-1] + images[-1] / sources if noise and not background else images


def _analyses(problem: Problem, ratio: float) -> list[Analysis]:
    """For the clustering and for the two passes of EM. Windows are longer with more reverberation."""
    windows = (0.128, 0.16, 0.192) if ratio >= _DRY_DB else (0.16, 0.192, 0.256) if ratio > -3 else (0.16, 0.256, 0.192)
    allowed = np.minimum(windows, len(problem.mixture) / problem.fs / _FRAMES_PER_WINDOW)
    _log.info("auto: clustering with a window of %.3g s, then EM with %.3g s and %.3g s", *allowed)
    return [Analysis.overlapping(problem.mixture, problem.fs, window) for window in allowed]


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


def blind_masks(problem: Problem, stft: Analysis, directions: Directions) -> Array:
    """(J, F, N): the quick start that other methods borrow, from the delays at the widest pair and a spare class."""
    pair = directions.first(problem.n_sources).widest_pair()
    coefficients = stft.coefficients if stft.coefficients.shape[1] == 2 else stft.coefficients[:, pair]
    planes, activity = whitened_planes(coefficients), Activity(coefficients, stft.frequencies)
    masks = masks_from_directions(coefficients, stft.frequencies, directions.first(problem.n_sources + 1).at(pair))
    return activity.refined(planes, activity.merged(activity.refined(planes, masks, rounds=2)), rounds=1)


def _unpanned(problem: Problem, iterations: int) -> Array:
    stft = Analysis.overlapping(problem.mixture, problem.fs, _PANNED_WINDOW)
    gains = estimate_panning(Analysis.of(problem, "stft", 0.064).coefficients, problem.n_sources)
    covariances = loaded(outer(np.repeat(gains[:, None], len(stft.frequencies), axis=1)), 1e-5)
    variances = SmoothedVariances(equal_variances(stft.power, problem.n_sources), 0.15, 0.15, rescale=False)
    return stft.separated(FixedCovariances(covariances, 1), variances, iterations)
