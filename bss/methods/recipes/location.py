"""Methods that know where the sources are (Duong's thesis, 6.1 and 8.4)."""

from typing import Annotated, Literal

import numpy as np

from bss.acoustics.field import direct_plus_diffuse
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spatial.location_prior import FREEDOM_MARGIN, LocationPrior, PriorFamily
from bss.gaussian.spectral.free import FreeVariances
from bss.methods.options import Bounds, Iterations, Weight, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram, source_geometry
from bss.numerics.hermitian import loaded
from bss.recording.problem import Problem

Freedom = Annotated[float, Bounds(1, 1e4)] | None
# A number is the variance in every bin, for a mixture of unit power.
StartVariance = Literal["shares"] | Annotated[float, Bounds(1e-6, 1e9)]

# T60 to m for a stereo pair, as the location-priors experiment learns it. A test keeps the two in step.
LEARNED_FREEDOM = {0.05: 2.1, 0.13: 2.7, 0.25: 4.0, 0.5: 6.55}


def _geometric_start(
    problem: Problem, window: float, start_variance: StartVariance
) -> tuple[Spectrogram, Array, FreeVariances]:
    analysis = Spectrogram.of(problem, "quadratic", window)
    mean = loaded(direct_plus_diffuse(source_geometry(problem), analysis.frequencies), 1e-6)
    if start_variance == "shares":
        return analysis, mean, analysis.equal_shares(mean)
    return analysis, mean, FreeVariances(np.full((len(mean), *analysis.power.shape), start_variance))


def maximum_a_posteriori(
    problem: Problem,
    family: PriorFamily,
    m: float | None,
    gamma: float,
    iterations: int,
    window: float,
    start_variance: StartVariance,
) -> Array:
    analysis, mean, variances = _geometric_start(problem, window, start_variance)
    channels = problem.mixture.shape[1]
    if m is None:
        t60 = source_geometry(problem).t60 or 0.0
        stereo = float(np.interp(t60, list(LEARNED_FREEDOM), list(LEARNED_FREEDOM.values())))
        m = channels + max(stereo - 2, FREEDOM_MARGIN)
    if m <= channels:
        raise InputError(f"the degrees of freedom m must exceed the number of channels, {channels}; got {m}")
    return analysis.separated(LocationPrior(mean, mean, family, m, gamma), variances, iterations)


@recipe("fullrank-geometric", "informed")
def fullrank_geometric(
    problem: Problem, *, iterations: Iterations = 10, window: Window = 0.064, start_variance: StartVariance = "shares"
) -> Array:
    """Full-rank EM, started from the covariances that the geometry predicts. For known positions and room."""
    analysis, mean, variances = _geometric_start(problem, window, start_variance)
    return analysis.separated(FullRank(mean), variances, iterations)


@recipe("map-wishart", "informed")
def map_wishart(
    problem: Problem,
    *,
    m: Freedom = None,
    gamma: Weight = 100.0,
    iterations: Iterations = 10,
    window: Window = 0.064,
    start_variance: StartVariance = "shares",
) -> Array:
    """Full-rank MAP, held near the geometry's covariances by a Wishart prior. For known positions and room."""
    return maximum_a_posteriori(problem, "wishart", m, gamma, iterations, window, start_variance)


@recipe("map-inverse-wishart", "informed")
def map_inverse_wishart(
    problem: Problem,
    *,
    m: Freedom = None,
    gamma: Weight = 100.0,
    iterations: Iterations = 10,
    window: Window = 0.064,
    start_variance: StartVariance = "shares",
) -> Array:
    """As `map-wishart`, with the inverse-Wishart prior that Duong prefers. For known positions and room."""
    return maximum_a_posteriori(problem, "inverse-wishart", m, gamma, iterations, window, start_variance)
