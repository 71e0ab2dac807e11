"""Rank-1 NMF as the code of Ozerov and Fevotte (2010) runs it: the noise falls on a schedule and is not estimated.

Each iteration raises the objective at its own noise level. Renormalising keeps the likelihood, but not a prior.
"""

from dataclasses import replace

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.components import LatentComponents
from bss.transforms.covariance import outer_products

_FINAL_NOISE = 1e-8  # Of the mixture's mean power.


def noise_schedule(start: Array, mean_power: float, iterations: int) -> Array:
    """(iterations, F, I): the noise's amplitude falls in a straight line."""
    return np.asarray(np.linspace(np.sqrt(start), np.sqrt(_FINAL_NOISE * mean_power), iterations + 1)[1:] ** 2)


def renormalised(spatial: RankOne, spectral: LatentComponents) -> tuple[RankOne, LatentComponents]:
    """Each mixing vector gets unit norm and a real first entry, and the bases take its power."""
    norms = np.linalg.norm(spatial.vectors, axis=-1, keepdims=True) + TINY
    vectors = spatial.vectors * (np.exp(-1j * np.angle(spatial.vectors[..., :1])) / norms)
    return replace(spatial, vectors=vectors), replace(spectral, bases=spectral.bases * norms**2)


def annealed(
    coefficients: Array,
    spatial: RankOne,
    spectral: LatentComponents,
    iterations: int,
    injecting: np.random.Generator | None = None,
) -> tuple[RankOne, LatentComponents]:
    """With `injecting`, each iteration also adds fresh noise of its level to the (F, I, N) coefficients."""
    observed = outer_products(coefficients)
    mean_power = float(observed[:, : coefficients.shape[1]].mean())
    for noise in noise_schedule(spatial.noise_powers, mean_power, iterations):
        if injecting is not None:
            draws = injecting.standard_normal((*coefficients.shape, 2)).view(complex)[..., 0]
            observed = outer_products(coefficients + draws * np.sqrt(noise / 2)[..., None])
        spatial = replace(spatial, noise_powers=noise)
        posterior = spatial.posterior(observed, spectral.variances)
        moved = replace(spatial.updated(posterior, spectral.variances), noise_powers=noise)
        spatial, spectral = renormalised(moved, spectral.updated(posterior))
    return spatial, spectral
