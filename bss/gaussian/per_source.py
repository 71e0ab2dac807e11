"""A model of its own for each source."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import SpatialModel, SpectralModel
from bss.gaussian.posterior import Posterior


class CovarianceModel(SpatialModel, Protocol):
    @property
    def covariances(self) -> Array: ...

    def updated(self, posterior: Posterior, variances: Array) -> "CovarianceModel": ...


class _OneSource(Posterior):
    """The part of a posterior that concerns one source."""

    def __init__(self, whole: Posterior, source: int) -> None:
        self._whole, self._own = whole, slice(source, source + 1)
        self.variances, self.rank = whole.variances[self._own], whole.rank

    def at(self, variances: Array) -> "_OneSource":
        assert variances is self.variances, "one source's model cannot ask for another E-step"
        return self

    @property
    def free_variances(self) -> Array:
        return self._whole.free_variances[self._own]

    def scatter(self, variances: Array) -> Array:
        assert variances is self.variances
        return self._whole.scatter(self._whole.variances)[self._own]

    def weighted_sums(self, weights: Array) -> tuple[Array, Array]:
        return self._whole.weighted_sums(weights)


@dataclass(frozen=True)
class SpectralPerSource:
    """Each part must be a plain M-step on the free variances of one source."""

    parts: tuple[SpectralModel, ...]
    shares_e_step = False  # Valid for every spatial model, and no slower: other variances need a second pass anyway.

    @cached_property
    def variances(self) -> Array:
        return np.concatenate([part.variances for part in self.parts])

    def updated(self, posterior: Posterior) -> "SpectralPerSource":
        return SpectralPerSource(tuple(part.updated(_OneSource(posterior, j)) for j, part in enumerate(self.parts)))

    def log_prior(self) -> float:
        return sum(part.log_prior() for part in self.parts)


@dataclass(frozen=True)
class SpatialPerSource:
    """The parts take turns, each with a fresh E-step, because their updates rest on different bounds."""

    parts: tuple[CovarianceModel, ...]

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        return Posterior(observed, variances, np.concatenate([part.covariances for part in self.parts]))

    def updated(self, posterior: Posterior, variances: Array) -> "SpatialPerSource":
        model = self
        for j, part in enumerate(self.parts):
            own = _OneSource(model.posterior(posterior.observed, variances), j)
            model = SpatialPerSource((*model.parts[:j], part.updated(own, own.variances), *model.parts[j + 1 :]))
        return model

    def log_prior(self) -> float:
        return sum(part.log_prior() for part in self.parts)
