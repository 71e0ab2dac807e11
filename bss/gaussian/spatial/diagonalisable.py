"""Spatial covariances that one demixing matrix per frequency diagonalises: R_j = Q^-1 diag(g_j) Q^-H.

With free gains g this is FastMNMF's model. With as many sources as channels and g the identity, it is the demixing
model of IVA and ILRMA (survey 1.4.3). Either way Q is updated by iterative projection, and no bin needs an inverse.

This model takes its variances as the `joined` factors of an NMF; `spectral.low_rank` has the models that give them.
"""

from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.compute import in_parallel
from bss.base.hermitian import adjoint, log_determinant
from bss.gaussian import diagonal_kernels as kernels
from bss.gaussian.posterior import Posterior


def joined(bases: Array, activations: Array) -> Array:
    """(J, F, K) and (J, K, N) as one (J, F + N, K) array."""
    return np.concatenate([bases, activations.swapaxes(1, 2)], axis=1)


def factors_of(variances: Array, bins: int) -> tuple[Array, Array]:
    return variances[:, :bins].copy(), variances[:, bins:].swapaxes(1, 2).copy()


def _blocks(values: Array) -> int:
    return -(-len(values) // kernels.ROWS)


@dataclass(frozen=True)
class Diagonalisable:
    """demixing: Q, (F, I, I). gains: g, (J, I)."""

    demixing: Array
    gains: Array
    free_gains: bool = False

    @classmethod
    def identity(cls, bins: int, channels: int) -> "Diagonalisable":
        return cls(np.tile(np.eye(channels), (bins, 1, 1)), np.eye(channels))

    def posterior(self, observed: Array, variances: Array) -> "DiagonalPosterior":
        return DiagonalPosterior(observed, variances, self)

    def updated(self, posterior: Posterior, variances: Array) -> "Diagonalisable":
        current, gains = self.posterior(posterior.observed, variances), self.gains
        if self.free_gains:
            pull, push = current.gain_gradient(np.empty(0))
            gains = np.maximum(gains * np.sqrt(pull / (push + TINY)), kernels.LEAST_FACTOR)
        demixing = np.array(self.demixing, complex, order="C")
        in_parallel(kernels.projection_pass, _blocks(demixing), current.observed, demixing, gains, *current.factors)
        return replace(self, demixing=demixing, gains=gains)

    def log_prior(self) -> float:
        return 0.0


class DiagonalPosterior(Posterior):
    def __init__(self, observed: Array, variances: Array, model: Diagonalisable) -> None:
        bins, planes, frames = observed.shape
        if variances.shape[:2] != (len(model.gains), bins + frames) or model.demixing.size != bins * planes:
            raise ValueError(f"shapes disagree: {observed.shape}, {variances.shape}, {model.demixing.shape}")
        self.observed, self.variances, self.model = observed, variances, model
        self.factors = factors_of(variances, bins)
        self._spatial = observed, np.ascontiguousarray(model.demixing, complex), np.ascontiguousarray(model.gains)

    def at(self, variances: Array) -> "DiagonalPosterior":
        return DiagonalPosterior(self.observed, variances, self.model)

    def gain_gradient(self, likelihood: Array) -> tuple[Array, Array]:
        pull, push = np.empty((2, len(self.observed), *self.model.gains.shape))
        in_parallel(kernels.gain_pass, _blocks(pull), *self._spatial, *self.factors, pull, push, likelihood)
        return pull.sum(0), push.sum(0)

    def activation_gradient(self, free_bases: bool) -> tuple[Array, Array, Array]:
        """The bases, after one MM step if they are free, and there the gradient's two parts in the activations."""
        bases, activations = self.factors[0].copy(), self.factors[1]
        pulls, pushes = np.zeros((2, kernels.CHUNKS, *activations.shape))
        in_parallel(kernels.factor_pass, kernels.CHUNKS, *self._spatial, bases, activations, free_bases, pulls, pushes)
        return bases, pulls.sum(0), pushes.sum(0)

    @property
    def log_likelihood(self) -> float:
        per_bin = np.zeros(len(self.observed))
        self.gain_gradient(per_bin)
        volume = 2 * log_determinant(self.model.demixing) - self.model.gains.shape[1] * np.log(np.pi)
        return float(np.sum(per_bin + self.observed.shape[2] * volume))

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        mixing = np.linalg.inv(self.model.demixing)
        covariances = mixing * self.model.gains[:, None, None] @ adjoint(mixing)
        return Posterior(self.observed, np.matmul(*self.factors), covariances).images(coefficients, band_of_row)
