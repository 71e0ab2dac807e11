"""How the detectors read a recording: at a low rate, and a bounded piece at a time."""

from collections.abc import Iterator

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

from bss.base.arrays import TINY, Array
from bss.transforms.stft import sine_window

RATE = 8000  # Hertz. Every recording of speech has this band.
PIECE_SECONDS = 32
SMALL = np.float32(1e-12)  # Beside powers of excerpts, whose peak is 1.

_SHORTEST_SECONDS = 4.0  # Less has no before and after to compare.


def is_searchable(mixture: Array, fs: int) -> bool:
    return mixture.shape[1] > 1 and fs >= RATE and len(mixture) >= _SHORTEST_SECONDS * fs


def lowered(samples: Array, fs: int) -> Array:
    """(samples, channels) to (channels, samples) at `RATE`, in single precision, with a peak of about 1."""
    scaled = (samples / (max(float(samples.max()), -float(samples.min())) + TINY)).astype(np.float32, copy=False)
    return np.ascontiguousarray((scaled if fs == RATE else soxr.resample(scaled, fs, RATE, "MQ")).T)


def spectra_of(signals: Array, window: int, hop: int) -> Array:
    """(channels, samples) to (channels, frames, frequencies). Frame n begins at sample `n * hop`."""
    frames = sliding_window_view(signals, window, axis=1)[:, ::hop]
    frames = frames - frames.mean(2, keepdims=True)
    frames *= sine_window(window).astype(np.float32) ** (1 if window == 2 * hop else 2)
    return np.asarray(rfft(frames))


def powers_of(spectra: Array) -> Array:
    return np.asarray(spectra.real**2 + spectra.imag**2)


def floors_of(powers: Array) -> Array:
    """The power that a fifth of the frames stay under: (channels, 1, frequencies)."""
    rank = powers.shape[1] // 5
    return np.partition(powers, rank, axis=1)[:, rank : rank + 1]


def pieces(length: int, fs: int, overlap: float = 0.0) -> Iterator[slice]:
    """Of equal length, and sharing `overlap` seconds."""
    shared = round(overlap * fs)
    count = max(1, -(-(length - shared) // (PIECE_SECONDS * fs - shared)))
    for number in range(count):
        yield slice((length - shared) * number // count, (length - shared) * (number + 1) // count + shared)


def runs_of(flags: Array) -> list[tuple[int, int]]:
    """Where each run of true values starts and stops."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
