"""What an E-step gives: `Posterior`, and one small protocol for each further statistic that an update may read.

There are J sources, F frequencies, N frames and I channels. In a bin, v is a source's variance, R its spatial
covariance, S = sum_j v R the mixture's modelled covariance, and C its empirical one. `posteriors/` and `spatial/`
hold the classes. Each has the statistics that its model allows, and computes one when it is first asked for.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from bss.base.arrays import Array


@dataclass(frozen=True)
class Factors:
    """Variances as the product of bases, (J, F, K), and activations, (J, K, N)."""

    bases: Array
    activations: Array

    @cached_property
    def product(self) -> Array:
        """The variances, (J, F, N)."""
        return np.asarray(self.bases @ self.activations)


class Posterior(Protocol):
    """What the mixture says about the sources at fixed parameters."""

    @property
    def observed(self) -> Array:
        """C, packed as `numerics.hermitian.pack` does: (F, I * I, N)."""

    @property
    def variances(self) -> Array:
        """The v at which the E-step was made: (J, F, N)."""

    @property
    def log_likelihood(self) -> float:
        """In nats, summed over all bins."""

    def at(self, variances: Any, /) -> "Posterior":
        """The same spatial parameters with other variances, in the form that the spatial model takes them."""

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        """The Wiener filter: (rows, I, N) to (J, rows, I, N). Row r is in band `band_of_row[r]`; by default in r."""


class Powers(Protocol):
    """What EM for the variances reads."""

    @property
    def free_variances(self) -> Array:
        """The posterior power of each source, which is the EM update of unconstrained variances: (J, F, N)."""

    @property
    def rank(self) -> int:
        """How many independent values one variance governs."""


class Gradient(Protocol):
    """What multiplicative updates of the variances read."""

    @property
    def rank(self) -> int: ...

    def variance_gradient(self) -> tuple[Array, Array]:
        """A numerator and a denominator, each (J, F, N). The log-likelihood's gradient in v is their difference."""

    def at(self, variances: Array, /) -> Self: ...


class Covariances(Posterior, Powers, Protocol):
    """For a spectral model that works on the powers of the images, v tr R."""

    @property
    def spatial_covariances(self) -> Array:
        """R: (J, F, I, I)."""


class Scatter(Protocol):
    """What EM for the spatial covariances reads."""

    def scatter(self, variances: Array, /) -> Array:
        """Sum over frames of each image's posterior second moment divided by (J, F, N) variances: (J, F, I, I)."""


class FreeScatter(Powers, Protocol):
    """For the models that move all scale from the spatial covariances to the variances."""

    @property
    def free_scatter(self) -> Array:
        """`scatter(free_variances)`: (J, F, I, I)."""


class WeightedSums(Protocol):
    """What multiplicative updates of the spatial covariances read."""

    def weighted_sums(self, weights: Array, /) -> tuple[Array, Array]:
        """The numerator and the denominator of the gradient in S, summed with (K, F, N) weights: each (K, F, I, I)."""

    def at(self, variances: Array, /) -> Self: ...


class FactorGradient(Protocol):
    """What NMF reads where the variances are never formed."""

    def activation_gradient(self, free_bases: bool) -> tuple[Array, Array, Array]:
        """The bases, after one MM step if they are free; and there the activations' numerator and denominator."""


class FrameEnergies(Protocol):
    """What independent vector analysis reads."""

    def frame_energies(self) -> Array:
        """Each demixed source's power, summed over frequency: (J, 1, N)."""


def lacking(posterior: object, protocol: type) -> list[str]:
    """The protocol's statistics that a posterior, or a class of them, does not have. It computes none of them."""
    present = dir(posterior)
    return [name for name in dir(protocol) if not name.startswith("_") and name not in present]
