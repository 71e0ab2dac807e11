"""Spatial covariances that are unconstrained, or known."""

from dataclasses import dataclass

from bss.base.arrays import Array
from bss.gaussian.posterior import Posterior


@dataclass(frozen=True)
class FullRank:
    """R = mean_n Sigma / v, with Sigma the image's posterior second moment (thesis 5.22)."""

    covariances: Array

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        return Posterior(observed, variances, self.covariances)

    def updated(self, posterior: Posterior, variances: Array) -> "FullRank":
        return FullRank(posterior.scatter(variances) * (1 / variances.shape[-1]))

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class FixedCovariances:
    """Covariances of the given rank, held as they are."""

    covariances: Array
    rank: int | None = None

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        return Posterior(observed, variances, self.covariances, self.rank)

    def updated(self, posterior: Posterior, variances: Array) -> "FixedCovariances":
        return self

    def log_prior(self) -> float:
        return 0.0
