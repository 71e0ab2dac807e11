"""Two of `auto`'s ingredients as methods of their own, and the starts that they give other models."""

from typing import Literal

from bss.base.arrays import Array
from bss.gaussian.spatial.location_prior import LocationPrior
from bss.initialization.cacgmm import whitened_planes
from bss.initialization.correlation_alignment import aligned_clustering
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.options import Iterations, Weight, Window
from bss.methods.problem import Problem
from bss.methods.recipes.auto import blind_directions, blind_masks

MaskStart = Literal["cacgmm", "delays"]


@recipe("cacgmm")
def cacgmm(problem: Problem, *, iterations: Iterations = 20, window: Window = 0.128) -> Array:
    """Masks from clustering each frequency by direction. A quick baseline for speech at any array, without geometry."""
    stft = Analysis.overlapping(problem.mixture, problem.fs, window)
    planes = whitened_planes(stft.coefficients)
    return stft.masked(aligned_clustering(planes, problem.n_sources, iterations, problem.rng))


@recipe("map-blind")
def map_blind(problem: Problem, *, gamma: Weight = 10.0, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """Full-rank MAP around blindly estimated delays and reverberation. A location prior for unknown positions."""
    analysis = Analysis.of(problem, "quadratic", window)
    mean = blind_directions(problem, problem.n_sources).first(problem.n_sources).covariances(analysis.frequencies)
    prior = LocationPrior(mean, mean, "inverse-wishart", mean.shape[-1] + 2, gamma)
    return analysis.separated(prior, analysis.equal_shares(mean), iterations)


def starting_images(problem: Problem, start: MaskStart) -> Array:
    """A first separation, (J, samples, I), from which a model on any representation can start."""
    if start == "cacgmm":
        return cacgmm(problem)
    stft = Analysis.overlapping(problem.mixture, problem.fs, 0.128, single=True)
    return stft.completed(stft.masked(blind_masks(problem, stft, blind_directions(problem, problem.n_sources))))
