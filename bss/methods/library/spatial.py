"""The spatial factories that are too long for a row of the table."""

import numpy as np

from bss.base.arrays import TINY
from bss.base.errors import NotApplicable
from bss.gaussian.model import SpatialModel
from bss.gaussian.spatial.demixing import Demixing
from bss.gaussian.spatial.directions import DirectionKernels, DirectionMixture, alignments
from bss.gaussian.spatial.filters import MixingFilters, VariationalFilters
from bss.gaussian.spatial.rank_one import RankOne
from bss.methods.demixing import affordable_taps, determined
from bss.methods.library.protocols import Start
from bss.methods.library.settings import Context
from bss.numerics.hermitian import principal_vectors

_SHARPNESS = 16  # The power of a direction's fit that is its first weight, so that only the best few count.
_LEAST_WEIGHT = 1e-3  # A weight of zero could never grow.
_DIFFUSE_SHARE = 0.3  # Of the prior's mean around each direction.


def weighted_directions(start: Start, context: Context) -> DirectionKernels:
    fits = alignments(start.covariances, context.kernels)
    from_0_to_1 = (fits - fits.min(1, keepdims=True)) / (np.ptp(fits, axis=1, keepdims=True) + TINY)
    weights = from_0_to_1**_SHARPNESS + _LEAST_WEIGHT
    euclidean = context.settings.criterion == "euclidean"
    return DirectionKernels(context.kernels, weights / weights.sum(1, keepdims=True), euclidean)


def direction_mixture(start: Start, context: Context) -> DirectionMixture:
    means = (1 - _DIFFUSE_SHARE) * context.kernels + _DIFFUSE_SHARE * context.kernels.mean(0)
    return DirectionMixture(start.covariances, means, freedom=means.shape[-1] + 2)


def mixing_filters(start: Start, context: Context) -> SpatialModel:
    """Rank 1 within one frame has a faster model of its own."""
    if max(context.settings.ranks) == 1 and not _mixing_taps(context):
        return RankOne.starting_from(principal_vectors(start.covariances), context.spectrogram.observed)
    return _filters(start, context)


def variational_filters(start: Start, context: Context) -> VariationalFilters:
    return VariationalFilters.around(_filters(start, context))


def _filters(start: Start, context: Context) -> MixingFilters:
    coefficients, ranks = context.spectrogram.coefficients, context.settings.ranks
    channels = coefficients.shape[1]
    if max(ranks) > channels:
        raise NotApplicable(f"needs {max(ranks)} independent channels for rank-{max(ranks)}, but has {channels}")
    return MixingFilters.starting_from(coefficients, start.covariances, ranks, _mixing_taps(context))


def _mixing_taps(context: Context) -> int:
    frames = context.spectrogram.coefficients.shape[2]
    return affordable_taps(context.settings.taps, frames, sum(context.settings.ranks))


def demixing_filters(start: Start, context: Context) -> Demixing:
    sources, _, frames = start.variances.shape
    mixture = determined(context.spectrogram.coefficients, sources)
    return Demixing.starting_from(mixture, start.variances, affordable_taps(context.settings.taps, frames, sources))
