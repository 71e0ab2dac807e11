"""The blind methods of Duong's thesis (chapter 5) and its baselines."""

from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.known_mixing import binary_mask, lp_minimisation
from bss.methods.blind_starts import MaskStart, starting_images
from bss.methods.hierarchical_start import clustered_start
from bss.methods.options import Count, Iterations, Window
from bss.methods.recipe import recipe
from bss.methods.registry import method
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import loaded, principal_vectors, unpack
from bss.numerics.llvm import require_compiler
from bss.recording.problem import Problem
from bss.transforms.representation import RepresentationName

Start = Literal["hierarchical", MaskStart]


def _start(
    problem: Problem, name: RepresentationName, window: float, clusters: int, start: Start
) -> tuple[Spectrogram, Array, Array]:
    require_compiler()  # Without it, the clustering would crawl long before EM gave this error.
    spectrogram = Spectrogram.of(problem, name, window)
    if start != "hierarchical":
        images = starting_images(problem, start)
    elif name == "erb":  # 5.2.3
        images = blind_binary_mask(problem, window=window, clusters=clusters)
    else:
        return spectrogram, *clustered_start(problem, spectrogram, clusters)
    covariances = np.stack([unpack(spectrogram.alike(image).observed.mean(-1)) for image in images])
    return spectrogram, principal_vectors(covariances), covariances


@method("mixture")
def mixture(problem: Problem) -> Array:
    """Does nothing: each image is the mixture over the number of sources. The floor that a method must beat."""
    return np.repeat(problem.mixture[None] / problem.n_sources, problem.n_sources, axis=0)


@recipe("fullrank")
def fullrank(
    problem: Problem,
    *,
    iterations: Iterations = 10,
    representation: RepresentationName = "quadratic",
    window: Window = 0.064,
    clusters: Count = 30,
    start: Start = "hierarchical",
) -> Array:
    """Duong's full-rank EM from hierarchical clustering: the baseline for reverberant speech at a close pair."""
    spectrogram, _, covariances = _start(problem, representation, window, clusters, start)
    variances = FreeVariances.flat(problem.n_sources, spectrogram.observed)
    return spectrogram.separated(FullRank(loaded(covariances, 1e-6)), variances, iterations)


@recipe("fullrank-erb")
def fullrank_erb(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """`fullrank` on the ERB scale, which is finer at low frequencies. Slower; for comparing representations."""
    return fullrank(problem, iterations=iterations, representation="erb", window=window)


@recipe("rank1")
def rank1(
    problem: Problem,
    *,
    iterations: Iterations = 10,
    representation: RepresentationName = "quadratic",
    window: Window = 0.064,
    clusters: Count = 30,
    start: Start = "hierarchical",
) -> Array:
    """EM with one mixing vector for each source and frequency. Suits dry rooms; shows what full rank adds."""
    spectrogram, vectors, _ = _start(problem, representation, window, clusters, start)
    variances = FreeVariances.flat(problem.n_sources, spectrogram.observed)
    return spectrogram.separated(RankOne.starting_from(vectors, spectrogram.observed), variances, iterations)


@recipe("rank1-erb")
def rank1_erb(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """`rank1` on the ERB scale. Slower; for comparing representations."""
    return rank1(problem, iterations=iterations, representation="erb", window=window)


@recipe("binary-mask")
def blind_binary_mask(problem: Problem, *, window: Window = 0.064, clusters: Count = 30) -> Array:
    """Gives each bin to the nearest clustered direction. A classic baseline: little leakage, many artefacts."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    vectors, _ = clustered_start(problem, spectrogram, clusters)
    return spectrogram.signals(binary_mask(spectrogram.coefficients, vectors))


@recipe("l1")
def blind_l1(problem: Problem, *, window: Window = 0.064, clusters: Count = 30) -> Array:
    """Shares each bin among the sources with the least l1 norm. A sparse baseline, for rooms with little echo."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    vectors, _ = clustered_start(problem, spectrogram, clusters)
    return spectrogram.signals(lp_minimisation(spectrogram.coefficients, vectors))
