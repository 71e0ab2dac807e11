"""The sparse mixing model of the survey (1.15), estimated by EM or by variational Bayes."""

from bss.base.arrays import Array
from bss.base.hermitian import adjoint, loaded, power
from bss.gaussian.sparse import Activations, fit_sparse, sparse_images
from bss.initialization.cacgmm import normalised_planes
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.options import Iterations, Window
from bss.methods.problem import Problem
from bss.methods.recipes.clustering import MaskStart, starting_images


def _sparse(problem: Problem, concentration: float | None, iterations: int, start: MaskStart, window: float) -> Array:
    stft = Analysis.of(problem, "stft", window)
    # The noise is mostly reverberation: it has the mixture's own spatial covariance, and it grows with each bin.
    noise = loaded(stft.coefficients @ adjoint(stft.coefficients), 1e-9)
    whitened = power(noise, -0.5) @ stft.coefficients
    first = Activations(stft.shares(starting_images(problem, start)), concentration)
    vectors, activations = fit_sparse(normalised_planes(whitened), first, iterations)
    return stft.signals(power(noise, 0.5) @ sparse_images(whitened, vectors, activations.posteriors))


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
