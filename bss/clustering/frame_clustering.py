"""Groups whole frames by their spatial signature over all frequencies and microphones.

Frames in which the same source prevails are alike, whatever makes that source's signature: delays, levels or echoes. So
this start needs no model of the array, and has no order of sources to align between frequencies.
"""

from math import isqrt

import numpy as np

from bss.base.arrays import Array

_LANDMARKS = 400
_OVERLAPPING = 3  # Frames this near share samples, so their likeness says nothing.
_SEEDS = 8
_SHARPNESS = 3.0
_SMALL = 1e-12
_TIE = 1e-9  # Seeds that find the same classes in another order differ in their fit by rounding alone.


def frame_shares(packed_covariances: Array, weights: Array, sources: int) -> Array:
    """From normalised (F, I * I, N) covariances and (F, N) weights, each source's share of each frame: (J, N)."""
    points = _embedded(packed_covariances, weights, sources - 1)
    lengths = np.linalg.norm(points, axis=1)
    seeds = np.argsort(-lengths)[: -(-len(points) // 2) : max(1, len(points) // (2 * _SEEDS))]
    headings = points / (lengths[:, None] + _SMALL)
    fits, candidates = zip(*(_k_means(points, headings, seed, sources) for seed in seeds), strict=True)
    centres = candidates[int(np.argmax(np.array(fits) >= (1 - _TIE) * max(fits)))]
    odds = _SHARPNESS * centres @ points.T / (np.quantile(lengths, 0.7) + _SMALL)
    shares = np.exp(odds - odds.max(0))
    return np.asarray(shares / shares.sum(0))


def _embedded(packed_covariances: Array, weights: Array, dimensions: int) -> Array:
    """The frames' leading principal components, (N, dimensions), found on a sample of them."""
    features, weights = packed_covariances.astype(np.float32), weights.astype(np.float32)[:, None]
    features[:, isqrt(packed_covariances.shape[1]) :] *= np.sqrt(2)  # Each stands for two entries of the matrix.
    features -= features @ weights.swapaxes(1, 2) / (weights.sum(2, keepdims=True) + _SMALL)
    features *= weights
    flat, frames = features.reshape(-1, packed_covariances.shape[2]), np.arange(packed_covariances.shape[2])
    landmarks = frames[:: -(-len(frames) // _LANDMARKS)]
    likeness = (flat.T @ flat[:, landmarks]).astype(float)
    likeness[np.abs(frames[:, None] - landmarks) <= _OVERLAPPING] = 0
    values, vectors = np.linalg.eigh(likeness[landmarks])
    return np.asarray(likeness @ vectors[:, -dimensions:] / np.sqrt(np.abs(values[-dimensions:]) + _SMALL))


def _k_means(points: Array, headings: Array, seed: int, count: int) -> tuple[float, Array]:
    """On the sphere, from centres that are added greedily. Returns the fit, and the centres."""
    candidates = headings[:: -(-len(points) // _LANDMARKS)]
    matches, centres = points @ candidates.T, headings[[seed]]
    while len(centres) < count:
        gains = np.maximum(matches - (points @ centres.T).max(1, keepdims=True), 0).sum(0)
        centres = np.concatenate([centres, candidates[None, gains.argmax()]])
    for _ in range(10):
        sums = ((points @ centres.T).argmax(1) == np.arange(count)[:, None]) @ points
        lengths = np.linalg.norm(sums, axis=1, keepdims=True)
        centres = sums / (lengths + _SMALL)
    return float(lengths.sum()), centres
