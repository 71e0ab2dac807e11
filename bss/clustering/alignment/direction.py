"""Permutation alignment by direction of arrival (thesis 5.2.2)."""

import numpy as np

from bss.acoustics.field import steering_vectors
from bss.acoustics.geometry import SOUND_SPEED
from bss.base.arrays import TINY, Array
from bss.clustering.alignment.permutation import best_orders, reordered

_SPACINGS_TO_TRY = (0.05, 0.1, 0.25, 0.5, 1.0)
_BAND_GROWTH = 1.3


def align_by_direction(vectors: Array, frequencies: Array, spacing: float | None) -> Array:
    """The (F, J) orders that make (J, F, I) mixing vectors follow one delay and gain per source and channel.

    `spacing` is the largest distance from the first microphone. If it is unknown, the best fit among a few wins.
    """
    unit = vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + TINY)
    unit = unit * np.exp(-1j * np.angle(unit[..., :1]))
    spacings = _SPACINGS_TO_TRY if spacing is None else (spacing,)
    return max((_fit_directions(unit, frequencies, option) for option in spacings), key=lambda fit: fit[0])[1]


def _fit_directions(unit: Array, frequencies: Array, spacing: float) -> tuple[float, Array]:
    # Below this frequency no phase wraps, so a phase gives a delay. The band then widens step by step, each time
    # unwrapping the phases around the delays found so far.
    top = int(np.clip(np.searchsorted(frequencies, SOUND_SPEED / (2 * max(spacing, 1e-3))), 8, len(frequencies)))
    delays, gains = _sorted_start(unit[:, top // 4 : top], frequencies[top // 4 : top])
    while True:
        for _ in range(3):
            model = gains[:, None] * steering_vectors(delays, frequencies[:top])
            closeness = np.abs(np.einsum("jfi,kfi->fjk", model.conj(), unit[:, :top])) ** 2
            orders = best_orders(closeness)
            aligned = reordered(unit[:, :top], orders)
            slopes = 2 * np.pi * frequencies[:top, None]
            delays = delays - (slopes * np.angle(aligned * model.conj())).sum(1) / (slopes**2).sum()
            gains = np.abs(aligned).mean(1)
            gains /= np.linalg.norm(gains, axis=-1, keepdims=True) + TINY
        if top == len(frequencies):
            return float(np.take_along_axis(closeness, orders[:, :, None], 2).sum()), orders
        top = min(int(top * _BAND_GROWTH), len(frequencies))


def _sorted_start(unit: Array, frequencies: Array) -> tuple[Array, Array]:
    """Ranks each frequency's vectors along the main axis of their spread, and takes the median of each rank."""
    delays = -np.angle(unit) / (2 * np.pi * frequencies[:, None])
    features = np.concatenate([delays * frequencies.mean() * np.pi, np.abs(unit)], axis=-1)
    centred = (features - features.mean(0)).reshape(-1, features.shape[-1])
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    axis *= np.sign(axis[np.abs(axis).argmax()])  # Otherwise rounding would decide the order of the outputs.
    orders = np.argsort(features @ axis, axis=0).T
    return np.median(reordered(delays, orders), axis=1), np.median(reordered(np.abs(unit), orders), axis=1)
