"""Two of `auto`'s ingredients as methods of their own."""

from bss.base.arrays import Array
from bss.gaussian.spatial.location_prior import LocationPrior
from bss.methods.blind_starts import CACGMM_ITERATIONS, MASK_WINDOW, blind_directions, clustered_images
from bss.methods.options import Iterations, Weight, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem


@recipe("cacgmm")
def cacgmm(problem: Problem, *, iterations: Iterations = CACGMM_ITERATIONS, window: Window = MASK_WINDOW) -> Array:
    """Masks from clustering each frequency by direction. A quick baseline for speech at any array, without geometry."""
    return clustered_images(problem, iterations, window)


@recipe("map-blind")
def map_blind(problem: Problem, *, gamma: Weight = 10.0, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """Full-rank MAP around blindly estimated delays and reverberation. A location prior for unknown positions."""
    spectrogram = Spectrogram.of(problem, "quadratic", window)
    mean = blind_directions(problem, problem.n_sources).first(problem.n_sources).covariances(spectrogram.frequencies)
    prior = LocationPrior(mean, mean, "inverse-wishart", mean.shape[-1] + 2, gamma)
    return spectrogram.separated(prior, spectrogram.equal_shares(mean), iterations)
