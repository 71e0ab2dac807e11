"""Rank-1 multichannel NMF, without and with an anechoic prior on its mixing filters."""

from dataclasses import replace
from typing import Literal

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable
from bss.clustering.alignment.component import align_to_masks, component_masks, factorised
from bss.clustering.alignment.direction import align_by_direction
from bss.clustering.alignment.permutation import best_orders, reordered
from bss.clustering.hierarchical import cluster_frames
from bss.gaussian.annealing import annealed
from bss.gaussian.spatial.anechoic_prior import AnechoicChain
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.components import LatentComponents
from bss.initialization.directions import estimate_directions
from bss.initialization.known_mixing import binary_mask
from bss.methods.options import Count, Iterations, Weight, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import adjoint, principal_vectors
from bss.recording.problem import Problem
from bss.transforms.covariance import summed_powers

Start = Literal["auto", "hierarchical", "realigned", "components"]
Noise = Literal["learned", "annealed", "injected"]

_WIDE = 0.3  # Metres. Phases then wrap from 570 Hz on.
_ASSUMED_SPACING = 1.0
_NMF_ITERATIONS = 100
_LEAK = 1e-3  # Of each source's power to the others, because a zero could never grow again.


def _clusters(problem: Problem, spectrogram: Spectrogram) -> tuple[Array, Array]:
    """Mixing vectors (J, F, I) and their binary-masked images (J, F, I, N), in any order at each frequency."""
    vectors = cluster_frames(spectrogram.coefficients, problem.n_sources)[0] + 1e-12
    return vectors, binary_mask(spectrogram.coefficients, vectors)


def _estimated_spacing(problem: Problem) -> float:
    """Zero for a panned mixture."""
    spacings = estimate_directions(problem.mixture, problem.fs, problem.n_sources, None).spacings
    return 0.0 if spacings is None else float(spacings.max())


def _blind_start(problem: Problem, spectrogram: Spectrogram, start: Start) -> tuple[Array, Array]:
    """Mixing vectors (J, F, I) and the sources' powers (J, F, N)."""
    x, spacing = spectrogram.coefficients, problem.mic_spacing
    if start == "auto":
        is_wide_pair = x.shape[1] == 2 and (spacing or _estimated_spacing(problem)) >= _WIDE
        start = "components" if is_wide_pair else "hierarchical"

    def masks() -> Array:
        return component_masks(x, spectrogram.frequencies, spacing or _ASSUMED_SPACING, problem.n_sources, problem.rng)

    if start == "components":
        shares = masks() ** 2
        return principal_vectors((shares[:, :, None] ** 2 * x) @ adjoint(x)) + 1e-12, shares * spectrogram.power
    vectors, images = _clusters(problem, spectrogram)
    powers = summed_powers(np.ascontiguousarray(images))
    if start == "realigned":
        orders = align_to_masks(powers, masks())
    else:
        orders = align_by_direction(vectors, spectrogram.frequencies, spacing)
    return reordered(vectors, orders), reordered(powers, orders)


def _separated(
    problem: Problem,
    spectrogram: Spectrogram,
    start: tuple[Array, Array],
    iterations: int,
    components: int,
    noise: Noise,
    gamma: float,
) -> Array:
    vectors, powers = start
    vectors = vectors * np.exp(-1j * np.angle(vectors[..., :1])) / (np.linalg.norm(vectors, axis=-1)[..., None] + TINY)
    spectral = LatentComponents(*factorised(powers + _LEAK * powers.sum(0), components, _NMF_ITERATIONS, problem.rng))
    spatial = replace(RankOne.starting_from(vectors, spectrogram.observed), isotropic=True)
    if gamma > 0:
        spatial = AnechoicChain(vectors, spatial.noise_powers, gamma)
    if noise == "learned":
        return spectrogram.separated(spatial, spectral, iterations)
    injecting = problem.rng if noise == "injected" else None
    return spectrogram.separated(*annealed(spectrogram.coefficients, spatial, spectral, iterations, injecting), 0)


@recipe("rank1-nmf")
def rank1_nmf(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    components: Count = 4,
    window: Window = 0.128,
    start: Start = "auto",
    noise: Noise = "learned",
) -> Array:
    """Rank-1 multichannel NMF by maximum likelihood. A baseline for music in rooms with little echo."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return _separated(problem, spectrogram, _blind_start(problem, spectrogram, start), iterations, components, noise, 0)


@recipe("rank1-nmf-anechoic")
def rank1_nmf_anechoic(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    components: Count = 4,
    window: Window = 0.128,
    start: Start = "auto",
    noise: Noise = "learned",
    gamma: Weight = 1.0,
) -> Array:
    """`rank1-nmf` with a prior that draws each mixing filter towards a pure delay. For testing that prior."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return _separated(
        problem, spectrogram, _blind_start(problem, spectrogram, start), iterations, components, noise, gamma
    )


@recipe("oracle-rank1-nmf", "oracle")
def oracle_rank1_nmf(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    components: Count = 4,
    window: Window = 0.128,
    noise: Noise = "learned",
    gamma: Weight = 0.0,
) -> Array:
    """`rank1-nmf` from hierarchical clusters in their true order; with `gamma`, `rank1-nmf-anechoic`."""
    if problem.images is None:
        raise NotApplicable("needs the true images")
    spectrogram = Spectrogram.of(problem, "stft", window)
    vectors, images = _clusters(problem, spectrogram)
    truth = np.stack([spectrogram.transform.analyse(image) for image in problem.images])
    orders = best_orders(np.einsum("jfin,kfin->fjk", truth.conj(), images, optimize=True).real)  # The least error.
    start = reordered(vectors, orders), summed_powers(np.ascontiguousarray(reordered(images, orders)))
    return _separated(problem, spectrogram, start, iterations, components, noise, gamma)
