"""From a mixture to first images: masks from the better start, then one pass of EM."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import warn
from bss.clustering.loudness import noise_shares
from bss.initialization.directions import DRY_DB, Directions
from bss.methods.auto.doubt import decisiveness, is_noisy, take_turns
from bss.methods.auto.refinement import Refinement
from bss.methods.auto.settings import Settings
from bss.methods.auto.starts import best_start
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem
from bss.transforms.covariance import summed_powers

_log = logging.getLogger("bss")


class Windows(NamedTuple):
    """In seconds."""

    clustering: float
    first_pass: float
    second_pass: float


# By the least direct-to-reverberant ratio, in dB. A window should hold most of the room's response.
_WINDOWS = {
    DRY_DB: Windows(0.128, 0.16, 0.192),
    0.0: Windows(0.16, 0.192, 0.256),
    -np.inf: Windows(0.16, 0.256, 0.192),
}
_WINDOWS_PER_RECORDING = 16  # With fewer, the frames are too few to estimate a covariance.


@dataclass(frozen=True)
class Draft:
    """The state after the first pass.

    images: (sources, samples, channels). If `refinement.noise`, there is one more, last, for the noise
    clustering, second: the mixture with the windows of the clustering and of the second pass
    decisiveness: of the masks that EM started from, between 0 and 1
    has_split_source, has_spare_source: as in `Start`
    """

    images: Array
    refinement: Refinement
    clustering: Spectrogram
    second: Spectrogram
    decisiveness: float
    has_split_source: bool
    has_spare_source: bool
    fs: int

    @property
    def sources(self) -> int:
        return len(self.images) - self.refinement.noise

    @property
    def seconds(self) -> float:
        return float(self.images.shape[1] / self.fs)


def first_draft(problem: Problem, directions: Directions, settings: Settings) -> Draft:
    sources = problem.n_sources - settings.background
    seconds = len(problem.mixture) / problem.fs
    clustering, first, second = _spectrograms(problem, directions.direct_to_reverberant)
    noisy = is_noisy(clustering)
    if noisy and not settings.background:
        warn("there is much steady noise, which all sources will share. The option `background` returns it apart.")

    masks, has_split_source, has_spare_source = best_start(clustering, directions, sources, settings, problem.fs)
    turns = settings.turns and take_turns(summed_powers(clustering.coefficients), masks, seconds)
    decisive = decisiveness(clustering, masks)
    shares = first.shares(clustering.masked(masks))
    del masks  # The first pass is where memory peaks.

    noise = settings.background or (noisy and settings.noise)
    if noise:
        floor = noise_shares(summed_powers(first.coefficients), first.frequencies)
        shares = np.concatenate([shares * (1 - floor), floor[None]])
    refinement = Refinement(settings, turns, noise)
    images = refinement.first_pass(first, shares) if settings.em else first.completed(first.masked(shares))
    return Draft(images, refinement, clustering, second, decisive, has_split_source, has_spare_source, problem.fs)


def affordable_window(window: float, seconds: float) -> float:
    """`window`, or less for a recording that lasts only so many `seconds`."""
    return min(window, seconds / _WINDOWS_PER_RECORDING)


def _spectrograms(problem: Problem, direct_to_reverberant: float) -> list[Spectrogram]:
    wanted = next(windows for least, windows in _WINDOWS.items() if direct_to_reverberant >= least)
    windows = [affordable_window(window, len(problem.mixture) / problem.fs) for window in wanted]
    _log.info("auto: clustering with a window of %.3g s, then EM with %.3g s and %.3g s", *windows)
    return [Spectrogram.overlapping(problem.mixture, problem.fs, window, single=True) for window in windows]
