"""Unconstrained spatial covariances under the Euclidean criterion (survey 1.48)."""

from dataclasses import dataclass

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.posterior import WeightedSums
from bss.gaussian.posteriors.euclidean import EuclideanPosterior
from bss.numerics.hermitian import adjoint

# The cost does not mind a singular covariance, but the Wiener filter does. The starting covariances have unit trace.
LEAST_EIGENVALUE = 1e-3


def _clipped(matrices: Array) -> Array:
    """The nearest matrices with no eigenvalue below the least."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(vectors * np.maximum(values, LEAST_EIGENVALUE)[..., None, :] @ adjoint(vectors))


@dataclass(frozen=True)
class EuclideanFullRank:
    """The cost is a round bowl in each R_j(f), so its least-squares value, clipped, is the exact minimum."""

    covariances: Array

    @classmethod
    def starting_from(cls, covariances: Array) -> "EuclideanFullRank":
        return cls(_clipped(covariances))

    def posterior(self, observed: Array, variances: Array) -> EuclideanPosterior:
        return EuclideanPosterior(observed, variances, self.covariances)

    def updated(self, posterior: WeightedSums, variances: Array) -> "EuclideanFullRank":
        slopes = np.subtract(*posterior.at(variances).weighted_sums(variances))
        overlaps = np.einsum("jfn,kfn->jkf", variances, variances)[..., None, None]
        covariances = np.array(self.covariances, complex)
        for j, old in enumerate(self.covariances):
            covariances[j] = _clipped(old + slopes[j] / (overlaps[j, j] + TINY))
            slopes -= overlaps[j] * (covariances[j] - old)
        return EuclideanFullRank(covariances)

    def log_prior(self) -> float:
        return 0.0
