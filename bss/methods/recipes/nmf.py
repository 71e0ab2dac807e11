"""Multichannel NMF: the survey's algorithms, and the thesis's (7.1)."""

from dataclasses import replace

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.spatial.full_rank import FullRank
from bss.initialization.known_mixing import binary_mask
from bss.methods.hierarchical_start import clustered_start
from bss.methods.nmf_starts import Start, diagonalisable_model, full_rank_model, nmf_of
from bss.methods.options import Count, Iterations, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import loaded, unit_trace
from bss.numerics.llvm import require_compiler
from bss.recording.problem import Problem


@recipe("mnmf-em")
def mnmf_em(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    components: Count = 10,
    shared: bool = False,
    start: Start = "delays",
    window: Window = 0.128,
) -> Array:
    """Full-rank multichannel NMF or NTF, fitted by EM. For repeating sounds, also with more sources than channels."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return spectrogram.separated(*full_rank_model(problem, spectrogram, "em", start, components, shared), iterations)


@recipe("mnmf-mm")
def mnmf_mm(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    components: Count = 10,
    shared: bool = False,
    start: Start = "delays",
    window: Window = 0.128,
) -> Array:
    """The model of `mnmf-em`, fitted by multiplicative updates. Use it for the same sounds, or to compare the two."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return spectrogram.separated(*full_rank_model(problem, spectrogram, "mm", start, components, shared), iterations)


@recipe("fastmnmf")
def fastmnmf(
    problem: Problem,
    *,
    iterations: Iterations = 100,
    components: Count = 8,
    start: Start = "delays",
    window: Window = 0.128,
) -> Array:
    """Multichannel NMF with jointly diagonalisable covariances (FastMNMF2). The NMF to try first on arrays."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    spatial, spectral = diagonalisable_model(problem, spectrogram, start, components)
    return spectrogram.separated(replace(spatial, single=True), spectral, iterations)


@recipe("fullrank-nmf")
def fullrank_nmf(
    problem: Problem, *, iterations: Iterations = 30, components: Count = 10, window: Window = 0.064
) -> Array:
    """`fullrank` with NMF variances, as in Duong's thesis. For testing what a spectral model adds to it."""
    require_compiler()  # Without it, the clustering would crawl long before EM gave this error.
    spectrogram = Spectrogram.of(problem, "quadratic", window)
    vectors, covariances = clustered_start(problem, spectrogram)
    nmf = nmf_of(_masked_powers(spectrogram, vectors), components, problem.rng, "free")
    return spectrogram.separated(FullRank(loaded(unit_trace(covariances), 1e-6)), nmf, iterations)


def _masked_powers(spectrogram: Spectrogram, vectors: Array) -> Array:
    return np.asarray((np.abs(binary_mask(spectrogram.coefficients, vectors)) ** 2).sum(2))
