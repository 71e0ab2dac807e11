"""`auto`, the best untrained method. docs/methods/auto.md explains its stages and how their settings were chosen."""

import logging
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.smoothing import SmoothedVariances
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.initialization.panning import estimate_panning
from bss.methods.auto.bands import Bands
from bss.methods.auto.doubt import hedged
from bss.methods.auto.draft import first_draft
from bss.methods.blind_starts import blind_directions, equal_variances
from bss.methods.options import Iterations
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import loaded, outer
from bss.recording.problem import Problem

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
    if directions.is_panned and not background:
        return unpanned(problem, 2 * iterations)
    draft = first_draft(bands.low, directions, iterations, without, background)
    images, agreement_db = draft.images, np.inf
    if without not in ("em", "second-pass") and not draft.refinement.turns:  # Between turns, a second pass only loses.
        again = draft.refinement.second_pass(draft.second, images)
        agreement_db, images = draft.agreement(images, again), (images + again) / 2
    if without != "hedging":
        images[: draft.sources] = hedged(images[: draft.sources], draft.decisive, draft.refinement.noise)
    return bands.joined(draft.delivered(images, agreement_db))


def unpanned(problem: Problem, iterations: int) -> Array:
    _log.info("auto: panned sources, so their gains are held fixed; window %.3g s", _PANNED_WINDOW)
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, _PANNED_WINDOW)
    gains = estimate_panning(Spectrogram.of(problem, "stft", 0.064).coefficients, problem.n_sources)
    covariances = loaded(outer(np.repeat(gains[:, None], len(spectrogram.frequencies), axis=1)), 1e-5)
    variances = SmoothedVariances(equal_variances(spectrogram.power, problem.n_sources), 0.15, 0.15, rescale=False)
    return spectrogram.separated(FixedCovariances(covariances, 1), variances, iterations)
