"""Spatial covariances built from a grid of directions (survey 1.2.2). `kernels` are (K, F, I, I)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.posterior import Posterior, Scatter, WeightedSums
from bss.gaussian.posteriors.euclidean import EuclideanPosterior
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.spatial.location_prior import LocationPrior
from bss.numerics.hermitian import log_determinant


def alignments(matrices: Array, kernels: Array) -> Array:
    """sum_f tr(A_j D_k) for Hermitian (J, F, I, I) matrices: (J, K)."""
    return np.asarray((matrices.reshape(len(matrices), -1).conj() @ kernels.reshape(len(kernels), -1).T).real)


@dataclass(frozen=True)
class DirectionKernels:
    """R_j(f) = sum_k weights[j, k] D_k(f) (1.45), updated by MM, for the likelihood or the Euclidean cost."""

    kernels: Array
    weights: Array
    euclidean: bool = False

    @cached_property
    def covariances(self) -> Array:
        return np.tensordot(self.weights, self.kernels, 1)

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        if self.euclidean:
            return EuclideanPosterior(observed, variances, self.covariances)
        return FullRankPosterior(observed, variances, self.covariances)

    def updated(self, posterior: WeightedSums, variances: Array) -> "DirectionKernels":
        numerator, denominator = (
            alignments(sums, self.kernels) for sums in posterior.at(variances).weighted_sums(variances)
        )
        return replace(
            self, weights=np.maximum(self.weights * np.sqrt(np.maximum(numerator, 0) / (denominator + TINY)), 1e-12)
        )

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class DirectionMixture:
    """Each source has one unknown direction, all equally likely, around whose kernel R is inverse-Wishart."""

    covariances: Array
    kernels: Array
    freedom: float
    strength: float = 10.0

    @cached_property
    def _log_densities(self) -> Array:
        """(J, K), up to a constant."""
        channels, m = self.kernels.shape[-1], self.freedom
        volumes = (
            m * log_determinant(self.kernels).sum(1)
            - (m + channels) * log_determinant(self.covariances).sum(1)[:, None]
        )
        return np.asarray(volumes - (m - channels) * alignments(np.linalg.inv(self.covariances), self.kernels))

    @property
    def probabilities(self) -> Array:
        """Of each direction for each source, (J, K)."""
        return np.asarray(np.exp(self._log_densities - np.logaddexp.reduce(self._log_densities, 1, keepdims=True)))

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        return FullRankPosterior(observed, variances, self.covariances)

    def updated(self, posterior: Scatter, variances: Array) -> "DirectionMixture":
        mean = np.tensordot(self.probabilities, self.kernels, 1)
        prior = LocationPrior(self.covariances, mean, "inverse-wishart", self.freedom, self.strength)
        return replace(self, covariances=prior.updated(posterior, variances).covariances)

    def log_prior(self) -> float:
        return self.strength * float(np.logaddexp.reduce(self._log_densities, 1).sum())
