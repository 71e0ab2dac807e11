"""Joint dereverberation and demixing: y = x - G (past frames of x), then s = Q y (survey 1.110 and 1.111)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bss.base.arrays import Array
from bss.base.hermitian import adjoint, loaded
from bss.gaussian.posterior import Posterior
from bss.gaussian.spatial.diagonalisable import Diagonalisable, factors_of
from bss.transforms.covariance import outer_products


def delayed(coefficients: Array, lags: range) -> Array:
    """(F, I, N) at each lag, stacked: (F, I * lags, N)."""
    frames = coefficients.shape[2]
    return np.concatenate([np.pad(coefficients, ((0, 0), (0, 0), (lag, 0)))[..., :frames] for lag in lags], axis=1)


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
        # Each output's row of Q G is a weighted linear prediction of its row of Q x.
        # Solved for as a step from the present row, so that the loading can shorten the step but never reverse it.
        residuals, conjugates = demixing @ self.dereverberated, np.ascontiguousarray(adjoint(self.past))
        steps = []
        for j, variance in enumerate(np.matmul(*factors_of(variances, len(demixing)))):
            weighted = conjugates / (variance[..., None] + 1e-12)
            normal = loaded(self.past @ weighted, 1e-10)
            steps.append(adjoint(np.linalg.solve(normal, adjoint(residuals[:, j, None] @ weighted))))
        prediction = self.prediction + np.linalg.solve(demixing, np.concatenate(steps, axis=1))
        return SubbandDemixing(self.mixture, self.past, prediction, demixing)

    def log_prior(self) -> float:
        return 0.0
