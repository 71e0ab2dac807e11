"""A model of its own for each source."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import SpatialModel, SpectralModel
from bss.gaussian.posteriors.full_rank import Posterior
from bss.gaussian.spatial.filters import FilterPosterior


class CovarianceModel(SpatialModel, Protocol):
    @property
    def covariances(self) -> Array: ...

    def updated(self, posterior: Posterior, variances: Array) -> "CovarianceModel": ...


class _Part(Posterior):
    """The part of a posterior that concerns one source, or a few neighbours."""

    def __init__(self, whole: Posterior, first: int, count: int = 1) -> None:
        self._whole, self._own = whole, slice(first, first + count)
        self.variances = whole.variances[self._own]
        self.rank = whole.ranks[first] if isinstance(whole, FilterPosterior) else whole.rank

    def at(self, variances: Array) -> "_Part":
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
    # False is valid for every spatial model, and no slower where other variances need a second pass anyway.
    shares_e_step: bool = False

    @cached_property
    def variances(self) -> Array:
        return np.concatenate([part.variances for part in self.parts])

    def updated(self, posterior: Posterior) -> "SpectralPerSource":
        return replace(self, parts=tuple(part.updated(_Part(posterior, j)) for j, part in enumerate(self.parts)))

    def log_prior(self) -> float:
        return sum(part.log_prior() for part in self.parts)


@dataclass(frozen=True)
class SpatialPerSource:
    """The parts take turns, each with a fresh E-step, because their updates rest on different bounds."""

    parts: tuple[CovarianceModel, ...]

    @cached_property
    def covariances(self) -> Array:
        return np.concatenate([part.covariances for part in self.parts])

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        return Posterior(observed, variances, self.covariances)

    def updated(self, posterior: Posterior, variances: Array) -> "SpatialPerSource":
        model, first = self, 0
        for j, part in enumerate(self.parts):
            own = _Part(model.posterior(posterior.observed, variances), first, len(part.covariances))
            first += len(part.covariances)
            model = SpatialPerSource((*model.parts[:j], part.updated(own, own.variances), *model.parts[j + 1 :]))
        return model

    def log_prior(self) -> float:
        return sum(part.log_prior() for part in self.parts)
