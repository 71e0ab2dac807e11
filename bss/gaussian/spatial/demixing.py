"""Joint dereverberation and demixing: y = x - G (past frames of x), then s = Q y (survey 1.110 and 1.111)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.gaussian.posterior import Factors
from bss.gaussian.spatial.diagonalisable import Diagonalisable, DiagonalPosterior
from bss.numerics.hermitian import adjoint, loaded, log_determinant, outer
from bss.transforms.covariance import outer_products
from bss.transforms.stacking import stacked_frames

_STARTING_SWEEPS = 3


@dataclass(frozen=True)
class Demixing:
    """For any spectral model. With no taps, it is plain demixing.

    mixture: x, (F, I, N). past: its earlier frames, (F, P, N). prediction: G, (F, I, P). demixing: Q, (F, I, I).
    """

    mixture: Array
    past: Array
    prediction: Array
    demixing: Array

    @classmethod
    def identity(cls, mixture: Array, taps: int) -> "Demixing":
        """Filters over so many past frames, whose outputs are the channels."""
        bins, channels, _ = mixture.shape
        past = stacked_frames(mixture, range(1, taps + 1))
        prediction = np.zeros((bins, channels, channels * taps), complex)
        return cls(mixture, past, prediction, np.tile(np.eye(channels), (bins, 1, 1)))

    @classmethod
    def starting_from(cls, mixture: Array, variances: Array, taps: int) -> "Demixing":
        """Filters whose outputs have about these (J, F, N) variances, in this order."""
        model = cls.identity(mixture, taps)
        for _ in range(_STARTING_SWEEPS):
            model = model._projected(variances)
        return model

    @cached_property
    def dereverberated(self) -> Array:
        """y: (F, I, N)."""
        return np.asarray(self.mixture - self.prediction @ self.past)

    @property
    def outputs(self) -> Array:
        """s: (F, J, N)."""
        return np.asarray(self.demixing @ self.dereverberated)

    @cached_property
    def floor(self) -> Array:
        """The white floor of y y^H, without which a variance could follow an output down to zero: (F, 1, 1)."""
        power = np.mean(np.abs(self.mixture) ** 2, axis=(1, 2), keepdims=True)
        return np.asarray(RELATIVE_FLOOR * power + ABSOLUTE_FLOOR)

    def posterior(self, observed: Array, variances: Array) -> "DemixedPosterior":
        return DemixedPosterior(observed, variances, self)

    def updated(self, posterior: "DemixedPosterior", variances: Array) -> "Demixing":
        return self._projected(variances).repredicted(variances)

    def _projected(self, variances: Array) -> "Demixing":
        """One sweep of iterative projection, (1.108) and (1.109)."""
        dry = self.dereverberated
        conjugates = np.ascontiguousarray(adjoint(dry))
        demixing = np.array(self.demixing, complex)
        identity = np.eye(len(variances))
        for j, weights in enumerate(1 / (variances[:, :, None] * variances.shape[2])):
            scatter = dry * weights @ conjugates + self.floor * weights.sum(2, keepdims=True) * identity
            column = np.linalg.solve(demixing @ scatter, identity[None, :, j, None])
            demixing[:, j] = (adjoint(column) / np.sqrt((adjoint(column) @ scatter @ column).real))[:, 0]
        return replace(self, demixing=demixing)

    def repredicted(self, variances: Array) -> "Demixing":
        """With the best G for (J, F, N) variances: each row of Q G is a weighted linear prediction of that of Q x."""
        if not self.past.size:
            return self
        # Solved for as a step from the present row, so that the loading can shorten the step but never reverse it.
        residuals = self.outputs
        conjugates = np.ascontiguousarray(adjoint(self.past))
        steps = []
        for j, variance in enumerate(variances):
            weighted = conjugates / (variance[..., None] + 1e-12)
            normal = loaded(self.past @ weighted, 1e-10)
            steps.append(adjoint(np.linalg.solve(normal, adjoint(residuals[:, j, None] @ weighted))))
        prediction = self.prediction + np.linalg.solve(self.demixing, np.concatenate(steps, axis=1))
        return replace(self, prediction=prediction)

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class LowRankDemixing:
    """The same filters for the models of `spectral.low_rank`, where the kernels of `Diagonalisable` update Q faster."""

    filters: Demixing
    takes_factors = True

    def posterior(self, observed: Array, factors: Factors) -> DiagonalPosterior:
        """Of the dereverberated mixture, whose covariances take the place of `observed`."""
        narrowband = Diagonalisable(self.filters.demixing, np.eye(self.filters.mixture.shape[1]))
        return narrowband.posterior(outer_products(self.filters.dereverberated), factors)

    def updated(self, posterior: DiagonalPosterior, factors: Factors) -> "LowRankDemixing":
        demixing = posterior.model.updated(posterior, factors).demixing
        return LowRankDemixing(replace(self.filters, demixing=demixing).repredicted(factors.product))

    def log_prior(self) -> float:
        return 0.0


class DemixedPosterior:
    """The outputs are the sources, so nothing is uncertain."""

    def __init__(self, observed: Array, variances: Array, model: Demixing) -> None:
        self.observed = observed
        self.variances = variances
        self.model = model
        self.rank = 1

    def at(self, variances: Array) -> "DemixedPosterior":
        return DemixedPosterior(self.observed, variances, self.model)

    @cached_property
    def _vectors(self) -> Array:
        return np.linalg.inv(self.model.demixing).transpose(2, 0, 1)

    @cached_property
    def spatial_covariances(self) -> Array:
        return outer(self._vectors)

    @cached_property
    def free_variances(self) -> Array:
        of_floor = self.model.floor * np.sum(np.abs(self.model.demixing) ** 2, axis=2, keepdims=True)
        return np.ascontiguousarray((np.abs(self.model.outputs) ** 2 + of_floor).swapaxes(0, 1))

    def variance_gradient(self) -> tuple[Array, Array]:
        return self.free_variances / self.variances**2, 1 / self.variances

    @property
    def log_likelihood(self) -> float:
        volume = 2 * self.variances.shape[2] * log_determinant(self.model.demixing).sum()
        return float(volume - np.sum(self.free_variances / self.variances + np.log(np.pi * self.variances)))

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        """Of the model's own dereverberated mixture, to which they sum."""
        return np.asarray(self._vectors[..., None] * self.model.outputs.swapaxes(0, 1)[:, :, None])
