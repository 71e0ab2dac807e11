"""What the network sees: each source's powers on the grid, free of the recording's level."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import Array
from bss.gaussian.neural.grid import FINE_HZ, FINE_ROWS

FEATURES = 10

_FLOOR = np.float32(1e-7)  # Of the mean power.
_RUMBLE_ROWS = 8
_RIPPLE_ROWS = round(200 / FINE_HZ)


def features(images: Array, posterior: Array, prior: Array, spacing: float, background: bool) -> Array:
    """(J, rows, N, FEATURES) from three (J, rows, N) powers: of the Wiener images, and after and before the E-step.

    `spacing` is that of the representation's frequencies, in hertz. With `background`, the last source is noise.
    """
    images, posterior, prior = (one / (one.sum(0).mean() + 1e-30) + _FLOOR for one in (images, posterior, prior))
    total, posterior_total = images.sum(0), posterior.sum(0)
    log_total, share = np.log(total), posterior / posterior_total
    change = np.log(share * prior.sum(0) / prior)
    maps = np.zeros((FEATURES, *images.shape), np.float32)
    maps[0] = np.log(images) / 4 + 1
    maps[1] = 3 * np.sqrt(images / total) - 1.5
    maps[2] = 3 * np.sqrt(share) - 1.5
    maps[3] = np.tanh(change / (share + 0.1))  # EM moves a weak source slowly, whatever the evidence.
    maps[4] = (log_total - log_total.mean(1, keepdims=True)) / 2
    maps[5] = np.tanh(np.log(posterior_total / total) / 3)
    maps[6, :, :FINE_ROWS], maps[7, :, :FINE_ROWS] = _harmonics(np.sqrt(np.sqrt(images[:, :FINE_ROWS])))
    maps[8] = np.clip(np.log(spacing / FINE_HZ), -1, 1)
    maps[9, -1] = background
    return np.moveaxis(maps, 0, -1)


def _harmonics(roots: Array) -> tuple[Array, Array]:
    """Where each frame's own harmonics say that others lie: by its autocorrelation, and by its strongest ripples."""
    level = roots / uniform_filter1d(roots.mean((0, 2)), _RIPPLE_ROWS // 2)[:, None]
    level = np.ascontiguousarray(level.swapaxes(1, 2))
    ripple = level - uniform_filter1d(level, _RIPPLE_ROWS)
    ripple[..., :_RUMBLE_ROWS] = 0
    spectra = fft.rfft(ripple, 2 * FINE_ROWS)
    strengths = np.abs(spectra)
    both = fft.irfft(np.stack([strengths**2 / 8, spectra * strengths / 2]))[..., :FINE_ROWS]
    compressed = (both / np.sqrt(np.abs(both) + np.float32(0.05))).swapaxes(2, 3)
    return compressed[0], compressed[1]
