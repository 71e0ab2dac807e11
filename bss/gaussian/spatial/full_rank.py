"""Spatial covariances that are unconstrained, or known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import Scatter, WeightedSums
from bss.gaussian.posteriors.full_rank import FullRankPosterior, congruence
from bss.gaussian.posteriors.narrowband import SourcePosterior
from bss.numerics.hermitian import loaded, principal_vectors, solve_quadratic, trace

_SMALL_DETERMINANT = 1e-8  # At unit trace.


@dataclass(frozen=True)
class FullRank:
    """R = mean_n Sigma / v, with Sigma the image's posterior second moment (thesis 5.22).

    When K components of each source are the latent data instead (survey 1.79), the `step_size` is 1 / K.
    """

    covariances: Array
    step_size: float = 1.0

    def posterior(self, observed: Array, variances: Array) -> FullRankPosterior:
        return FullRankPosterior(observed, variances, self.covariances)

    def updated(self, posterior: Scatter, variances: Array) -> "FullRank":
        step = posterior.scatter(variances) * (self.step_size / variances.shape[-1])
        return FullRank(step if self.step_size == 1 else step + (1 - self.step_size) * self.covariances, self.step_size)

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class RiccatiFullRank:
    """The MM update: R solves R (sum_n v S^-1) R = R_old (sum_n v S^-1 C S^-1) R_old (survey 1.101)."""

    covariances: Array

    def posterior(self, observed: Array, variances: Array) -> FullRankPosterior:
        return FullRankPosterior(observed, variances, self.covariances)

    def updated(self, posterior: WeightedSums, variances: Array) -> "RiccatiFullRank":
        sandwiches, inverses = posterior.at(variances).weighted_sums(variances)
        target = congruence(self.covariances, sandwiches)
        old, new = self.covariances, solve_quadratic(loaded(inverses, 1e-11), 0.0, target)
        # Near singularity, what keeps the target positive can spoil the step, which is then not taken.
        scales = trace(new)[..., None, None]
        suspect = np.abs(np.linalg.det(new / scales)) < _SMALL_DETERMINANT
        spoiled = np.zeros_like(suspect)
        spoiled[suspect] = _bound_change(old[suspect], new[suspect], sandwiches[suspect], inverses[suspect]) > 0
        new[spoiled] = old[spoiled]
        return RiccatiFullRank(new)

    def log_prior(self) -> float:
        return 0.0


def _bound_change(old: Array, new: Array, sandwiches: Array, inverses: Array) -> Array:
    """Of the bound that MM lowers, tr(R inverses) + tr(R^-1 old sandwiches old), written so that little cancels."""
    step = new - old
    return trace(step @ inverses - old @ np.linalg.solve(loaded(new, 1e-14), step) @ sandwiches)


@dataclass(frozen=True)
class FixedCovariances:
    """Covariances of the given rank, held as they are."""

    covariances: Array
    rank: int | None = None

    @cached_property
    def _vectors(self) -> Array:
        return principal_vectors(self.covariances)

    def posterior(self, observed: Array, variances: Array) -> FullRankPosterior:
        if self.rank == 1 and len(self.covariances) < self.covariances.shape[-1]:  # Only the floor fills the rest.
            return SourcePosterior(observed, variances, self._vectors, np.zeros(self._vectors.shape[1:]))
        return FullRankPosterior(observed, variances, self.covariances, self.rank)

    def updated(self, posterior: object, variances: Array) -> "FixedCovariances":
        return self

    def log_prior(self) -> float:
        return 0.0
