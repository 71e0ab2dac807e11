"""Changes of the sample rate."""

from collections.abc import Iterator

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array


def resampled_blocks(signal: Array, start: int, stop: int, fs: float, target: float) -> Iterator[Array]:
    """`signal[start:stop]`, which is zero where it reaches outside, at another rate and a part at a time."""
    import soxr

    stream = None if fs == target else soxr.ResampleStream(fs, target, signal[0].size, signal.dtype, "VHQ")
    for span in scratch.spans(start, stop):
        block = np.zeros((span.stop - span.start, *signal.shape[1:]), signal.dtype)
        inside = signal[max(span.start, 0) : max(span.stop, 0)]
        block[max(-span.start, 0) :][: len(inside)] = inside
        yield stream.resample_chunk(block, last=span.stop == stop) if stream else block


def resample(signal: Array, fs: int, target: int) -> Array:
    if fs == target:
        return signal
    import soxr

    return np.asarray(soxr.resample(signal, fs, target, quality="VHQ"))
