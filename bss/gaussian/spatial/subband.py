"""Joint dereverberation and demixing: y = x - G (past frames of x), then s = Q y (survey 1.110 and 1.111)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posteriors.full_rank import Posterior
from bss.gaussian.spatial.diagonalisable import Diagonalisable, factors_of
from bss.numerics.hermitian import adjoint, loaded
from bss.transforms.covariance import outer_products


def delayed(coefficients: Array, lags: range) -> Array:
    """(F, I, N) at each lag, stacked: (F, I * lags, N)."""
    frames = coefficients.shape[2]
    copies = [np.pad(coefficients, ((0, 0), (0, 0), (lag, 0)))[..., :frames] for lag in lags]
    return np.concatenate(copies, axis=1) if copies else coefficients[:, :0]


@dataclass(frozen=True)
class SubbandDemixing:
    """mixture: x, (F, I, N). past: (F, P, N). prediction: G, (F, I, P). demixing: Q, (F, I, I)."""

    mixture: Array
    past: Array
    prediction: Array
    demixing: Array

    @classmethod
    def starting_from(cls, mixture: Array, lags: range) -> "SubbandDemixing":
        bins, channels, _ = mixture.shape
        prediction = np.zeros((bins, channels, channels * len(lags)), complex)
        return cls(mixture, delayed(mixture, lags), prediction, np.tile(np.eye(channels), (bins, 1, 1)))

    @cached_property
    def dereverberated(self) -> Array:
        return np.asarray(self.mixture - self.prediction @ self.past)

    @cached_property
    def _narrowband(self) -> tuple[Array, Diagonalisable]:
        return outer_products(self.dereverberated), Diagonalisable(self.demixing, np.eye(self.mixture.shape[1]))

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        """Of the dereverberated mixture, whose covariances take the place of `observed`."""
        own, model = self._narrowband
        return model.posterior(own, variances)

    def updated(self, posterior: Posterior, variances: Array) -> "SubbandDemixing":
        demixing = self._narrowband[1].updated(posterior, variances).demixing
        return replace(self, demixing=demixing).repredicted(np.matmul(*factors_of(variances, len(demixing))))

    def repredicted(self, variances: Array) -> "SubbandDemixing":
        """With the best G for (J, F, N) variances: each row of Q G is a weighted linear prediction of that of Q x."""
        if not self.past.size:
            return self
        # Solved for as a step from the present row, so that the loading can shorten the step but never reverse it.
        residuals, conjugates = self.demixing @ self.dereverberated, np.ascontiguousarray(adjoint(self.past))
        steps = []
        for j, variance in enumerate(variances):
            weighted = conjugates / (variance[..., None] + 1e-12)
            normal = loaded(self.past @ weighted, 1e-10)
            steps.append(adjoint(np.linalg.solve(normal, adjoint(residuals[:, j, None] @ weighted))))
        prediction = self.prediction + np.linalg.solve(self.demixing, np.concatenate(steps, axis=1))
        return replace(self, prediction=prediction)

    def log_prior(self) -> float:
        return 0.0
