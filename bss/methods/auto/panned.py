"""The short way for dry sources that differ only in their gains, and the test of whether they really do.

Coincident microphones, lavaliers and calls also differ mainly in level. But their room or echo turns each source's
phase at every frequency, which fixed gains cannot undo.
"""

import logging

import numpy as np

from bss.base.arrays import TINY, Array
from bss.clustering.cacgmm import cluster, normalised_covariances
from bss.gaussian.smoothing import SmoothedVariances
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.initialization.panning import estimate_panning
from bss.methods.auto.checks import Overlap
from bss.methods.auto.settings import Settings
from bss.methods.blind_starts import equal_variances
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import loaded, outer, pack, unpack
from bss.recording.problem import Problem
from bss.transforms.covariance import summed_powers

_log = logging.getLogger("bss")

# In seconds. Without a room, the best window is the one in which speech is sparsest.
_PANNING_WINDOW = 0.064
_WINDOW = 0.096
_LOADING = 1e-5  # Keeps each rank-1 covariance invertible.
_SMOOTHING = 0.15  # Less than in a room: with exact gains, each bin says more by itself.

_TESTED_HZ = (200.0, 3500.0)  # Where speech and most instruments are strong.
_TESTED_BINS = 50
_FREE_LOADING = 1e-2  # Gives a class the width to find its source away from the gains.
_FREE_ITERATIONS = 10
_QUIET_SHARE = 0.03  # Of a frequency's mean power. Bins below it count little.
# By the number of sources: the leakage in dB at which both ways are equally good. More sources overlap more anyway.
_HARMLESS_LEAKAGE_DB = {2: -28.0, 3: -23.0, 4: -17.0}
_ONE_CHANNEL = np.cos(np.radians(2))  # A larger gain leaves the other channel 29 dB down.


def unpanned(problem: Problem, settings: Settings) -> Array | None:
    """(sources, samples, 2) images, by smoothed EM with the gains held fixed. None if the evidence is against that."""
    panning = Spectrogram.of(problem, "stft", _PANNING_WINDOW)
    gains = estimate_panning(panning.coefficients, problem.n_sources)
    if np.abs(gains).max(1).min() > _ONE_CHANNEL:
        _log.info("auto: each source has a channel of its own, so only echo and noise are left to separate")
        return None
    leakage = _leakage_db(panning, gains)
    if leakage > np.interp(len(gains), list(_HARMLESS_LEAKAGE_DB), list(_HARMLESS_LEAKAGE_DB.values())):
        _log.info("auto: not panned, since fixed gains would leak %.0f dB", leakage)
        return None
    _log.info("auto: panned sources, so their gains are held fixed; window %.3g s", _WINDOW)
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, _WINDOW)
    covariances = loaded(outer(np.repeat(gains[:, None], len(spectrogram.frequencies), axis=1)), _LOADING)
    start = equal_variances(spectrogram.power, problem.n_sources)
    variances = SmoothedVariances(start, _SMOOTHING, _SMOOTHING, rescale=False)
    images = spectrogram.separated(FixedCovariances(covariances, 1), variances, 2 * settings.iterations)
    if Overlap.of(images).cancels:
        _log.info("auto: the panned images cancel each other, so a source has been missed; starting again")
        return None
    return images


def _leakage_db(spectrogram: Spectrogram, gains: Array) -> float:
    """How much of a source the (sources, 2) gains would give to its neighbour, on a sample of the frequencies.

    Each frequency clusters freely from the gains. What its classes then have out of phase, no real gain can hold.
    """
    frequencies = spectrogram.frequencies
    inside = np.flatnonzero((frequencies > _TESTED_HZ[0]) & (frequencies < _TESTED_HZ[1]))
    sample = spectrogram.coefficients[inside[:: max(1, len(inside) // _TESTED_BINS)]]
    power = summed_powers(sample)
    saliency = power / (power + _QUIET_SHARE * power.mean(1, keepdims=True) + TINY)
    start = np.repeat(loaded(outer(gains.astype(complex)), _FREE_LOADING)[:, None], len(sample), axis=1)
    free = cluster(normalised_covariances(sample), pack(start), _FREE_ITERATIONS, None, saliency)
    vectors = np.linalg.eigh(unpack(free.shape_matrices))[1][..., -1]
    out_of_phase = (vectors[..., 0] * vectors[..., 1].conj()).imag ** 2
    gaps = (1 - (gains @ gains.T) ** 2 + np.eye(len(gains))).min(1)  # The squared sine to the nearest neighbour.
    return float(10 * np.log10(np.mean(np.median(out_of_phase, axis=1) / np.maximum(gaps, TINY)) + TINY))
