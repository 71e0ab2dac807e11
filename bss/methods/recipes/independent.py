"""Demixing by iterative projection (survey 1.4.3). These need at least as many microphones as sources."""

from typing import Annotated, Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import SpectralModel, fit
from bss.gaussian.spatial.diagonalisable import Diagonalisable
from bss.gaussian.spatial.subband import SubbandDemixing, delayed
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.flat import FlatSpectra
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.demixing import determined, projected_back
from bss.methods.options import Bounds, Count, Iterations, Window
from bss.methods.problem import Problem
from bss.transforms.covariance import outer_products


def demixed(coefficients: Array, spectral: SpectralModel, iterations: int) -> Array:
    """(F, J, N) outputs, from the identity as the first demixing matrix."""
    bins, sources, _ = coefficients.shape
    observed = outer_products(coefficients)
    start = Diagonalisable.starting_from(np.tile(np.eye(sources), (bins, 1, 1)), np.eye(sources), False, observed)
    spatial = fit(observed, start, spectral, iterations, traced=False).spatial
    assert isinstance(spatial, Diagonalisable)
    return np.asarray(spatial.demixing @ coefficients)


@recipe("auxiva")
def auxiva(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    model: Literal["laplace", "gauss"] = "laplace",
    window: Window = 0.128,
) -> Array:
    """Independent vector analysis with auxiliary functions."""
    stft = Analysis.overlapping(problem.mixture, problem.fs, window)
    x = determined(stft.coefficients, problem.n_sources)
    spectral = FlatSpectra(np.ones((x.shape[1], 1, x.shape[2])), len(x), model == "laplace")
    return stft.signals(projected_back(stft.coefficients, demixed(x, spectral, iterations)))


@recipe("ilrma")
def ilrma(problem: Problem, *, iterations: Iterations = 50, components: Count = 2, window: Window = 0.128) -> Array:
    """Independent low-rank matrix analysis: demixing with NMF variances."""
    stft = Analysis.overlapping(problem.mixture, problem.fs, window)
    x = determined(stft.coefficients, problem.n_sources)
    spectral = Nmf.random(np.ones((x.shape[1], len(x))), x.shape[2], components, problem.rng)
    return stft.signals(projected_back(stft.coefficients, demixed(x, spectral, iterations)))


@recipe("subband-ilrma")
def subband_ilrma(
    problem: Problem,
    *,
    iterations: Iterations = 20,
    taps: Annotated[int, Bounds(1, 50)] = 3,
    components: Count = 2,
    dereverberate: bool = False,
    window: Window = 0.128,
) -> Array:
    """ILRMA jointly with dereverberation by linear prediction. With `dereverberate`, the images come back dry."""
    stft = Analysis.of(problem, "stft", window)
    x = determined(stft.coefficients, problem.n_sources)
    spectral = Nmf.random(np.ones((x.shape[1], len(x))), x.shape[2], components, problem.rng)
    spatial = fit(
        stft.observed, SubbandDemixing.starting_from(x, range(1, taps + 1)), spectral, iterations, traced=False
    ).spatial
    assert isinstance(spatial, SubbandDemixing)
    lags = range(1 if dereverberate else taps + 1)  # The outputs' own past puts the reverberation back.
    images = projected_back(stft.coefficients, delayed(spatial.demixing @ spatial.dereverberated, lags))
    return stft.signals(images.reshape(len(lags), -1, *images.shape[1:]).sum(0))
