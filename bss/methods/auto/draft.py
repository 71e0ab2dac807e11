"""What `auto` and `learned` share: the start, the first pass of EM, and the checks of the result."""

import logging
from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import warn
from bss.clustering.loudness import noise_shares
from bss.initialization.directions import DRY_DB, Directions
from bss.methods.auto.doubt import agreement, cause_of_doubt, decisiveness, is_noisy, take_turns
from bss.methods.auto.refinement import Refinement
from bss.methods.auto.starts import best_masks
from bss.methods.doubt import report_doubt
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem
from bss.transforms.covariance import summed_powers

_log = logging.getLogger("bss")

FRAMES_PER_WINDOW = 16  # A window is at most this fraction of the recording.


@dataclass(frozen=True)
class Draft:
    """(J, samples, I) images after the first pass. If `refinement.noise`, the last one is the noise."""

    images: Array
    refinement: Refinement
    clustering: Spectrogram
    second: Spectrogram
    decisive: float
    seconds: float
    background: bool

    @property
    def sources(self) -> int:
        return len(self.images) - self.refinement.noise

    def agreement(self, first: Array, second: Array) -> float:
        return agreement(first[: self.sources], second[: self.sources])

    def delivered(self, images: Array, agreement_db: float) -> Array:
        """Reports any doubt, and shares the noise among the sources unless it was asked for."""
        report_doubt(cause_of_doubt(self.clustering, self.seconds, self.decisive, agreement_db))
        if self.refinement.noise and not self.background:
            return np.asarray(images[:-1] + images[-1] / self.sources)
        return images


def first_draft(problem: Problem, directions: Directions, iterations: int, without: str, background: bool) -> Draft:
    sources, seconds = problem.n_sources - background, len(problem.mixture) / problem.fs
    clustering, first, second = _analyses(problem, directions.direct_to_reverberant)
    noisy = is_noisy(clustering)
    if noisy and not background:
        warn("there is much steady noise, which all sources will share. The option `background` returns it apart.")
    everything = np.ones((1, *clustering.coefficients.shape[::2]))
    masks = best_masks(clustering, directions, sources, without) if sources > 1 else everything
    turns = without != "turns" and take_turns(clustering, masks, seconds)
    noise = background or (noisy and without != "noise")
    shares, decisive = first.shares(clustering.masked(masks)), decisiveness(clustering, masks)
    del masks, everything  # The first pass is where memory peaks.
    if noise:
        floor = noise_shares(summed_powers(first.coefficients), first.frequencies)
        shares = np.concatenate([shares * (1 - floor), floor[None]])
    stacked, smoothed, repaired = (without != stage for stage in ("stacking", "smoothing", "harmonics"))
    refinement = Refinement(iterations, stacked, smoothed, repaired, turns, noise)
    images = first.completed(first.masked(shares)) if without == "em" else refinement.first_pass(first, shares)
    return Draft(images, refinement, clustering, second, decisive, seconds, background)


def _analyses(problem: Problem, ratio: float) -> list[Spectrogram]:
    """For the clustering and for the two passes of EM. Windows are longer with more reverberation."""
    windows = (0.128, 0.16, 0.192) if ratio >= DRY_DB else (0.16, 0.192, 0.256) if ratio > -3 else (0.16, 0.256, 0.192)
    allowed = np.minimum(windows, len(problem.mixture) / problem.fs / FRAMES_PER_WINDOW)
    _log.info("auto: clustering with a window of %.3g s, then EM with %.3g s and %.3g s", *allowed)
    return [Spectrogram.overlapping(problem.mixture, problem.fs, window, single=True) for window in allowed]
