"""Rank-1 multichannel NMF, without and with an anechoic prior on its mixing filters."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.spatial.anechoic_prior import AnechoicChain
from bss.gaussian.spatial.rank_one import RankOne
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.options import Count, Iterations, Window
from bss.methods.problem import Problem
from bss.methods.recipes.nmf import _masked_powers, nmf_of
from bss.methods.recipes.thesis import clustered_start


def _rank_one(problem: Problem, kind: type[RankOne], iterations: int, components: int, window: float) -> Array:
    stft = Analysis.of(problem, "stft", window)
    vectors = clustered_start(problem, stft)[0] + 1e-12
    vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True) + TINY
    nmf = nmf_of(_masked_powers(stft, vectors), components, problem.rng, "em", iterations=100)
    spatial = kind.starting_from(vectors, stft.observed)
    return stft.separated(
        spatial if spatial.isotropic else RankOne(vectors, spatial.noise_powers, True), nmf, iterations
    )


@recipe("rank1-nmf")
def rank1_nmf(problem: Problem, *, iterations: Iterations = 50, components: Count = 4, window: Window = 0.128) -> Array:
    """Rank-1 multichannel NMF by maximum likelihood. A baseline for music in rooms with little echo."""
    return _rank_one(problem, RankOne, iterations, components, window)


@recipe("rank1-nmf-anechoic")
def rank1_nmf_anechoic(
    problem: Problem, *, iterations: Iterations = 50, components: Count = 4, window: Window = 0.128
) -> Array:
    """`rank1-nmf` with a prior that draws each mixing filter towards a pure delay. For testing that prior."""
    return _rank_one(problem, AnechoicChain, iterations, components, window)
