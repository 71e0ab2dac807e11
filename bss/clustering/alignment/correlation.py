"""Permutation alignment by when each class is active, which needs no geometry."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.clustering.alignment.permutation import best_orders, reordered
from bss.clustering.cacgmm import cluster, shape_matrices_from
from bss.numerics.jit import kernel, step
from bss.numerics.primitives import best_assignment, each

_STARTS = 6
_SAMPLED_BINS = 200
_LOCAL_SWEEPS = 4


def aligned_clustering(packed_covariances: Array, sources: int, iterations: int, rng: np.random.Generator) -> Array:
    """Posteriors of a cACGMM from random starts, in one order at all frequencies: (J, F, N)."""
    weights = np.square(np.square(rng.random((sources, len(packed_covariances), packed_covariances.shape[2]))))
    posteriors = cluster(
        packed_covariances, shape_matrices_from(packed_covariances, weights), max(iterations, 1)
    ).posteriors
    return reordered(posteriors, align_by_activity(posteriors, rng))


def standardised(posteriors: Array) -> Array:
    """(J, F, N) posteriors with zero mean and unit norm along time, in single precision."""
    sequences = posteriors.astype(np.float32)
    sequences -= sequences.mean(-1, keepdims=True)
    sequences /= np.sqrt(np.einsum("jfn,jfn->jf", sequences, sequences))[..., None] + np.float32(1e-6)
    return sequences


def align_by_activity(posteriors: Array, rng: np.random.Generator) -> Array:
    """The (F, J) orders under which each source's posteriors rise and fall together at all frequencies."""
    sequences = standardised(posteriors)
    sample = np.ascontiguousarray(sequences[:, :: max(1, sequences.shape[1] // _SAMPLED_BINS)])
    seeds = rng.integers(sample.shape[1] // 16, sample.shape[1] // 2 + 1, _STARTS)
    _, centroids, _ = max((_around_centroids(sample, sample[:, seed], 6) for seed in seeds), key=lambda fit: fit[0])
    orders = _around_centroids(sequences, centroids, 3)[2]
    aligned = np.ascontiguousarray(reordered(sequences, orders))
    _agree_with_neighbours(aligned, orders, _LOCAL_SWEEPS)
    return orders


def _around_centroids(sequences: Array, centroids: Array, rounds: int) -> tuple[float, Array, Array]:
    sources, bins, frames = sequences.shape
    flat = sequences.reshape(-1, frames)
    for _ in range(rounds):
        orders = best_orders((flat @ centroids.T).reshape(sources, bins, sources).transpose(1, 2, 0))
        chosen = orders.T[:, None] == np.arange(sources)[:, None]
        centroids = chosen.reshape(sources, -1).astype(np.float32) @ flat
        norms = np.linalg.norm(centroids, axis=1, keepdims=True)
        centroids /= norms + TINY
    return float(norms.sum()), centroids, orders


@step
def _add_row(sequences: Array, row: int, target: Array) -> None:
    if 0 <= row < sequences.shape[1]:
        for j in range(len(target)):
            for n in each(target.shape[1]):
                target[j, n] += sequences[j, row, n]


@kernel
def _agree_with_neighbours(sequences: Array, orders: Array, sweeps: int) -> None:
    """Reorders each frequency in turn to match its neighbours, its half and its double. Changes both arguments."""
    sources, bins, frames = sequences.shape
    target, gains = np.empty((sources, frames), np.float32), np.empty((sources, sources))
    order = np.empty(sources, np.int64)
    for _ in range(sweeps):
        for f in range(bins):
            target[:] = 0
            for distance in (1, 2, 3):
                _add_row(sequences, f - distance, target)
                _add_row(sequences, f + distance, target)
            for offset in (-1, 0, 1):
                for harmonic in (f // 2 + offset, 2 * f + offset):
                    if abs(harmonic - f) > 3:
                        _add_row(sequences, harmonic, target)
            for j in range(sources):
                for k in range(sources):
                    gain = np.float32(0)
                    for n in each(frames):
                        gain += target[j, n] * sequences[k, f, n]
                    gains[j, k] = gain
            best_assignment(gains, order)
            if (order != np.arange(sources)).any():
                sequences[:, f] = sequences[:, f][order]
                orders[f] = orders[f][order]
