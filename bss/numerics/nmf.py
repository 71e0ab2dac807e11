"""Non-negative matrix factorisation under the Kullback-Leibler divergence (Lee and Seung, 2001)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from bss.base.arrays import TINY, Array

Factor = Literal["bases", "activations"]


def fit_kullback_leibler(
    target: Array, bases: Array, activations: Array, iterations: int, order: Sequence[Factor], least: float
) -> None:
    """Overwrites bases, (..., F, K), and activations, (..., K, N), so that their product nears the (..., F, N) target.

    order: the factors that an iteration updates, in turn. One that is not named is held.
    least: no entry falls below it, because a zero could never grow again
    """
    ratios = np.empty(target.shape, bases.dtype)
    for factor in list(order) * iterations:
        np.divide(target, np.matmul(bases, activations, out=ratios), out=ratios)
        if factor == "bases":
            bases *= ratios @ activations.swapaxes(-1, -2) / (activations.sum(-1)[..., None, :] + TINY)
            np.maximum(bases, least, out=bases)
        else:
            activations *= bases.swapaxes(-1, -2) @ ratios / (bases.sum(-2)[..., None] + TINY)
            np.maximum(activations, least, out=activations)
