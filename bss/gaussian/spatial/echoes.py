"""Sub-band filter mixing at full rank: frame n has the covariance sum_j sum_l v_j(n - l) R_jl.

Frames are taken as independent, so each lag of a source is one more source of the usual model, with delayed variances.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.per_source import CovarianceModel, SpatialPerSource
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.spatial.full_rank import RiccatiFullRank

_DECAY = 0.1  # Of the starting echoes' power from one frame to the next.


@dataclass(frozen=True)
class Echoes:
    """`lagged` has the J sources at lag 0, then at lag 1, and so on."""

    lagged: SpatialPerSource

    @classmethod
    def after(cls, direct: tuple[CovarianceModel, ...], taps: int) -> "Echoes":
        """Unconstrained echoes, which start with the mean covariance of all the sources."""
        covariances = SpatialPerSource(direct).covariances
        gains = np.repeat(_DECAY ** np.arange(1, taps + 1), len(covariances))
        return cls(SpatialPerSource((*direct, RiccatiFullRank(gains[:, None, None, None] * covariances.mean(0)))))

    def posterior(self, observed: Array, variances: Array) -> "EchoPosterior":
        return EchoPosterior(observed, variances, self.lagged.covariances)

    def updated(self, posterior: "EchoPosterior", variances: Array) -> "Echoes":
        current = posterior.at(variances)
        return Echoes(self.lagged.updated(current.lagged, current.lagged.variances))

    def log_prior(self) -> float:
        return self.lagged.log_prior()


class EchoPosterior:
    """A variance governs one image at each lag, so its rank is that many times the number of channels."""

    def __init__(self, observed: Array, variances: Array, covariances: Array) -> None:
        self.observed, self.variances, self._lags = observed, variances, len(covariances) // len(variances)
        delayed = np.full((self._lags, *variances.shape), TINY)
        for lag, own in enumerate(delayed):
            own[..., lag:] = variances[..., : own[..., lag:].shape[-1]]
        self.lagged = FullRankPosterior(observed, np.concatenate(delayed), covariances)
        self.rank, self.spatial_covariances = self._lags * self.lagged.rank, self._by_lag(covariances).sum(0)

    def _by_lag(self, values: Array) -> Array:
        return values.reshape(self._lags, -1, *values.shape[1:])

    def at(self, variances: Array) -> "EchoPosterior":
        if variances is self.variances:
            return self
        return EchoPosterior(self.observed, variances, self.lagged.spatial_covariances)

    @cached_property
    def free_variances(self) -> Array:
        powers = np.repeat(self.variances[None], self._lags, axis=0)  # An echo after the last frame keeps its prior.
        for lag, free in enumerate(self._by_lag(self.lagged.free_variances)):
            heard = free[..., lag:]
            powers[lag, ..., : heard.shape[-1]] = heard
        return np.asarray(powers.mean(0))

    @property
    def log_likelihood(self) -> float:
        return self.lagged.log_likelihood

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        return np.asarray(self._by_lag(self.lagged.images(coefficients, band_of_row)).sum(0))
