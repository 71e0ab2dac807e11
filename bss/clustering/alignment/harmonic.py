"""Repairs the order of the sources at low frequencies, where a small array in a live room cannot tell directions apart.

A frame's harmonics are evenly spaced, so the autocorrelation of its spectrum peaks at the lowest ones, even when those
went to another output. Each frequency should go to the source whose peaks come and go as it does.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array
from bss.clustering.alignment.correlation import standardised
from bss.clustering.alignment.permutation import best_orders

REPAIRED_HZ = 1500.0
HARMONICS_HZ = 2500.0

_LOWEST_HARMONIC_HZ = 60.0  # No voice has its fundamental below.
_TRUST = 17.0  # Log-odds for each unit of correlation.
_HZ_PER_DOUBT = 500.0  # The present order gains one unit of log-odds with every so many hertz.
_FEW_MOVES = 0.05
_CLEAR_LEAD = 0.05  # In summed correlations. A better order that leads by less counts only in part as a move.


def harmonic_assignments(powers: Array, frequencies: Array) -> Array:
    """From (J, F, N) powers up to HARMONICS_HZ, the share of each candidate that each output should take.

    (rows up to REPAIRED_HZ, output, candidate). Each candidate's shares sum to one; where the evidence is weak, they
    are spread, which costs less than a wrong guess.
    """
    spacing, low = frequencies[1], frequencies[frequencies < REPAIRED_HZ]
    roots = np.sqrt(np.sqrt(powers.astype(np.float32) + np.float32(TINY)))
    expected = standardised(_predicted_harmonics(roots, spacing, len(low))).swapaxes(0, 1)
    correlations = _running_mean(expected @ standardised(roots[:, : len(low)]).transpose(1, 2, 0), 20 / spacing, 0)
    moved = _share_moved(correlations)
    # An order that the harmonics confirm almost everywhere is probably right in the remaining places too.
    inertia = low / _HZ_PER_DOUBT + 2 * max(0, np.log(_FEW_MOVES / (moved + 2e-3)))
    odds = _TRUST * correlations + np.eye(len(powers)) * inertia[:, None, None]
    shares = np.exp(odds - odds.max(1, keepdims=True))
    for axis in (2, 1) * 3:  # Sinkhorn's scaling: close to the mean over all orders, which are too many to list.
        shares /= shares.sum(axis, keepdims=True) + TINY
    return np.asarray(shares)


def _share_moved(correlations: Array) -> float:
    """The share of the outputs that the best order at each frequency would move, from (F, J, J) correlations.

    A plain count would jump where two orders tie, so that rounding at one frequency would change the inertia of all.
    """
    orders = best_orders(correlations)
    best = np.take_along_axis(correlations, orders[..., None], 2).sum((1, 2))
    lead = best - np.trace(correlations, axis1=1, axis2=2)
    return float(np.mean((orders != np.arange(orders.shape[1])) * np.minimum(lead / _CLEAR_LEAD, 1)[:, None]))


def reassigned(values: Array, assignments: Array) -> Array:
    """Applies (F, J, J) assignments to (J, F, ...) values."""
    by_row = values.reshape(*values.shape[:2], -1).swapaxes(0, 1)
    shares = assignments.astype(np.result_type(values.real, np.float32))
    return np.asarray((shares @ by_row).swapaxes(0, 1).reshape(values.shape))


def _predicted_harmonics(roots: Array, spacing: float, rows: int) -> Array:
    level = np.divide(roots.swapaxes(1, 2), _running_mean(roots.mean((0, 2)), 100 / spacing, 0), order="C")
    ripple = (level - _running_mean(level, 200 / spacing, 2))[..., int(_LOWEST_HARMONIC_HZ / spacing) :]
    padded = np.zeros((*ripple.shape[:2], -(-(ripple.shape[2] + rows) // 64) * 64), np.float32)
    padded[..., : ripple.shape[2]] = ripple
    spectra = np.fft.rfft(padded, norm="ortho")  # With its default norm, NumPy transforms in double precision.
    autocorrelations = np.fft.irfft(spectra * spectra.conj(), norm="ortho")[..., :rows]
    return np.ascontiguousarray(np.sqrt(np.maximum(autocorrelations, 0)).swapaxes(1, 2))


def _running_mean(values: Array, width: float, axis: int) -> Array:
    """Over about `width` entries, and fewer at the ends."""
    size = 2 * int(width // 2) + 1
    inside = uniform_filter1d(np.ones(values.shape[axis], values.dtype), size, mode="constant")
    means = uniform_filter1d(values, size, axis, mode="constant")
    return np.asarray(means / inside.reshape(-1, *[1] * (values.ndim - axis - 1)))
