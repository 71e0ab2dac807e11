"""The sparse mixing model of the survey (1.15), estimated by EM or by variational Bayes."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.sparse import Activations, fit_sparse, sparse_images
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.options import Iterations, Window
from bss.methods.problem import Problem
from bss.methods.recipes.clustering import MaskStart, starting_images


def _sparse(problem: Problem, concentration: float | None, iterations: int, start: MaskStart, window: float) -> Array:
    stft = Analysis.of(problem, "stft", window)
    # Reverberation grows with the source, so the noise is taken to scale with each bin's own amplitude.
    observed = stft.observed / np.sqrt(stft.power[:, None] + TINY)
    first = Activations(stft.shares(starting_images(problem, start)), concentration)
    vectors, activations = fit_sparse(observed, first, iterations)
    return stft.signals(sparse_images(stft.coefficients, vectors, activations.posteriors))


@recipe("sparse-em")
def sparse_em(
    problem: Problem, *, iterations: Iterations = 5, start: MaskStart = "delays", window: Window = 0.128
) -> Array:
    """One source in each bin, plus noise, by EM; the estimator is (1.25)."""
    return _sparse(problem, None, iterations, start, window)


@recipe("sparse-vb")
def sparse_vb(
    problem: Problem, *, iterations: Iterations = 5, start: MaskStart = "delays", window: Window = 0.128
) -> Array:
    """`sparse-em` by variational Bayes, with posteriors over the weights and the noise."""
    return _sparse(problem, 1.0, iterations, start, window)
