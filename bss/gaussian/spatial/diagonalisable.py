"""Spatial covariances that one demixing matrix per frequency diagonalises: R_j = Q^-1 diag(g_j) Q^-H.

With free gains g this is FastMNMF's model. With as many sources as channels and g the identity, it is the demixing
model of IVA and ILRMA (survey 1.4.3). Either way Q is updated by iterative projection, and no bin needs an inverse.

This model takes its variances as the `joined` factors of an NMF; `spectral.low_rank` has the models that give them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels import diagonal as kernels
from bss.gaussian.posteriors.full_rank import Posterior
from bss.numerics.hermitian import adjoint, log_determinant
from bss.numerics.threads import in_parallel

# Digital silence lets the factors grow without bound. Up to this, their products are safe in single precision.
_LARGEST_SINGLE = 1e6


def joined(bases: Array, activations: Array) -> Array:
    """(J, F, K) and (J, K, N) as one (J, F + N, K) array."""
    return np.concatenate([bases, activations.swapaxes(1, 2)], axis=1)


def factors_of(variances: Array, bins: int) -> tuple[Array, Array]:
    return variances[:, :bins].copy(), variances[:, bins:].swapaxes(1, 2).copy()


def _blocks(values: Array) -> int:
    return -(-len(values) // kernels.ROWS)


@dataclass(frozen=True)
class Diagonalisable:
    """demixing: Q, (F, I, I). gains: g, (J, I). `single` allows the NMF's sums in single precision."""

    demixing: Array
    gains: Array
    free_gains: bool = False
    single: bool = False

    @classmethod
    def identity(cls, bins: int, channels: int) -> "Diagonalisable":
        return cls(np.tile(np.eye(channels), (bins, 1, 1)), np.eye(channels))

    def posterior(self, observed: Array, variances: Array) -> "DiagonalPosterior":
        return DiagonalPosterior(observed, variances, self)

    def updated(self, posterior: Posterior, variances: Array) -> "Diagonalisable":
        known = isinstance(posterior, DiagonalPosterior) and posterior.model is self
        current = posterior.at(variances) if known else self.posterior(posterior.observed, variances)
        assert isinstance(current, DiagonalPosterior)
        gains = self.gains
        if self.free_gains:
            numerator, denominator = current.gain_gradient()
            gains = np.maximum(gains * np.sqrt(numerator / (denominator + TINY)), kernels.LEAST_FACTOR)
        return replace(self, demixing=current.projected(gains), gains=gains)

    def log_prior(self) -> float:
        return 0.0


class DiagonalPosterior(Posterior):
    def __init__(self, observed: Array, variances: Array, model: Diagonalisable) -> None:
        bins, entries, frames = observed.shape
        if variances.shape[:2] != (len(model.gains), bins + frames) or model.demixing.size != bins * entries:
            raise ValueError(f"shapes disagree: {observed.shape}, {variances.shape}, {model.demixing.shape}")
        self.observed, self.variances, self.model = observed, variances, model
        self.factors = variances[:, :bins], variances[:, bins:].swapaxes(1, 2)
        is_safe = model.single and max(variances.max(), model.gains.max()) < _LARGEST_SINGLE
        self._real = np.float32 if is_safe else np.float64

    def at(self, variances: Array) -> "DiagonalPosterior":
        other = DiagonalPosterior(self.observed, variances, self.model)
        if "_powers" in vars(self) and other._real is self._real:
            other._powers = self._powers
        return other

    @cached_property
    def _powers(self) -> Array:
        """Of the demixed channels: (I, F, N)."""
        bins, _, frames = self.observed.shape
        demixing = np.ascontiguousarray(self.model.demixing, complex)
        powers = np.empty((demixing.shape[1], bins, frames), self._real)
        in_parallel(kernels.power_pass, bins, self.observed, demixing, powers)
        return powers

    def _working(self, gains: Array) -> list[Array]:
        """Copies of the gains and the factors, as the kernels take them."""
        return [np.array(one, self._real, order="C") for one in (gains, *self.factors)]

    def gain_gradient(self) -> tuple[Array, Array]:
        numerator, denominator = np.empty((2, _blocks(self.observed), *self.model.gains.shape))
        in_parallel(
            kernels.gain_pass, len(numerator), self._powers, *self._working(self.model.gains), numerator, denominator
        )
        return numerator.sum(0), denominator.sum(0)

    def activation_gradient(self, free_bases: bool) -> tuple[Array, Array, Array]:
        """The bases, after one MM step if they are free, and there the gradient's two parts in the activations."""
        gains, bases, activations = self._working(self.model.gains)
        parts = np.zeros((2, kernels.CHUNKS, *activations.shape), self._real)
        in_parallel(kernels.factor_pass, kernels.CHUNKS, self._powers, gains, bases, activations, free_bases, *parts)
        numerator, denominator = parts.sum(1).astype(float)
        return bases, numerator, denominator

    def projected(self, gains: Array) -> Array:
        """The demixing matrices after one round of iterative projection with these gains."""
        demixing = np.array(self.model.demixing, complex, order="C")
        in_parallel(kernels.projection_pass, _blocks(demixing), self.observed, demixing, *self._working(gains))
        return demixing

    @property
    def log_likelihood(self) -> float:
        expected = np.tensordot(self.model.gains, np.matmul(*self.factors), (0, 0)) + kernels.FLOOR
        volume = 2 * log_determinant(self.model.demixing) - len(expected) * np.log(np.pi)
        return float(self.observed.shape[2] * volume.sum() - np.sum(self._powers / expected + np.log(expected)))

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        mixing = np.linalg.inv(self.model.demixing)
        covariances = mixing * self.model.gains[:, None, None] @ adjoint(mixing)
        return Posterior(self.observed, np.matmul(*self.factors), covariances).images(coefficients, band_of_row)
