"""The gains of panned sources, from the bins in which one of them is alone."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.transforms.covariance import local_average, outer_products

_STEPS = 720  # Over half a turn, since a gain's sign is arbitrary.
_PEAK_WIDTH = 3
_SHADOW = 14


def estimate_panning(coefficients: Array, sources: int) -> Array:
    """Unit gains, (J, 2), from a stereo STFT, in order from the first channel to the second."""
    left, right, real, _ = local_average(outer_products(coefficients), 1.0, 1.0).swapaxes(0, 1)
    total = left + right + TINY
    purity = np.hypot(left - right, 2 * real) / total
    audible = total / (total + 1e-3 * total.mean())
    weights = audible / (1 - np.minimum(purity, 1) + 3e-3) * (purity > 0.8)
    places = np.arctan2(2 * real, left - right) / (2 * np.pi) * _STEPS % _STEPS
    histogram = np.bincount(np.rint(places).astype(int).ravel() % _STEPS, weights.ravel(), _STEPS)
    offsets = (np.arange(_STEPS)[:, None] - np.arange(_STEPS) + _STEPS // 2) % _STEPS - _STEPS // 2
    near = np.exp(-0.5 * (offsets / _PEAK_WIDTH) ** 2)
    density = near @ histogram + TINY
    # Peaks before slopes, however high a strong source's slope is.
    height = density * np.where((density >= np.roll(density, 1)) & (density >= np.roll(density, -1)), 1, 1e-6)
    angles = []
    for _ in range(sources):
        peak = int(height.argmax())
        angles.append((peak - (near[peak] * offsets[peak]) @ histogram / density[peak]) * np.pi / _STEPS)
        height *= 1 - np.exp(-0.5 * (offsets[peak] / _SHADOW) ** 2)
    ordered = np.sort((np.array(angles) + np.pi / 4) % np.pi - np.pi / 4)
    return np.stack([np.cos(ordered), np.sin(ordered)], axis=1)
