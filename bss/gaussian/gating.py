"""Variances for sources that take turns, and for steady noise. Like the smoothing, these are heuristics."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array
from bss.gaussian.posterior import Posterior
from bss.gaussian.smoothing import SmoothedVariances

_GATE_FRAMES = 5
_GATE_SHARE = 0.01


@dataclass(frozen=True)
class GatedVariances:
    """EM alone takes hundreds of iterations to empty a silent source, because it errs at each frequency separately.

    turns: fade a source in the frames where it is 20 dB under the others, each measured against its own loud frames
    noise: the last source is noise, whose variances are drawn to their mean over time
    """

    smoothed: SmoothedVariances
    turns: bool
    noise: bool
    shares_e_step = True

    @property
    def variances(self) -> Array:
        return self.smoothed.variances

    def updated(self, posterior: Posterior) -> "GatedVariances":
        smoothed = self.smoothed.updated(posterior)
        gate(smoothed.variances, self.turns, self.noise)
        return replace(self, smoothed=smoothed)

    def log_prior(self) -> float:
        return 0.0


def gate(variances: Array, turns: bool, noise: bool) -> None:
    """Overwrites (J, F, N) variances as `GatedVariances` describes."""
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
