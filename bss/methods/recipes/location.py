"""Methods that know where the sources are (Duong's thesis, 6.1 and 8.4)."""

from typing import Annotated

import numpy as np

from bss.acoustics.field import direct_plus_diffuse
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spatial.location_prior import FREEDOM_MARGIN, LocationPrior, PriorFamily
from bss.methods.options import Bounds, Iterations, Weight, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram, source_geometry
from bss.numerics.hermitian import loaded
from bss.recording.problem import Problem

Freedom = Annotated[float, Bounds(1, 1e4)] | None

# T60 to m for a stereo pair, as the location-priors experiment learns it. A test keeps the two in step.
LEARNED_FREEDOM = {0.05: 2.1, 0.13: 2.7, 0.25: 4.0, 0.5: 6.55}


def _geometric_start(problem: Problem, window: float) -> tuple[Spectrogram, Array]:
    analysis = Spectrogram.of(problem, "quadratic", window)
    return analysis, loaded(direct_plus_diffuse(source_geometry(problem), analysis.frequencies), 1e-6)


def maximum_a_posteriori(
    problem: Problem, family: PriorFamily, m: float | None, gamma: float, iterations: int, window: float
) -> Array:
    analysis, mean = _geometric_start(problem, window)
    channels = problem.mixture.shape[1]
    if m is None:
        t60 = source_geometry(problem).t60 or 0.0
        stereo = float(np.interp(t60, list(LEARNED_FREEDOM), list(LEARNED_FREEDOM.values())))
        m = channels + max(stereo - 2, FREEDOM_MARGIN)
    if m <= channels:
        raise InputError(f"the degrees of freedom m must exceed the number of channels, {channels}; got {m}")
    return analysis.separated(LocationPrior(mean, mean, family, m, gamma), analysis.equal_shares(mean), iterations)


@recipe("fullrank-geometric", "informed")
def fullrank_geometric(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """Full-rank EM, started from the covariances that the geometry predicts. For known positions and room."""
    analysis, mean = _geometric_start(problem, window)
    return analysis.separated(FullRank(mean), analysis.equal_shares(mean), iterations)


@recipe("map-wishart", "informed")
def map_wishart(
    problem: Problem, *, m: Freedom = None, gamma: Weight = 100.0, iterations: Iterations = 10, window: Window = 0.064
) -> Array:
    """Full-rank MAP, held near the geometry's covariances by a Wishart prior. For known positions and room."""
    return maximum_a_posteriori(problem, "wishart", m, gamma, iterations, window)


@recipe("map-inverse-wishart", "informed")
def map_inverse_wishart(
    problem: Problem, *, m: Freedom = None, gamma: Weight = 100.0, iterations: Iterations = 10, window: Window = 0.064
) -> Array:
    """As `map-wishart`, with the inverse-Wishart prior that Duong prefers. For known positions and room."""
    return maximum_a_posteriori(problem, "inverse-wishart", m, gamma, iterations, window)
