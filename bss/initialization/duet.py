"""Histograms of the differences between two channels."""

import numpy as np

from bss.acoustics.geometry import SOUND_SPEED
from bss.base.arrays import TINY, Array
from bss.transforms.covariance import local_average

_CELLS = 50
_WIDEST_ATTENUATION = 3.0
_ASSUMED_SPACING = 0.05


def duet_vectors(pair: Array, frequencies: Array, sources: int, spacing: float | None) -> Array:
    """Mixing vectors, (J, F, 2), at the peaks of DUET's weighted histogram of symmetric attenuation and delay."""
    longest = 1.2 * (spacing or _ASSUMED_SPACING) / SOUND_SPEED
    # Only where no phase wraps.
    rows = slice(1, max(8, int(np.searchsorted(frequencies, 0.5 / longest))))
    first, second = pair[rows, 0], pair[rows, 1]
    ratios = (np.abs(second) + TINY) / (np.abs(first) + TINY)
    delays = np.angle(first * second.conj()) / (2 * np.pi * frequencies[rows, None])
    histogram, attenuations, lags = np.histogram2d(
        (ratios - 1 / ratios).ravel(),
        delays.ravel(),
        _CELLS,
        [(-_WIDEST_ATTENUATION, _WIDEST_ATTENUATION), (-longest, longest)],
        weights=(np.sqrt(np.abs(first * second)) * frequencies[rows, None]).ravel(),
    )
    height = local_average(histogram[:, None], 1.0, 1.0)[:, 0]
    vectors = []
    for _ in range(sources):
        row, column = divmod(int(height.argmax()), _CELLS)
        height[max(row - 5, 0) : row + 6, max(column - 4, 0) : column + 5] = -1
        attenuation, delay = attenuations[row : row + 2].mean(), lags[column : column + 2].mean()
        gain = (attenuation + np.hypot(attenuation, 2)) / 2
        vectors.append(np.stack([np.ones(len(frequencies)), gain * np.exp(-2j * np.pi * frequencies * delay)], axis=1))
    return np.array(vectors)


def level_angles(magnitudes: Array) -> Array:
    """2 atan(|x_2| / |x_1|), from 0 to pi, for two magnitudes along the first axis (Lizarraga 2.37)."""
    return np.asarray(2 * np.arctan2(magnitudes[1], magnitudes[0]))


def mixture_of_angles(angles: Array, weights: Array, means: Array, iterations: int = 30) -> tuple[Array, Array]:
    """Means and standard deviations of a Gaussian mixture, by EM on a weighted histogram from the given means."""
    counts, edges = np.histogram(angles, 360, (0, np.pi), weights=weights)
    centres = (edges[1:] + edges[:-1]) / 2
    deviations, shares = np.full(len(means), 0.2), np.ones(len(means))
    for _ in range(iterations):
        densities = (shares / deviations)[:, None] * np.exp(
            -0.5 * ((centres - means[:, None]) / deviations[:, None]) ** 2
        )
        masses = counts * (densities + TINY) / (densities + TINY).sum(0)
        shares = masses.sum(1) + TINY
        means = masses @ centres / shares
        deviations = np.sqrt((masses * (centres - means[:, None]) ** 2).sum(1) / shares + edges[1] ** 2)
    return means, deviations
