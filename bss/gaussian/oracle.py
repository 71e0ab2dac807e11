"""Parameters estimated from a source's own image (thesis 4.1)."""

from math import isqrt

import numpy as np

from bss.base.arrays import TINY, Array
from bss.numerics.hermitian import loaded, outer, pack, unit_trace, unpack


def traces_with(matrices: Array, observed: Array) -> Array:
    """tr(A C) for (F, I, I) matrices and packed covariances (F, I * I, N): (F, N)."""
    packed = pack(matrices)
    packed[:, matrices.shape[-1] :] *= 2
    return np.asarray((packed[:, None, :] @ observed)[:, 0])


def weighted_scatter(observed: Array, weights: Array) -> Array:
    """sum_n w C for (F, N) weights: (F, I, I)."""
    return unpack((observed @ weights[:, :, None])[..., 0])


def full_rank_variances(observed: Array, covariances: Array) -> Array:
    """(4.2) for one source: (F, N)."""
    precisions = np.linalg.inv(loaded(covariances, 1e-7))
    return np.asarray(np.maximum(traces_with(precisions, observed) / covariances.shape[-1], TINY))


def rank_one_variances(observed: Array, vectors: Array) -> Array:
    """(4.4) for one source with (F, I) mixing vectors: (F, N)."""
    norms = (np.abs(vectors) ** 2).sum(-1)
    return np.asarray(np.maximum(traces_with(outer(vectors), observed), 0) / (norms[:, None] ** 2 + TINY))


def full_rank_covariances(observed: Array, iterations: int = 3) -> Array:
    """Alternates (4.2) and (4.3) for one source: (F, I, I), with a mean eigenvalue of one."""
    covariances = unpack(observed.mean(-1))
    for _ in range(iterations):
        variances = full_rank_variances(observed, covariances)
        # Digital silence leaves only rounding noise, whose direction says nothing about the source.
        covariances = weighted_scatter(observed, 1 / (variances + 1e-12 * variances.mean(-1, keepdims=True)))
    return np.asarray(isqrt(observed.shape[1]) * unit_trace(loaded(covariances)))
