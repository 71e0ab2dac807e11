"""Variances for sources that take turns, and for steady noise. Like the smoothing, these are heuristics."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array

_LEVEL_FRAMES = 5  # A level is the mean over so many frames, so that one quiet frame does not close the gate.
_LOUD_QUANTILE = 0.95  # A source's level counts against its own loud frames, so that a quiet talker keeps its turns.
_HALF_OPEN_SHARE = 0.01  # Of a frame's summed levels. A source that is 20 dB under the others is probably silent.
_STEADINESS = 0.3  # The weight of the noise's mean over time, in a geometric mean with each frame's own variance.
_LEAST_VARIANCE = 1e-14  # Lets a source come back after its gate was shut.


def gate(variances: Array, turns: bool, noise: bool) -> None:
    """Overwrites (J, F, N) variances. EM alone takes hundreds of iterations to empty a silent source.

    turns: fade each talker in the frames where it is far under the others
    noise: the last source is noise, whose variances are drawn to their mean over time
    """
    if noise:
        steady = variances[-1].mean(1, keepdims=True)
        variances[-1] = variances[-1] ** (1 - _STEADINESS) * steady**_STEADINESS
    if turns:
        talkers = variances[:-1] if noise else variances
        talkers *= _gates(talkers).astype(talkers.dtype)[:, None]
        talkers += _LEAST_VARIANCE


def _gates(variances: Array) -> Array:
    """Gains from 0 to 1, (J, N): s^2 / (s^2 + half-open share^2) for a share s of the frame. The largest is made 1."""
    amplitudes = np.sqrt(variances).sum(1).astype(float)
    levels = np.abs(uniform_filter1d(amplitudes**2, _LEVEL_FRAMES)) + TINY
    levels /= np.quantile(levels, _LOUD_QUANTILE, axis=1, keepdims=True)
    squared_shares = np.square(levels / levels.sum(0))
    gates = squared_shares / (squared_shares + _HALF_OPEN_SHARE**2)
    return np.asarray(gates / gates.max(0))
