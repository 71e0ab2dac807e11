"""Separation by direction or position: DUET, Lizarraga's chapter 4, and our chain of locating and separating."""

import logging
from dataclasses import replace
from itertools import combinations

import numpy as np

from bss.acoustics.field import diffuse_covariance, direct_paths
from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.gaussian.spatial.location_prior import LocationPrior
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.factorised import Nmf, Ntf, kullback_leibler
from bss.initialization.duet import duet_vectors, level_angles, mixture_of_angles
from bss.initialization.known_mixing import binary_mask
from bss.methods.locating import direct_sound_positions
from bss.methods.nmf_starts import random_nmf
from bss.methods.options import Count, Iterations, Weight, Window
from bss.methods.panned_nmf import Mixing, panned_nmf
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram, source_geometry
from bss.numerics.hermitian import loaded, outer, trace, unit_trace
from bss.recording.problem import Problem

_OPEN_IMAGE = 0.75  # The paper's least ratio of side to mid.
_REVERBERANT_SHARES = (0.003, 0.03, 0.1, 0.3, 1.0, 3.0)


@recipe("duet")
def duet(problem: Problem, *, window: Window = 0.064) -> Array:
    """Binary masks from a histogram of attenuation and delay. A quick baseline for a close pair with little echo."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    pair = spectrogram.coefficients[:, :2]
    vectors = duet_vectors(pair, spectrogram.frequencies, problem.n_sources, problem.mic_spacing)
    return spectrogram.masked(np.asarray(binary_mask(pair, vectors).any(2)))


def _direct_gains(problem: Problem) -> Array:
    """(J, I)."""
    return np.asarray(np.abs(direct_paths(source_geometry(problem), np.zeros(1))[:, 0]))


def _angle_masks(problem: Problem, window: float, gains: Array | None) -> Array:
    """Each source takes its mask from the open pair in which its Gaussian stands clearest of the others."""
    spectrogram, x, sources = Spectrogram.of(problem, "stft", window), problem.mixture, problem.n_sources
    openness = {
        pair: np.linalg.norm(x[:, pair[0]] - x[:, pair[1]]) / (np.linalg.norm(x[:, pair[0]] + x[:, pair[1]]) + TINY)
        for pair in combinations(range(x.shape[1]), 2)
    }
    masks, clearest = np.zeros((sources, *spectrogram.power.shape), bool), np.full(sources, -1.0)
    for pair in [pair for pair, ratio in openness.items() if ratio >= min(_OPEN_IMAGE, max(openness.values()))]:
        angles = level_angles(np.abs(spectrogram.coefficients[:, pair].swapaxes(0, 1)))
        start = problem.rng.uniform(0, np.pi, sources) if gains is None else level_angles(gains[:, pair].T)
        means, deviations = mixture_of_angles(angles, np.sqrt(spectrogram.power), start)
        gaps = np.abs(means[:, None] - means) / (deviations[:, None] + deviations) + 1e9 * np.eye(sources)
        distances = np.abs(angles - means[:, None, None]) / deviations[:, None, None]
        own = (distances <= 1) & (distances == distances.min(0))
        # Blind components have no identity from one pair to the next, so they all come from the best pair.
        merit = gaps.min(1) if gains is not None else np.full(sources, gaps.min())
        masks[merit > clearest], clearest = own[merit > clearest], np.maximum(merit, clearest)
    return spectrogram.masked(masks)


@recipe("duet-gmm")
def duet_gmm(problem: Problem, *, window: Window = 0.093) -> Array:
    """Binary masks from a Gaussian mixture over level differences. Lizarraga's baseline for panned instruments."""
    return _angle_masks(problem, window, None)


@recipe("duet-gmm-informed", "informed")
def duet_gmm_informed(problem: Problem, *, window: Window = 0.093) -> Array:
    """`duet-gmm`, started from the level differences that the geometry predicts. For known positions."""
    return _angle_masks(problem, window, _direct_gains(problem))


