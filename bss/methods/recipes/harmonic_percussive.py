"""Harmonic and percussive parts, in that order (thesis 8.5), and the spatial continuity prior for moving sources."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable
from bss.gaussian.model import SpatialModel, fit
from bss.gaussian.spatial.continuity import DriftingCovariances
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank
from bss.gaussian.spectral.continuity import ContinuousVariances
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.masks import parameters_from_masks
from bss.methods.blind_starts import starting_images
from bss.methods.options import Bounds, Count, Iterations, Weight, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import pack
from bss.recording.problem import Problem
from bss.transforms.covariance import local_average

Shape = Annotated[float, Bounds(1.01, 1e4)]
Freedom = Annotated[float, Bounds(2.01, 1e4)]
Hold = Annotated[float, Bounds(0, 1e6)]  # Seconds for which a spatial covariance stays the same; 0 is one frame.

_LOADING = 1e-2


def _channel_by_channel(problem: Problem, window: float, separate: Callable[[Spectrogram], Array]) -> Array:
    spectrogram = Spectrogram.of(problem, "stft", window)
    return np.concatenate([separate(spectrogram.alike(channel[:, None])) for channel in problem.mixture.T], axis=2)


def _continuous(power: Array, alpha: float, gamma: float) -> ContinuousVariances:
    return ContinuousVariances(np.stack([power / 2 + 1e-12] * 2), ("time", "frequency"), alpha, gamma)


def _mono(power: Array) -> FixedCovariances:
    return FixedCovariances(np.ones((2, len(power), 1, 1)))


def _frames_in(seconds: float, problem: Problem, spectrogram: Spectrogram) -> int:
    """As near as equal spans allow, so that the last one is not left with a frame or two."""
    frames = spectrogram.coefficients.shape[2]
    spans = max(round(len(problem.mixture) / problem.fs / max(seconds, 1e-6)), 1)
    return int(-(-frames // spans))


@recipe("hpss-multichannel", mono=True, sources=2)
def hpss_multichannel(
    problem: Problem,
    *,
    iterations: Iterations = 5,
    alpha: Shape = 10.0,
    spectral_gamma: Weight = 0.5,
    m: Freedom = 5.0,
    spatial_gamma: Weight = 0.5,
    window: Window = 0.093,
    hold: Hold = 0.0,
    smoothing: Annotated[float, Bounds(0, 1)] = 0.06,
) -> Array:
    """Splits a song into harmonic and percussive parts, by spatial and spectral continuity. For stereo music."""
    spectrogram, channels = Spectrogram.of(problem, "stft", window), problem.mixture.shape[1]
    observed = local_average(spectrogram.observed, smoothing, smoothing)
    power = observed[:, :channels].sum(1)
    spatial: SpatialModel
    if channels == 1:
        spatial = _mono(power)
    elif channels == 2:
        span = _frames_in(hold, problem, spectrogram)
        states = np.add.reduceat(observed / (power[:, None] + TINY), np.arange(0, power.shape[1], span), axis=2)
        states[:, :2] += _LOADING * states[:, :2].sum(1, keepdims=True) + 1e-12
        states = np.stack([states / states[:, :2].sum(1, keepdims=True)] * 2, dtype=float)
        spatial = DriftingCovariances(states, m, spatial_gamma, span, unit_trace=True)
    else:  # Time-varying covariances are implemented for stereo.
        spatial = FullRank(parameters_from_masks(observed, np.ones((2, *power.shape)))[0])
    spectral = _continuous(power, alpha, spectral_gamma)
    return spectrogram.filtered(fit(observed, spatial, spectral, iterations, traced=False).posterior)


@recipe("hpss-single-channel", mono=True, sources=2)
def hpss_single_channel(
    problem: Problem, *, iterations: Iterations = 5, alpha: Shape = 10.0, gamma: Weight = 1.0, window: Window = 0.093
) -> Array:
    """Splits each channel into harmonic and percussive parts, by spectral continuity alone. Also for mono music."""

    def separate(spectrogram: Spectrogram) -> Array:
        return spectrogram.separated(_mono(spectrogram.power), _continuous(spectrogram.power, alpha, gamma), iterations)

    return _channel_by_channel(problem, window, separate)


def diffusion_step(roots: Array, power: Array, sigma: float) -> None:
    """Lowers I(power | H + P) + the squared steps of sqrt(H) along time and sqrt(P) along frequency / (2 sigma^2).

    `roots` holds sqrt(H) and sqrt(P), (2, F, N), and is updated in place.
    """
    shares = roots**2 * (power / ((roots**2).sum(0) + TINY))
    for chain, share in ((roots[0], shares[0]), (roots[1].T, shares[1].T)):
        neighbours = np.r_[1, np.full(chain.shape[1] - 2, 2), 1]
        for parity in (slice(0, None, 2), slice(1, None, 2)):
            padded = np.pad(chain, ((0, 0), (1, 1)))
            a, b = 2 + neighbours[parity] / sigma**2, (padded[:, :-2][:, parity] + padded[:, 2:][:, parity]) / sigma**2
            chain[:, parity] = (b + np.sqrt(b * b + 8 * a * share[:, parity])) / (2 * a)


@recipe("hpss-diffusion", mono=True, sources=2)
def hpss_diffusion(
    problem: Problem,
    *,
    iterations: Iterations = 30,
    sigma: Annotated[float, Bounds(1e-3, 1e3)] = 0.3,
    window: Window = 0.093,
) -> Array:
    """Harmonic and percussive parts by smoothing the spectrogram under the I-divergence. Duong's baseline for music."""

    def separate(spectrogram: Spectrogram) -> Array:
        roots = np.stack([np.sqrt(spectrogram.power / 2)] * 2)
        for _ in range(iterations):
            diffusion_step(roots, spectrogram.power, sigma)
        return spectrogram.masked((roots**2 + TINY) / (roots**2 + TINY).sum(0))

    return _channel_by_channel(problem, window, separate)


