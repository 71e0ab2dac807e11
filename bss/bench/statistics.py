"""Intervals and tests over scenes. The sources of one scene are not independent, so the scene is the unit."""

import numpy as np

from bss.base.arrays import Array

_RESAMPLES = 4000
_SEED = 0


def bootstrap_interval(values: Array) -> tuple[float, float]:
    """The 95% percentile interval of the mean. One value is its own interval."""
    rng = np.random.default_rng(_SEED)
    means = [values[rng.integers(len(values), size=(100, len(values)))].mean(1) for _ in range(_RESAMPLES // 100)]
    low, high = np.percentile(means, [2.5, 97.5])
    return float(low), float(high)


def sign_flip_p_value(differences: Array) -> float:
    """Two-sided paired permutation test that the mean difference is zero. Exact up to 12 pairs."""
    count, observed = len(differences), abs(differences.sum()) - 1e-12
    if count <= 12:
        signs = 1 - 2 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)
        return float(np.mean(np.abs(signs @ differences) >= observed))
    rng = np.random.default_rng(_SEED)
    blocks = (rng.choice([-1.0, 1.0], (100, count)) @ differences for _ in range(_RESAMPLES // 100))
    return (1 + sum(int((np.abs(sums) >= observed).sum()) for sums in blocks)) / (1 + _RESAMPLES)
