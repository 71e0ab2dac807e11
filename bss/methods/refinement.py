"""The last stages of `auto`: smoothed EM from masks, then a repair of the low band by its harmonics."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import fit
from bss.gaussian.posterior import Posterior
from bss.gaussian.smoothing import SmoothedVariances, UnitTraceFullRank
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.harmonic_alignment import HARMONICS_HZ, harmonic_assignments, reassigned
from bss.initialization.masks import parameters_from_masks
from bss.methods.analysis import Analysis
from bss.transforms.covariance import outer_products, summed_powers

_REPAIRS = 3


def refined(stft: Analysis, masks: Array, iterations: int, stacked: bool, smoothed: bool, repaired: bool) -> Array:
    """From (J, F, N) masks to (J, samples, I) images."""
    coefficients = stft.coefficients
    channels = coefficients.shape[1]
    if channels == 2 and stacked:
        # Reverberation carries each frame into the next, so the previous frame serves as two more microphones.
        previous = np.pad(coefficients[..., :-1], ((0, 0), (0, 0), (1, 0)))
        coefficients = np.concatenate([coefficients, previous], axis=1)
    if channels > 4:  # Beyond the closed-form kernels, an iteration costs ten times as much.
        iterations = -(-iterations // 2)
    observed, em = outer_products(coefficients), partial(_em, iterations=iterations, smoothed=smoothed)
    posterior = em(observed, *parameters_from_masks(observed, masks))
    images = posterior.images(coefficients)[:, :, :channels]
    if repaired:
        _repair_low_band(images, posterior, coefficients, stft.frequencies, em)
    return stft.signals(images)


def _em(observed: Array, covariances: Array, variances: Array, iterations: int, smoothed: bool) -> Posterior:
    if smoothed:
        return fit(observed, UnitTraceFullRank(covariances), SmoothedVariances(variances), iterations, False).posterior
    return fit(observed, FullRank(covariances), FreeVariances(variances), iterations, False).posterior


def _repair_low_band(
    images: Array, posterior: Posterior, coefficients: Array, frequencies: Array, em: Callable[..., Posterior]
) -> None:
    """Alternates between reordering the low band and EM on that band. Overwrites the images."""
    powers = summed_powers(images[:, : np.searchsorted(frequencies, HARMONICS_HZ)])
    assignments = harmonic_assignments(powers, frequencies)
    low = slice(len(assignments))
    for _ in range(_REPAIRS):
        parameters = (posterior.spatial_covariances, posterior.variances)
        posterior = em(posterior.observed[low], *(reassigned(values[:, low], assignments) for values in parameters))
        images[:, low] = posterior.images(coefficients[low])[:, :, : images.shape[2]]
        powers[:, low] = summed_powers(images[:, low])
        assignments = harmonic_assignments(powers, frequencies)
    images[:, low] = reassigned(images[:, low], assignments)
