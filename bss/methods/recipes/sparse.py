"""The sparse mixing model of the survey (1.15), estimated by EM or by variational Bayes."""

from typing import Literal

import numpy as np

from bss.base.arrays import TINY, Array
from bss.clustering.cacgmm import normalised_covariances
from bss.gaussian.sparse_mixing import Activations, DirectionPrior, fit_sparse, sparse_images
from bss.initialization.direction_grid import direction_kernels
from bss.methods.blind_starts import MaskStart, blind_directions, starting_images
from bss.methods.options import Iterations, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import adjoint, loaded, power, principal_vectors
from bss.recording.problem import Problem

_TIGHTNESS = 1.0  # Of the direction mixture. On validation scenes, 10 lost a little and 100 much.


def _direction_prior(problem: Problem, frequencies: Array, whitening: Array) -> DirectionPrior:
    kernels = direction_kernels(problem.geometry, blind_directions(problem, problem.n_sources), frequencies)
    steering = (whitening @ principal_vectors(kernels)[..., None])[..., 0]
    return DirectionPrior(steering / (np.linalg.norm(steering, axis=-1, keepdims=True) + TINY), _TIGHTNESS)


def _sparse(
    problem: Problem,
    concentration: float | None,
    iterations: int,
    start: MaskStart,
    window: float,
    directed: bool = False,
) -> Array:
    spectrogram = Spectrogram.of(problem, "stft", window)
    # The noise is mostly reverberation: it has the mixture's own spatial covariance, and it grows with each bin.
    noise = loaded(spectrogram.coefficients @ adjoint(spectrogram.coefficients), 1e-9)
    whitening = power(noise, -0.5)
    whitened = whitening @ spectrogram.coefficients
    prior = _direction_prior(problem, spectrogram.frequencies, whitening) if directed else None
    first = Activations(spectrogram.shares(starting_images(problem, start)), concentration)
    vectors, activations = fit_sparse(normalised_covariances(whitened), first, iterations, prior)
    return spectrogram.signals(power(noise, 0.5) @ sparse_images(whitened, vectors, activations.posteriors))


@recipe("sparse-em")
def sparse_em(
    problem: Problem, *, iterations: Iterations = 5, start: MaskStart = "delays", window: Window = 0.128
) -> Array:
    """Takes one source to be active in each bin, plus noise, and fits by EM. For sparse sounds, such as speech."""
    return _sparse(problem, None, iterations, start, window)


@recipe("sparse-vb")
def sparse_vb(
    problem: Problem,
    *,
    spatial: Literal["rank-1", "direction-mixture"] = "rank-1",
    iterations: Iterations = 5,
    start: MaskStart = "delays",
    window: Window = 0.128,
) -> Array:
    """`sparse-em` by variational Bayes, also over the directions if asked. For comparing the two ways to infer."""
    return _sparse(problem, 1.0, iterations, start, window, spatial == "direction-mixture")
