"""Full-rank covariances drawn around a mean that the geometry predicts (thesis 6.1)."""

from dataclasses import dataclass, replace
from math import lgamma
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import Scatter
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.numerics.hermitian import log_determinant, solve_quadratic, trace

PriorFamily = Literal["wishart", "inverse-wishart"]

# The inverse-Wishart mean exists only for m > I, so m is kept this far above I.
FREEDOM_MARGIN = 0.1


@dataclass(frozen=True)
class LocationPrior:
    """MAP estimation of R, (J, F, I, I), under `strength` (gamma) times a log-prior with `freedom` (m)."""

    covariances: Array
    mean: Array
    family: PriorFamily
    freedom: float
    strength: float

    def posterior(self, observed: Array, variances: Array) -> FullRankPosterior:
        return FullRankPosterior(observed, variances, self.covariances)

    def updated(self, posterior: Scatter, variances: Array) -> "LocationPrior":
        scatter, frames = posterior.scatter(variances), variances.shape[-1]
        channels, m, gamma = scatter.shape[-1], self.freedom, self.strength
        if self.family == "wishart" and gamma > 0:  # (6.7)
            covariances = solve_quadratic(
                gamma * m * np.linalg.inv(self.mean), frames - gamma * (m - channels), scatter
            )
        else:  # (6.14)
            covariances = (gamma * (m - channels) * self.mean + scatter) / (gamma * (m + channels) + frames)
        return replace(self, covariances=covariances)

    def log_prior(self) -> float:
        """Up to a constant."""
        channels, m = self.mean.shape[-1], self.freedom
        volume = log_determinant(self.covariances)
        if self.family == "wishart":
            density = (m - channels) * volume - m * trace(np.linalg.solve(self.mean, self.covariances))
        else:
            density = -(m + channels) * volume - (m - channels) * trace(np.linalg.solve(self.covariances, self.mean))
        return self.strength * float(density.sum())


def learn_freedom(covariances: Array, means: Array, family: PriorFamily, lowest: float) -> float:
    """The most likely m above `lowest`, for matrices known only up to a scale each (6.5, 6.12)."""
    from scipy.optimize import minimize_scalar

    channels = means.shape[-1]
    ratios = np.linalg.solve(means, covariances) if family == "wishart" else np.linalg.solve(covariances, means)
    slope = float(np.mean(log_determinant(ratios) - channels * np.log(trace(ratios))))

    def cost(m: float) -> float:
        return -m * slope - lgamma(channels * m) + sum(lgamma(m - i) for i in range(channels))

    return float(minimize_scalar(cost, bounds=(lowest, 1000), method="bounded", options={"xatol": 1e-6}).x)