@recipe("hpss-median", mono=True, sources=2)
def hpss_median(problem: Problem, *, length: Count = 17, window: Window = 0.093) -> Array:
    """Harmonic and percussive parts by median filters along time and frequency. The usual quick way to remove drums."""
    from scipy.ndimage import median_filter

    def along_rows(values: Array) -> Array:  # As one long line, which SciPy filters far faster.
        padded = np.pad(values, ((0, 0), (length, length)), "symmetric")
        return np.asarray(median_filter(padded.ravel(), length).reshape(padded.shape)[:, length:-length])

    def separate(spectrogram: Spectrogram) -> Array:
        medians = np.stack([along_rows(spectrogram.power), along_rows(spectrogram.power.T).T]) + TINY
        return spectrogram.masked(medians / medians.sum(0))

    return _channel_by_channel(problem, window, separate)


@recipe("fullrank-moving")
def fullrank_moving(
    problem: Problem,
    *,
    iterations: Iterations = 10,
    m: Freedom = 5.0,
    gamma: Weight = 0.5,
    window: Window = 0.128,
    hold: Hold = 1.0,
) -> Array:
    """Full-rank covariances that drift in time under a continuity prior. For slowly moving sources in stereo."""
    if problem.mixture.shape[1] != 2:
        raise NotApplicable("needs exactly two channels")
    spectrogram = Spectrogram.of(problem, "quadratic", window)
    masks = spectrogram.shares(starting_images(problem, "delays"))
    covariances, variances = parameters_from_masks(spectrogram.observed, masks)
    span = _frames_in(hold, problem, spectrogram)
    packed_covariances = np.repeat(pack(covariances)[..., None], -(-variances.shape[2] // span), axis=-1)
    return spectrogram.separated(
        DriftingCovariances(packed_covariances, m, gamma, span), FreeVariances(variances), iterations
    )
