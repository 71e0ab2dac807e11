"""Spatial covariances that one demixing matrix per frequency diagonalises: R_j = Q^-1 diag(g_j) Q^-H.

With free gains g this is FastMNMF's model. With as many sources as channels and g the identity, it is the demixing
model of IVA and ILRMA (survey 1.4.3). Either way Q is updated by iterative projection, and no bin needs an inverse.

This model takes its variances as the factors of an NMF; `spectral.low_rank` has the models that give them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels import diagonal as kernels
from bss.gaussian.posterior import Factors
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.numerics.hermitian import adjoint, log_determinant
from bss.numerics.threads import in_parallel

# Digital silence lets the factors grow without bound. Up to this, their products are safe in single precision.
_LARGEST_SINGLE = 1e6


def _blocks(values: Array) -> int:
    return -(-len(values) // kernels.ROWS)


@dataclass(frozen=True)
class Diagonalisable:
    """demixing: Q, (F, I, I). gains: g, (J, I). `single` allows the NMF's sums in single precision."""

    demixing: Array
    gains: Array
    free_gains: bool = False
    single: bool = False
    takes_factors = True

    @classmethod
    def identity(cls, bins: int, channels: int) -> "Diagonalisable":
        return cls(np.tile(np.eye(channels), (bins, 1, 1)), np.eye(channels))

    def posterior(self, observed: Array, factors: Factors) -> "DiagonalPosterior":
        kind = DiagonalPosterior if self.free_gains else IndependentPosterior
        return kind(observed, factors, self)

    def updated(self, posterior: "DiagonalPosterior", factors: Factors) -> "Diagonalisable":
        current = posterior.at(factors) if posterior.model is self else self.posterior(posterior.observed, factors)
        gains = self.gains
        if self.free_gains:
            numerator, denominator = current.gain_gradient()
            gains = np.maximum(gains * np.sqrt(numerator / (denominator + TINY)), kernels.LEAST_FACTOR)
        return replace(self, demixing=current.projected(gains), gains=gains)

    def log_prior(self) -> float:
        return 0.0


class DiagonalPosterior:
    def __init__(self, observed: Array, factors: Factors, model: Diagonalisable) -> None:
        bins, entries, frames = observed.shape
        sources, components = len(model.gains), factors.bases.shape[-1]
        given = factors.bases.shape, factors.activations.shape
        expected = (sources, bins, components), (sources, components, frames)
        if given != expected or model.demixing.size != bins * entries:  # The kernels do not check bounds.
            raise ValueError(f"shapes disagree: {observed.shape}, {given}, {model.demixing.shape}")
        self.observed = observed
        self.factors = factors
        self.model = model
        is_safe = model.single and all(
            one.max() < _LARGEST_SINGLE for one in (factors.bases, factors.activations, model.gains)
        )
        self._real = np.float32 if is_safe else np.float64

    @property
    def variances(self) -> Array:
        return self.factors.product

    @property
    def spatial_covariances(self) -> Array:
        mixing = np.linalg.inv(self.model.demixing)
        return np.asarray(mixing * self.model.gains[:, None, None] @ adjoint(mixing))

    def at(self, factors: Factors) -> "DiagonalPosterior":
        other = self.model.posterior(self.observed, factors)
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
        return [np.array(one, self._real, order="C") for one in (gains, self.factors.bases, self.factors.activations)]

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
        return bases.astype(float), numerator, denominator

    def projected(self, gains: Array) -> Array:
        """The demixing matrices after one round of iterative projection with these gains."""
        demixing = np.array(self.model.demixing, complex, order="C")
        in_parallel(kernels.projection_pass, _blocks(demixing), self.observed, demixing, *self._working(gains))
        return demixing

    @property
    def log_likelihood(self) -> float:
        expected = np.tensordot(self.model.gains, self.variances, (0, 0)) + kernels.FLOOR
        volume = 2 * log_determinant(self.model.demixing) - len(expected) * np.log(np.pi)
        return float(self.observed.shape[2] * volume.sum() - np.sum(self._powers / expected + np.log(expected)))

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        full_rank = FullRankPosterior(self.observed, self.variances, self.spatial_covariances)
        return full_rank.images(coefficients, band_of_row)


class IndependentPosterior(DiagonalPosterior):
    """With the gains held at the identity, each demixed channel is one source."""

    def frame_energies(self) -> Array:
        """For flat bases: (J, 1, N). The numerator is the energy over v^2, and the denominator F over v."""
        _, numerator, denominator = self.activation_gradient(free_bases=False)
        return np.asarray(numerator * (len(self.observed) / denominator) ** 2)
