"""The Euclidean criterion (survey 1.48) in the place of the likelihood."""

from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels.full_rank import LEAST_GROWTH
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.numerics.hermitian import pack, unpack


class EuclideanPosterior:
    """Its "log-likelihood" is -sum |C - S|^2 / 2. The gradient's two parts come from C and from S."""

    def __init__(self, observed: Array, variances: Array, spatial_covariances: Array) -> None:
        self._wiener = FullRankPosterior(observed, variances, spatial_covariances)
        self.observed = self._wiener.observed
        self.variances = self._wiener.variances
        self.spatial_covariances = self._wiener.spatial_covariances
        self.rank = self._wiener.rank

    def at(self, variances: Array) -> "EuclideanPosterior":
        if variances is self.variances:
            return self
        return EuclideanPosterior(self.observed, variances, self.spatial_covariances)

    @cached_property
    def _modelled(self) -> Array:
        return np.asarray(pack(self.spatial_covariances).transpose(1, 2, 0) @ self.variances.swapaxes(0, 1))

    @property
    def _multiplicity(self) -> Array:
        """How often each packed entry occurs in the matrix."""
        return np.where(np.arange(self.observed.shape[1]) < self.spatial_covariances.shape[-1], 1.0, 2.0)

    @property
    def log_likelihood(self) -> float:
        return -float(((self.observed - self._modelled) ** 2).sum((0, 2)) @ self._multiplicity) / 2

    def variance_gradient(self) -> tuple[Array, Array]:
        rows = (pack(self.spatial_covariances) * self._multiplicity).swapaxes(0, 1)
        return (rows @ self.observed).swapaxes(0, 1), (rows @ self._modelled).swapaxes(0, 1)

    @cached_property
    def free_variances(self) -> Array:
        numerator, denominator = self.variance_gradient()
        return np.asarray(self.variances * np.maximum(numerator / (denominator + TINY), LEAST_GROWTH))

    def weighted_sums(self, weights: Array) -> tuple[Array, Array]:
        columns = weights.transpose(1, 2, 0)
        numerator = unpack((self.observed @ columns).transpose(2, 0, 1))
        denominator = unpack((self._modelled @ columns).transpose(2, 0, 1))
        return numerator, denominator

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        return self._wiener.images(coefficients, band_of_row)
