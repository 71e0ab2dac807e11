"""Variances for sources that take turns, and for steady noise. Like the smoothing, these are heuristics."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array

_GATE_FRAMES = 5
_GATE_SHARE = 0.01


def gate(variances: Array, turns: bool, noise: bool) -> None:
    """Overwrites (J, F, N) variances. EM alone takes hundreds of iterations to empty a silent source.

    turns: fade a source in the frames where it is 20 dB under the others, each measured against its own loud frames
    noise: the last source is noise, whose variances are drawn to their mean over time
    """
    if noise:
        variances[-1] = variances[-1] ** 0.7 * variances[-1].mean(1, keepdims=True) ** 0.3
    if turns:
        talkers = variances[: len(variances) - noise]
        talkers *= _gates(talkers).astype(talkers.dtype)[:, None]
        talkers += 1e-14


def _gates(variances: Array) -> Array:
    levels = np.abs(uniform_filter1d(np.sqrt(variances).sum(1).astype(float) ** 2, _GATE_FRAMES)) + TINY
    levels /= np.quantile(levels, 0.95, axis=1, keepdims=True)
    squares = np.square(levels / levels.sum(0))
    gates = squares / (squares + _GATE_SHARE**2)
    return np.asarray(gates / gates.max(0))
