"""Separates a long recording block by block, in bounded memory.

Every block is separated together with the same few excerpts from all over the recording, the anchor. So each source is
present in each block, even while it is silent there, and the anchor's estimates show which output is which.
"""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from bss.base import scratch
from bss.base.arrays import TINY, Array
from bss.clustering.alignment.permutation import best_orders
from bss.recording.problem import Problem
from bss.transforms.covariance import outer_products
from bss.transforms.stft import Stft

# Samples of stereo. `auto` needs about half a gigabyte for a million.
WHOLE_SAMPLES = 1_700_000
BLOCK_SAMPLES = 900_000

_SHORTEST_BLOCK_SECONDS = 10
_ANCHOR_SHARE = 0.25
_EXCERPT_SECONDS = 0.75
_FADE_SECONDS = 0.25

# Called with the blocks done and their total.
progress: ContextVar[Callable[[int, int], None] | None] = ContextVar("progress", default=None)


def in_blocks(separate: Callable[[Problem], Array], problem: Problem, background: bool = False) -> Array:
    """With `background`, the last image keeps its place."""
    mixture, fs = problem.mixture, problem.fs
    samples, channels = mixture.shape
    weight = max(1, channels / 3, channels**2 / 20) * max(1, problem.n_sources / 4)
    size = max(int(BLOCK_SAMPLES / weight), _SHORTEST_BLOCK_SECONDS * fs)
    if samples <= max(WHOLE_SAMPLES / weight, size) or problem.images is not None:
        return separate(problem)
    anchor, fade = _anchor(mixture, fs, int(_ANCHOR_SHARE * size)), int(_FADE_SECONDS * fs)
    edges = np.linspace(0, samples, -(-samples // (size - len(anchor))) + 1).astype(int)
    rising = np.linspace(0, 1, fade)[:, None]
    images = scratch.zeros((problem.n_sources, samples, channels), mixture.dtype)
    known = np.zeros((problem.n_sources, anchor.size))
    movable = problem.n_sources - background
    for index in range(len(edges) - 1):
        start, stop = max(edges[index] - fade, 0), edges[index + 1]
        separated = separate(replace(problem, mixture=np.concatenate([anchor, mixture[start:stop]])))
        heard = separated[:, : len(anchor)].reshape(known.shape)
        order = np.arange(len(known))
        if index:
            order[:movable] = best_orders((known[:movable] @ heard[:movable].T)[None])[0]
        known += heard[order]
        block = separated[order, len(anchor) :]
        if index:
            block[:, :fade] = rising * block[:, :fade] + (1 - rising) * images[:, start : start + fade]
        images[:, start:stop] = block
        if report := progress.get():
            report(index + 1, len(edges) - 1)
    return images


def _anchor(mixture: Array, fs: int, budget: int) -> Array:
    """Loud excerpts that differ in where their sound comes from: one from each cluster of their spatial signatures."""
    length = int(_EXCERPT_SECONDS * fs)
    excerpts = mixture[: len(mixture) // length * length].reshape(-1, length, mixture.shape[1])
    levels = np.array([one.std() for one in excerpts])
    loud = np.flatnonzero(levels >= 0.25 * np.percentile(levels[levels > 0], 75)) if levels.any() else np.arange(1)
    signatures = np.array([_signature(excerpts[index], fs) for index in loud])
    centres = signatures[:1]
    while len(centres) < min(budget // length, len(loud)):  # Farthest first, so that a rare source gets a cluster.
        centres = np.concatenate([centres, signatures[None, _distances(signatures, centres).min(1).argmax()]])
    for _ in range(3):
        members = _distances(signatures, centres).argmin(1) == np.arange(len(centres))[:, None]
        centres = members @ signatures / np.maximum(members.sum(1, keepdims=True), 1)
    chosen = excerpts[loud[np.unique(_distances(signatures, centres).argmin(0))]]
    ramp = np.minimum(1, np.minimum(np.arange(length), np.arange(length)[::-1]) / (0.01 * fs))[:, None]
    offsets = chosen.mean(1, keepdims=True)
    return np.asarray(offsets + ramp * (chosen - offsets), mixture.dtype).reshape(-1, mixture.shape[1])


def _signature(excerpt: Array, fs: int) -> Array:
    stft = Stft.lasting(0.016, fs)
    packed_covariances = outer_products(
        stft.analyse(excerpt[:, :4])[(stft.frequencies > 200) & (stft.frequencies < 4000)]
    ).sum(2)
    return np.asarray(packed_covariances / (np.linalg.norm(packed_covariances, axis=1, keepdims=True) + TINY)).ravel()


def _distances(points: Array, centres: Array) -> Array:
    return np.asarray((points**2).sum(1)[:, None] + (centres**2).sum(1) - 2 * points @ centres.T)


def spread_excerpts(mixture: Array, fs: int, seconds: int = 30) -> Array:
    """The whole of a short recording, or single seconds from all over a long one, without its offset."""
    if len(mixture) > seconds * fs:
        starts = np.linspace(0, len(mixture) - fs, seconds).astype(int)
        mixture = np.concatenate([mixture[start : start + fs] for start in starts])
    return np.asarray(mixture - mixture.mean(0, dtype=float))
