"""Demixing by iterative projection (survey 1.4.3). These need at least as many microphones as sources."""

from typing import Annotated, Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import SpectralModel, fit
from bss.gaussian.spatial.demixing import Demixing, LowRankDemixing
from bss.gaussian.spatial.diagonalisable import Diagonalisable
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.low_rank import FlatSpectra, LowRank
from bss.methods.demixing import affordable_taps, determined, filtered_back, projected_back
from bss.methods.options import Bounds, Count, Iterations, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem
from bss.transforms.covariance import outer_products


def demixed(coefficients: Array, *stages: tuple[SpectralModel, int]) -> Array:
    """(F, J, N) outputs after so many iterations of each spectral model, from the identity."""
    observed = outer_products(coefficients)
    spatial = Diagonalisable.identity(*coefficients.shape[:2])
    for spectral, iterations in stages:
        spatial = fit(observed, spatial, spectral, iterations, traced=False).spatial
    return np.asarray(spatial.demixing @ coefficients)


def flat_spectra(coefficients: Array, laplace: bool = True) -> FlatSpectra:
    bins, sources, frames = coefficients.shape
    return FlatSpectra(np.ones((sources, 1, frames)), bins, laplace)


def _low_rank(coefficients: Array, components: int, rng: np.random.Generator) -> LowRank:
    bins, sources, frames = coefficients.shape
    return LowRank.of(Nmf.random(np.ones((sources, bins)), frames, components, rng))


@recipe("auxiva")
def auxiva(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    model: Literal["laplace", "gauss"] = "laplace",
    window: Window = 0.128,
) -> Array:
    """Independent vector analysis: a quick linear demixing. For at least as many microphones as sources."""
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, window)
    x = determined(spectrogram.coefficients, problem.n_sources)
    return spectrogram.signals(
        projected_back(spectrogram.coefficients, demixed(x, (flat_spectra(x, model == "laplace"), iterations)))
    )


@recipe("ilrma")
def ilrma(problem: Problem, *, iterations: Iterations = 50, components: Count = 2, window: Window = 0.128) -> Array:
    """Linear demixing with NMF variances, which suit repeating sounds. For at least as many microphones as sources."""
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, window)
    x = determined(spectrogram.coefficients, problem.n_sources)
    warm_up = iterations // 5  # With flat spectra, which cannot swap the sources between bands.
    outputs = demixed(
        x, (flat_spectra(x, False), warm_up), (_low_rank(x, components, problem.rng), iterations - warm_up)
    )
    return spectrogram.signals(projected_back(spectrogram.coefficients, outputs))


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
    """`ilrma` jointly with dereverberation, for long echoes. With `dereverberate`, the images come back dry."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    x = determined(spectrogram.coefficients, problem.n_sources)
    taps = affordable_taps(taps, x.shape[2], x.shape[1])
    if taps < 1:
        return ilrma(problem, iterations=iterations, components=components, window=window)
    spectral = _low_rank(x, components, problem.rng)
    start = LowRankDemixing(Demixing.identity(x, taps))
    outputs = fit(spectrogram.observed, start, spectral, iterations, traced=False).spatial.filters.outputs
    return spectrogram.signals(filtered_back(spectrogram.coefficients, outputs, 0 if dereverberate else taps))
