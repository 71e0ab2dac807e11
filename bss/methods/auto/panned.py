"""The short way for dry sources that differ only in their gains."""

import logging

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.smoothing import SmoothedVariances
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.initialization.panning import estimate_panning
from bss.methods.auto.settings import Settings
from bss.methods.blind_starts import equal_variances
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import loaded, outer
from bss.recording.problem import Problem

_log = logging.getLogger("bss")

# In seconds. Without a room, the best window is the one in which speech is sparsest.
_PANNING_WINDOW = 0.064
_WINDOW = 0.096
_LOADING = 1e-5  # Keeps each rank-1 covariance invertible.
_SMOOTHING = 0.15  # Less than in a room: with exact gains, each bin says more by itself.


def unpanned(problem: Problem, settings: Settings) -> Array:
    """(sources, samples, 2) images, by smoothed EM with the gains held fixed."""
    _log.info("auto: panned sources, so their gains are held fixed; window %.3g s", _WINDOW)
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, _WINDOW)
    gains = estimate_panning(Spectrogram.of(problem, "stft", _PANNING_WINDOW).coefficients, problem.n_sources)
    covariances = loaded(outer(np.repeat(gains[:, None], len(spectrogram.frequencies), axis=1)), _LOADING)
    start = equal_variances(spectrogram.power, problem.n_sources)
    variances = SmoothedVariances(start, _SMOOTHING, _SMOOTHING, rescale=False)
    return spectrogram.separated(FixedCovariances(covariances, 1), variances, 2 * settings.iterations)