@recipe("nmf-informed", "informed")
def nmf_informed(
    problem: Problem,
    *,
    iterations: Iterations = 100,
    components: Count = 4,
    window: Window = 0.046,
    mixing: Mixing = "convolutive",
) -> Array:
    """Rank-1 multichannel NMF whose mixing is held at the direct paths. For known positions and little echo."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    if mixing == "instantaneous":
        start = random_nmf(problem, spectrogram, components)
        return panned_nmf(spectrogram, _direct_gains(problem), start, iterations, fixed=True)
    covariances = loaded(unit_trace(outer(direct_paths(source_geometry(problem), spectrogram.frequencies))), 1e-2)
    return spectrogram.separated(
        FixedCovariances(covariances), random_nmf(problem, spectrogram, components), iterations
    )


@recipe("nmf-random")
def nmf_random(
    problem: Problem,
    *,
    iterations: Iterations = 100,
    components: Count = 4,
    window: Window = 0.046,
    mixing: Mixing = "convolutive",
) -> Array:
    """`nmf-informed` without the positions, from random gains. Only a baseline, to show what the positions add."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    gains = problem.rng.uniform(0.1, 1, (problem.n_sources, 1, problem.mixture.shape[1]))
    if mixing == "instantaneous":
        start = random_nmf(problem, spectrogram, components)
        return panned_nmf(spectrogram, gains[:, 0], start, iterations, fixed=False)
    vectors = np.repeat(gains / np.linalg.norm(gains, axis=-1, keepdims=True), len(spectrogram.power), axis=1) + 0j
    spatial = RankOne.starting_from(vectors, spectrogram.observed)
    return spectrogram.separated(spatial, random_nmf(problem, spectrogram, components), iterations)


@recipe("ntf-spatial-cues", "informed")
def ntf_spatial_cues(
    problem: Problem, *, iterations: Iterations = 50, components: Count = 8, window: Window = 0.093
) -> Array:
    """NTF of the channels' magnitudes, with the gains that the positions predict. For sources that differ in level."""
    spectrogram, gains = Spectrogram.of(problem, "stft", window), _direct_gains(problem)
    magnitudes = np.abs(spectrogram.coefficients).swapaxes(0, 1) + 1e-12
    start = Ntf.pooling(
        Nmf.random(np.tile(magnitudes.mean((0, 2)), (len(gains), 1)), magnitudes.shape[2], components, problem.rng)
    )
    cues = np.repeat(gains.T / gains.sum(1), components, axis=1) + 1e-6
    # Here a channel takes the place of a source.
    model = Ntf(start.bases, start.activations, cues, fixed_shares=True).fitted_to(
        magnitudes, iterations, kullback_leibler
    )
    owners = np.repeat(np.eye(len(gains)), components, axis=1)
    masks = np.stack([replace(model, shares=cues * own).variances for own in owners]) / model.variances
    return spectrogram.signals(masks.swapaxes(1, 2) * spectrogram.coefficients)


@recipe("locate-map")
def locate_map(problem: Problem, *, gamma: Weight = 10.0, iterations: Iterations = 20, window: Window = 0.128) -> Array:
    """Locates the sources, then separates them with a location prior. For spread microphones at known positions."""
    if problem.geometry is None:
        raise NotApplicable("needs a geometry that lists the microphones")
    positions = direct_sound_positions(problem)
    logging.getLogger("bss").info("positions: %s", positions.round(2).tolist())
    geometry = problem.geometry.changed(sources=positions + 2e-3)  # Never exactly on a microphone.
    spectrogram = Spectrogram.of(problem, "quadratic", window)
    direct = outer(direct_paths(geometry, spectrogram.frequencies))
    diffuse = unit_trace(diffuse_covariance(geometry, spectrogram.frequencies)) * trace(direct).mean()
    # Neither the room nor its T60 is known, so the reverberation's power is the likeliest of a few.
    means = (loaded(direct + share * diffuse, 1e-3) for share in _REVERBERANT_SHARES)
    mean = max(means, key=spectrogram.likelihood_of)
    prior = LocationPrior(mean, mean, "inverse-wishart", mean.shape[-1] + 2, gamma)
    return spectrogram.separated(prior, spectrogram.equal_shares(mean), iterations)
