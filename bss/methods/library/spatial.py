"""The spatial models of `gaussian`, and their starts."""

import re

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable
from bss.gaussian.model import SpatialModel
from bss.gaussian.per_source import CovarianceModel, SpatialPerSource
from bss.gaussian.spatial.directions import DirectionKernels, DirectionMixture, alignments
from bss.gaussian.spatial.echoes import Echoes
from bss.gaussian.spatial.euclidean_full_rank import EuclideanFullRank
from bss.gaussian.spatial.filters import MixingFilters, VariationalFilters
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank
from bss.gaussian.spatial.rank_one import RankOne
from bss.initialization.direction_grid import direction_kernels
from bss.methods.blind_starts import blind_directions
from bss.methods.demixing import affordable_taps
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import principal_vectors
from bss.recording.problem import Problem


def rank_in(name: str) -> int:
    """The number in a name such as rank-2, or 0 for any other name."""
    found = re.fullmatch(r"rank-([1-9][0-9]{0,3})", name)
    return int(found[1]) if found else 0


def filter_start(
    spectrogram: Spectrogram, ranks: tuple[int, ...], covariances: Array, taps: int, variational: bool
) -> SpatialModel:
    _, channels, frames = spectrogram.coefficients.shape
    if max(ranks) > channels:
        raise NotApplicable(f"needs {max(ranks)} independent channels for rank-{max(ranks)}, but has {channels}")
    taps = affordable_taps(taps, frames, sum(ranks))
    if max(ranks) == 1 and not (taps or variational):
        return RankOne.starting_from(principal_vectors(covariances), spectrogram.observed)
    filters = MixingFilters.starting_from(spectrogram.coefficients, covariances, ranks, taps)
    return VariationalFilters.around(filters) if variational else filters


def covariance_start(
    problem: Problem, spectrogram: Spectrogram, names: list[str], covariances: Array, taps: int, euclidean: bool
) -> SpatialModel:
    kernels, channels = np.empty(0), covariances.shape[-1]
    if any(name.startswith("direction") for name in names):
        kernels = direction_kernels(
            problem.geometry, blind_directions(problem, problem.n_sources), spectrogram.frequencies
        )

    def model(name: str, own: Array) -> CovarianceModel:
        if name == "direction-kernels":
            fits = alignments(own, kernels)
            weights = ((fits - fits.min(1, keepdims=True)) / (np.ptp(fits, axis=1, keepdims=True) + TINY)) ** 16 + 1e-3
            return DirectionKernels(kernels, weights / weights.sum(1, keepdims=True), euclidean)
        if name == "direction-mixture":
            return DirectionMixture(own, 0.7 * kernels + 0.3 * kernels.mean(0), channels + 2)
        if euclidean:
            return EuclideanFullRank.starting_from(own)
        return FullRank(own) if name == "full-rank" else FixedCovariances(own)

    groups = [(names[0], covariances)] if len(set(names)) == 1 else zip(names, covariances[:, None], strict=True)
    parts = tuple(model(name, own) for name, own in groups)
    if taps := affordable_taps(taps, spectrogram.coefficients.shape[2], len(names)):
        return Echoes.after(parts, taps)
    return parts[0] if len(parts) == 1 else SpatialPerSource(parts)
