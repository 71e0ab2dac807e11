"""A model of its own for each source."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.gaussian.model import SpatialModel, SpectralModel, name_of
from bss.gaussian.posterior import Powers, lacking
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.spatial.filters import FilterPosterior


class CovarianceModel(SpatialModel, Protocol):
    @property
    def covariances(self) -> Array: ...


def rank_of(posterior: Powers, source: int) -> int:
    """Only under mixing filters can the sources differ in rank."""
    return posterior.ranks[source] if isinstance(posterior, FilterPosterior) else posterior.rank


@dataclass(frozen=True)
class _SourcePowers:
    """The `Powers` of one source."""

    whole: Powers
    source: int

    @property
    def free_variances(self) -> Array:
        return self.whole.free_variances[self.source : self.source + 1]

    @property
    def rank(self) -> int:
        return rank_of(self.whole, self.source)


class _SpatialPart:
    """The `Scatter` and the `WeightedSums` of one source, or of a few neighbours."""

    def __init__(self, whole: FullRankPosterior, own: slice) -> None:
        self._whole = whole
        self._own = own
        self.variances = whole.variances[own]

    def _among_the_others(self, variances: Array) -> Array:
        if variances is self.variances:
            return self._whole.variances
        joined = self._whole.variances.copy()
        joined[self._own] = variances
        return joined

    def at(self, variances: Array) -> "_SpatialPart":
        return _SpatialPart(self._whole.at(self._among_the_others(variances)), self._own)

    def scatter(self, variances: Array) -> Array:
        return self._whole.scatter(self._among_the_others(variances))[self._own]

    def weighted_sums(self, weights: Array) -> tuple[Array, Array]:
        return self._whole.weighted_sums(weights)


@dataclass(frozen=True)
class SpectralPerSource:
    """Each part must be a plain M-step on the free variances of one source."""

    parts: tuple[SpectralModel, ...]
    # False is valid for every spatial model, and no slower where other variances need a second pass anyway.
    shares_e_step: bool = False
    needs = Powers

    def __post_init__(self) -> None:
        for part in self.parts:
            if missing := lacking(_SourcePowers, part.needs):
                reason = f"it needs {' and '.join(missing)}"
                raise InputError(f"the spectral model {name_of(part)} cannot be that of one source alone: {reason}")

    @cached_property
    def variances(self) -> Array:
        return np.concatenate([part.variances for part in self.parts])

    def updated(self, posterior: Powers) -> "SpectralPerSource":
        return replace(
            self, parts=tuple(part.updated(_SourcePowers(posterior, j)) for j, part in enumerate(self.parts))
        )

    def log_prior(self) -> float:
        return sum(part.log_prior() for part in self.parts)


@dataclass(frozen=True)
class SpatialPerSource:
    """The parts take turns, each with a fresh E-step, because their updates rest on different bounds."""

    parts: tuple[CovarianceModel, ...]

    @cached_property
    def covariances(self) -> Array:
        return np.concatenate([part.covariances for part in self.parts])

    def posterior(self, observed: Array, variances: Array) -> FullRankPosterior:
        return FullRankPosterior(observed, variances, self.covariances)

    def updated(self, posterior: FullRankPosterior, variances: Array) -> "SpatialPerSource":
        model, first = self, 0
        for j, part in enumerate(self.parts):
            last = first + len(part.covariances)
            own = _SpatialPart(model.posterior(posterior.observed, variances), slice(first, last))
            first = last
            model = SpatialPerSource((*model.parts[:j], part.updated(own, own.variances), *model.parts[j + 1 :]))
        return model

    def log_prior(self) -> float:
        return sum(part.log_prior() for part in self.parts)
