"""`auto`, the best untrained method. docs/methods/auto.md explains its stages and how their settings were chosen."""

import logging
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.base.hermitian import loaded, outer
from bss.gaussian.smoothing import SmoothedVariances
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.initialization.activity import Activity
from bss.initialization.cacgmm import whitened_planes
from bss.initialization.directions import Directions, estimate_directions, with_reverberation
from bss.initialization.panning import estimate_panning
from bss.methods.analysis import Analysis
from bss.methods.bands import Bands
from bss.methods.conditioning import recipe
from bss.methods.diagnosis import hedged
from bss.methods.draft import DRY_DB, first_draft
from bss.methods.options import Iterations
from bss.methods.problem import Problem
from bss.methods.starts import equal_variances, masks_from_directions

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

_PANNED_WINDOW = 0.096


@recipe("auto")
def auto(
    problem: Problem, *, iterations: Iterations = 12, without: Stage = "nothing", background: bool = False
) -> Array:
    """The default, and the best without training: clusters by direction and activity, then refines by EM."""
    bands = Bands.of(problem)
    directions = blind_directions(bands.low, problem.n_sources - background)
    if is_panned(directions) and not background:
        return unpanned(problem, 2 * iterations)
    draft = first_draft(bands.low, directions, iterations, without, background)
    images, agreement_db = draft.images, np.inf
    if without not in ("em", "second-pass") and not draft.refinement.turns:  # Between turns, a second pass only loses.
        again = draft.refinement.second_pass(draft.second, images)
        agreement_db, images = draft.agreement(images, again), (images + again) / 2
    if without != "hedging":
        images[: draft.sources] = hedged(images[: draft.sources], draft.decisive, draft.refinement.noise)
    return bands.joined(draft.delivered(images, agreement_db))


def is_panned(directions: Directions) -> bool:
    return directions.spacings is None and directions.direct_to_reverberant >= DRY_DB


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


def unpanned(problem: Problem, iterations: int) -> Array:
    _log.info("auto: panned sources, so their gains are held fixed; window %.3g s", _PANNED_WINDOW)
    stft = Analysis.overlapping(problem.mixture, problem.fs, _PANNED_WINDOW)
    gains = estimate_panning(Analysis.of(problem, "stft", 0.064).coefficients, problem.n_sources)
    covariances = loaded(outer(np.repeat(gains[:, None], len(stft.frequencies), axis=1)), 1e-5)
    variances = SmoothedVariances(equal_variances(stft.power, problem.n_sources), 0.15, 0.15, rescale=False)
    return stft.separated(FixedCovariances(covariances, 1), variances, iterations)
