"""Panned stereo mixtures (Vincent, Arberet and Gribonval 2009), with the gains estimated or given."""

from typing import Annotated

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import NotApplicable
from bss.gaussian.instantaneous import Taper, likeliest_variances, neighbourhood_average
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.initialization.known_mixing import binary_mask, lp_minimisation
from bss.initialization.panning import estimate_panning
from bss.methods.options import Bounds, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import outer
from bss.recording.problem import Problem

Exponent = Annotated[float, Bounds(1e-4, 1)]
Neighbourhood = Annotated[int, Bounds(1, 99)]  # Bins along each axis.


def _mixing(problem: Problem, window: float, given: bool) -> tuple[Spectrogram, Array]:
    """The STFT, and the same real gains at every frequency: (J, F, 2)."""
    if problem.mixture.shape[1] != 2:
        raise NotApplicable("needs exactly two channels")
    spectrogram = Spectrogram.of(problem, "stft", window)
    if not given:
        gains = estimate_panning(spectrogram.coefficients, problem.n_sources)
    elif problem.responses is not None and problem.responses.shape[1] == 1:
        gains = problem.responses[:, 0]
    else:
        raise NotApplicable("needs an instantaneous mixture and its gains")
    return spectrogram, np.repeat(gains[:, None], len(spectrogram.frequencies), axis=1)


def _gaussian(
    spectrogram: Spectrogram, vectors: Array, most_active: int, taper: Taper = "hann", length: int = 3
) -> Array:
    observed = neighbourhood_average(spectrogram.observed, taper, length)
    variances = likeliest_variances(observed, vectors[:, 0], most_active)
    return spectrogram.filtered(FullRankPosterior(observed, variances, outer(vectors), rank=1))


@recipe("local-gaussian")
def local_gaussian(
    problem: Problem, *, window: Window = 0.064, taper: Taper = "hann", neighbourhood: Neighbourhood = 3
) -> Array:
    """The Wiener filter with exact likeliest variances, of up to three sources a bin. For dry, panned stereo."""
    return _gaussian(*_mixing(problem, window, given=False), 3, taper, neighbourhood)


@recipe("ssdp")
def ssdp(problem: Problem, *, window: Window = 0.064) -> Array:
    """Unmixes the least correlated pair of sources in each bin. A baseline for dry, panned stereo."""
    return _gaussian(*_mixing(problem, window, given=False), 2)


@recipe("lp")
def lp(problem: Problem, *, p: Exponent = 0.01, window: Window = 0.064) -> Array:
    """Unmixes the pair of sources with the least lp norm in each bin. A baseline for dry, panned stereo."""
    stft, vectors = _mixing(problem, window, given=False)
    return stft.signals(lp_minimisation(stft.coefficients, vectors, p))


@recipe("panned-mask")
def panned_mask(problem: Problem, *, window: Window = 0.064) -> Array:
    """Gives each bin to the nearest panning direction. The simplest baseline for dry, panned stereo."""
    stft, vectors = _mixing(problem, window, given=False)
    return stft.signals(binary_mask(stft.coefficients, vectors))


@recipe("semi-blind-local-gaussian", "semi-blind")
def semi_blind_local_gaussian(
    problem: Problem, *, window: Window = 0.064, taper: Taper = "hann", neighbourhood: Neighbourhood = 3
) -> Array:
    """`local-gaussian` with the true gains, as Vincent, Arberet and Gribonval test it."""
    return _gaussian(*_mixing(problem, window, given=True), 3, taper, neighbourhood)


@recipe("semi-blind-ssdp", "semi-blind")
def semi_blind_ssdp(problem: Problem, *, window: Window = 0.064) -> Array:
    """`ssdp` with the true gains, which leaves out the error of estimating them."""
    return _gaussian(*_mixing(problem, window, given=True), 2)


@recipe("semi-blind-lp", "semi-blind")
def semi_blind_lp(problem: Problem, *, p: Exponent = 0.01, window: Window = 0.064) -> Array:
    """`lp` with the true gains, which leaves out the error of estimating them."""
    stft, vectors = _mixing(problem, window, given=True)
    return stft.signals(lp_minimisation(stft.coefficients, vectors, p))
