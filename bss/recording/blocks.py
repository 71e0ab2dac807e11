"""Separates a long recording block by block, in bounded memory.

Every block is separated together with the same few excerpts from all over the recording, the anchor. So each source is
present in each block, even while it is silent there, and the anchor's estimates show which output is which.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bss.base import scratch
from bss.base.arrays import TINY, Array
from bss.clustering.alignment.permutation import best_orders
from bss.recording.problem import Problem
from bss.transforms.covariance import outer_products
from bss.transforms.stft import Stft

# In samples of stereo. `auto` needs about half a gigabyte for a million.
WHOLE_SAMPLES = 1_700_000
BLOCK_SAMPLES = 900_000

_SHORTEST_BLOCK_SECONDS = 10  # In less, separation suffers, so memory must give way.
_ANCHOR_SHARE = 0.25  # Of each block.
_EXCERPT_SECONDS = 0.75  # Several windows long, yet mostly within one talker's turn.
_FADE_SECONDS = 0.25  # As long as the longest window, whose edge it hides.
_LOUD_SHARE = 0.25  # Of the upper quartile of the excerpts' levels. Quieter ones hold pauses.
_RAMP_SECONDS = 0.01  # Keeps the cuts between excerpts from clicking.
_SIGNATURE_WINDOW = 0.016  # Seconds: few frequencies, and many frames to average.
_SIGNATURE_HZ = (200, 4000)  # Where speech is strong.


def longest_whole(problem: Problem) -> int:
    """The most samples that are separated in one block."""
    return int(max(WHOLE_SAMPLES / _memory_factor(problem), _block_size(problem)))


def _block_size(problem: Problem) -> int:
    return max(int(BLOCK_SAMPLES / _memory_factor(problem)), _SHORTEST_BLOCK_SECONDS * problem.fs)


def _memory_factor(problem: Problem) -> float:
    """Against stereo. Spectra grow with the channels and the sources, and covariances with the channels' square."""
    channels = problem.mixture.shape[1]
    return float(max(1, channels / 3, channels**2 / 20) * max(1, problem.n_sources / 4))


class Blocks:
    """Cuts a problem into blocks, and joins their images. `add` those of each block before asking for the next.

    With `background`, the last image keeps its place.
    """

    images: Array  # (sources, samples, channels), in the mixture's precision, once every block has been added.

    def __init__(self, problem: Problem, background: bool = False) -> None:
        self._problem = problem
        self._movable = problem.n_sources - background
        self._added = 0
        mixture = problem.mixture
        self._is_whole = len(mixture) <= longest_whole(problem) or problem.images is not None
        if self._is_whole:
            return
        size = _block_size(problem)
        self._anchor = _anchor(mixture, problem.fs, int(_ANCHOR_SHARE * size))
        self._fade = int(_FADE_SECONDS * problem.fs)
        count = math.ceil(len(mixture) / (size - len(self._anchor)))
        edges = np.linspace(0, len(mixture), count + 1).astype(int)
        self._spans = [slice(max(start - self._fade, 0), stop) for start, stop in pairwise(edges)]
        self._anchor_images = np.zeros((problem.n_sources, self._anchor.size))  # Summed over the blocks so far.
        self.images = scratch.zeros((problem.n_sources, *mixture.shape), mixture.dtype)

    def problems(self, progress: Callable[[int, int], None] | None = None) -> Iterator[Problem]:
        if self._is_whole:
            yield self._problem
            return
        for number, span in enumerate(self._spans, 1):
            yield replace(self._problem, mixture=np.concatenate([self._anchor, self._problem.mixture[span]]))
            if progress:
                progress(number, len(self._spans))

    def add(self, images: Array) -> None:
        """The (sources, samples, channels) images of the latest block, in any order."""
        images = np.asarray(images, self._problem.mixture.dtype)
        if self._is_whole:
            self.images = images
            return
        span, fade, movable = self._spans[self._added], self._fade, self._movable
        heard = images[:, : len(self._anchor)].reshape(self._anchor_images.shape)
        order = np.arange(len(images))
        if self._added:
            similarity = self._anchor_images[:movable] @ heard[:movable].T
            order[:movable] = best_orders(similarity[None])[0]
        self._anchor_images += heard[order]
        block = images[order, len(self._anchor) :]
        if self._added:
            rising = np.linspace(0, 1, fade)[:, None]
            block[:, :fade] = rising * block[:, :fade] + (1 - rising) * self.images[:, span.start : span.start + fade]
        self.images[:, span] = block
        self._added += 1


def _anchor(mixture: Array, fs: int, budget: int) -> Array:
    """Loud excerpts that differ in where their sound comes from: one from each cluster of their spatial signatures."""
    length = int(_EXCERPT_SECONDS * fs)
    excerpts = mixture[: len(mixture) // length * length].reshape(-1, length, mixture.shape[1])
    levels = np.array([one.std() for one in excerpts])
    loud = (
        np.flatnonzero(levels >= _LOUD_SHARE * np.percentile(levels[levels > 0], 75)) if levels.any() else np.arange(1)
    )
    signatures = np.array([_signature(excerpts[index], fs) for index in loud])
    centres = signatures[:1]
    while len(centres) < min(budget // length, len(loud)):  # Farthest first, so that a rare source gets a cluster.
        centres = np.concatenate([centres, signatures[None, _distances(signatures, centres).min(1).argmax()]])
    for _ in range(3):
        members = _distances(signatures, centres).argmin(1) == np.arange(len(centres))[:, None]
        centres = members @ signatures / np.maximum(members.sum(1, keepdims=True), 1)
    chosen = excerpts[loud[np.unique(_distances(signatures, centres).argmin(0))]]
    ramp = np.minimum(1, np.minimum(np.arange(length), np.arange(length)[::-1]) / (_RAMP_SECONDS * fs))[:, None]
    offsets = chosen.mean(1, keepdims=True)
    return np.asarray(offsets + ramp * (chosen - offsets), mixture.dtype).reshape(-1, mixture.shape[1])


def _signature(excerpt: Array, fs: int) -> Array:
    stft = Stft.lasting(_SIGNATURE_WINDOW, fs)
    rows = (stft.frequencies > _SIGNATURE_HZ[0]) & (stft.frequencies < _SIGNATURE_HZ[1])
    sums = outer_products(stft.analyse(excerpt[:, :4])[rows]).sum(2)
    return np.asarray(sums / (np.linalg.norm(sums, axis=1, keepdims=True) + TINY)).ravel()


def _distances(points: Array, centres: Array) -> Array:
    return np.asarray((points**2).sum(1)[:, None] + (centres**2).sum(1) - 2 * points @ centres.T)


def spread_excerpts(mixture: Array, fs: int, seconds: int = 30) -> Array:
    """The whole of a short recording, or single seconds from all over a long one, without its offset."""
    if len(mixture) > seconds * fs:
        starts = np.linspace(0, len(mixture) - fs, seconds).astype(int)
        mixture = np.concatenate([mixture[start : start + fs] for start in starts])
    return np.asarray(mixture - mixture.mean(0, dtype=float))
