"""Panned stereo mixtures (Vincent, Arberet and Gribonval 2009), with the gains estimated or given."""

from typing import Annotated

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import NotApplicable
from bss.base.hermitian import outer
from bss.gaussian.instantaneous import likeliest_variances
from bss.gaussian.posterior import Posterior
from bss.initialization.panning import estimate_panning
from bss.initialization.sparse import binary_mask, lp_minimisation
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.options import Bounds, Window
from bss.methods.problem import Problem
from bss.transforms.covariance import local_average

Exponent = Annotated[float, Bounds(1e-4, 1)]


def _mixing(problem: Problem, window: float, given: bool) -> tuple[Analysis, Array]:
    """The STFT, and the same real gains at every frequency: (J, F, 2)."""
    if problem.mixture.shape[1] != 2:
        raise NotApplicable("needs exactly two channels")
    stft = Analysis.of(problem, "stft", window)
    if not given:
        gains = estimate_panning(stft.coefficients, problem.n_sources)
    elif problem.responses is not None and problem.responses.shape[1] == 1:
        gains = problem.responses[:, 0]
    else:
        raise NotApplicable("needs an instantaneous mixture and its gains")
    return stft, np.repeat(gains[:, None], len(stft.frequencies), axis=1)


def _gaussian(stft: Analysis, vectors: Array, most_active: int) -> Array:
    observed = local_average(stft.observed, 0.5, 0.5)  # This paper does not square its Hann window.
    variances = likeliest_variances(observed, vectors[:, 0], most_active)
    return stft.filtered(Posterior(observed, variances, outer(vectors), rank=1))


@recipe("local-gaussian")
def local_gaussian(problem: Problem, *, window: Window = 0.064) -> Array:
    """For panned stereo: the Wiener filter with exact maximum-likelihood variances (Algorithm 1)."""
    return _gaussian(*_mixing(problem, window, given=False), 3)


@recipe("ssdp")
def ssdp(problem: Problem, *, window: Window = 0.064) -> Array:
    """For panned stereo: the least correlated pair of sources in each bin."""
    return _gaussian(*_mixing(problem, window, given=False), 2)


@recipe("lp")
def lp(problem: Problem, *, p: Exponent = 0.01, window: Window = 0.064) -> Array:
    """For panned stereo: the pair of sources with the least lp norm in each bin."""
    stft, vectors = _mixing(problem, window, given=False)
    return stft.signals(lp_minimisation(stft.coefficients, vectors, p))


@recipe("panned-mask")
def panned_mask(problem: Problem, *, window: Window = 0.064) -> Array:
    """For panned stereo: each bin goes to the nearest source."""
    stft, vectors = _mixing(problem, window, given=False)
    return stft.signals(binary_mask(stft.coefficients, vectors))


@recipe("semi-blind-local-gaussian", "semi-blind")
def semi_blind_local_gaussian(problem: Problem, *, window: Window = 0.064) -> Array:
    """`local-gaussian` with the true gains."""
    return _gaussian(*_mixing(problem, window, given=True), 3)


@recipe("semi-blind-ssdp", "semi-blind")
def semi_blind_ssdp(problem: Problem, *, window: Window = 0.064) -> Array:
    """`ssdp` with the true gains."""
    return _gaussian(*_mixing(problem, window, given=True), 2)


@recipe("semi-blind-lp", "semi-blind")
def semi_blind_lp(problem: Problem, *, p: Exponent = 0.01, window: Window = 0.064) -> Array:
    """`lp` with the true gains."""
    stft, vectors = _mixing(problem, window, given=True)
    return stft.signals(lp_minimisation(stft.coefficients, vectors, p))
