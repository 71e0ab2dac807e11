"""The parameters of any fitted pair of models, in one form and in the units of the spectrogram."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.spatial.demixing import Demixing
from bss.gaussian.spatial.echoes import Echoes
from bss.methods.library.adapters import OwnSpatial, OwnSpectral
from bss.methods.library.assembly import AnyFit, Assembly, demixed_images
from bss.methods.library.settings import Settings, all_alike
from bss.numerics.hermitian import adjoint


@dataclass(frozen=True)
class Parameters:
    """A bin has the covariance sum_j v_j R_j + B. With taps, R is summed over them.

    variances: v, (J, F, N). covariances: R, (J, F, I, I). noise: B, (F, I, I).
    """

    variances: Array
    covariances: Array
    noise: Array


def mean_covariances(coefficients: Array) -> Array:
    """The mean of x x^H over the frames: (..., I, N) to (..., I, I)."""
    return np.asarray(coefficients @ adjoint(coefficients) / coefficients.shape[-1])


def parameters_of(assembly: Assembly, found: AnyFit) -> Parameters:
    variances = found.spectral.variances * assembly.divisors
    coefficients = assembly.spectrogram.coefficients
    if isinstance(found.spatial, Demixing):  # It has no mixing side, so that is found as its images are.
        images = demixed_images(assembly.spectrogram, found.spatial)
        output_powers = np.mean(np.abs(found.spatial.outputs) ** 2, axis=2).T + TINY
        covariances = mean_covariances(images) / output_powers[..., None, None]
        return Parameters(variances, covariances, mean_covariances(coefficients - images.sum(0)))
    bins, channels, _ = coefficients.shape
    noise_powers = getattr(found.spatial, "noise_powers", np.zeros((bins, channels)))
    posterior: Any = found.posterior
    return Parameters(variances, posterior.spatial_covariances, noise_powers[..., None] * np.eye(channels))


def own_models(found: AnyFit, settings: Settings) -> tuple[object, object]:
    """The user's spatial and spectral object, each if one covers all sources, or else None."""
    direct = found.spatial.lagged.parts[0] if isinstance(found.spatial, Echoes) else found.spatial
    spatial = direct.model if isinstance(direct, OwnSpatial) and all_alike(settings.spatial) else None
    spectral = found.spectral.model if isinstance(found.spectral, OwnSpectral) else None
    return spatial, spectral
