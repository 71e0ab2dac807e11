"""The short-time Fourier transform, as a tight frame."""

from dataclasses import dataclass
from math import log, log2, sqrt
from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bss.base.arrays import Array
from bss.numerics.threads import in_parallel
from bss.transforms.covariance import local_average, outer_products

_FRAMES_AT_ONCE = 32  # Few enough to transpose inside the processor's cache.
_SHORTEST_FRAME = 32  # Samples. It leaves some frequencies and a whole hop at any rate and window.
_NORM: Final = "ortho"  # With its default, NumPy transforms single precision in double.


def frame_length(seconds: float, fs: int) -> int:
    """In samples, the length nearest to `seconds` among 4, 5 or 6 times a power of two, for which FFTs are fast."""
    target = max(seconds * fs, _SHORTEST_FRAME)
    octave: int = 2 ** (int(log2(target)) - 2)
    return min((octave * factor for factor in (4, 5, 6, 8)), key=lambda length: abs(log(length / target)))


def sine_window(length: int) -> Array:
    return np.sin(np.pi * (np.arange(length) + 0.5) / length)


def frames_of(signal: Array, length: int, hop: int) -> Array:
    """(..., samples) to a (..., frames, length) view, padded so that every sample lies in length / hop frames."""
    samples = signal.shape[-1]
    count = -(-samples // hop) + length // hop - 1
    padded = np.zeros((*signal.shape[:-1], (count - 1) * hop + length), signal.dtype)
    padded[..., length - hop : length - hop + samples] = signal
    return sliding_window_view(padded, length, axis=-1)[..., ::hop, :]


def overlap_add(frames: Array, hop: int) -> Array:
    """The adjoint of `frames_of`: (..., frames, length) to (..., samples), rounded up to whole hops."""
    overlap = frames.shape[-1] // hop
    hops = frames.shape[-2] - overlap + 1
    total = np.zeros((*frames.shape[:-2], hops, hop), frames.dtype)
    for part in range(overlap):
        first = overlap - 1 - part
        total += frames[..., first : first + hops, part * hop : (part + 1) * hop]
    return total.reshape(*frames.shape[:-2], -1)


def transfer_functions(responses: Array, frequencies: Array, fs: int) -> Array:
    """The Fourier transform of whole (J, taps, I) responses at any (F,) frequencies, in hertz: (J, F, I)."""
    sources, taps, channels = responses.shape
    stride = 256  # Splitting the exponent in two keeps the table of phases small.
    padded = np.pad(responses, ((0, 0), (0, -taps % stride), (0, 0))).reshape(sources, -1, stride, channels)
    turn = -2j * np.pi * frequencies[:, None] / fs
    within = np.exp(turn * np.arange(stride)) @ padded
    return np.asarray(np.einsum("fb,jbfi->jfi", np.exp(turn * stride * np.arange(padded.shape[1])), within))


@dataclass(frozen=True)
class Stft:
    """A `Representation` with one row for each frequency, in which white noise keeps its power.

    The window is the sine window if frames overlap by half, and Hann's, which leaks less, if they overlap more.

    fs: the sampling rate, in hertz
    length: of a frame, in samples
    hop: from one frame to the next, in samples. It divides `length` at least twice.
    quadratic: covariances average over 3 x 3 bins
    single: compute and return single precision
    """

    fs: int
    length: int
    hop: int
    quadratic: bool = False
    single: bool = False

    @classmethod
    def lasting(cls, seconds: float, fs: int, overlap: int = 2, quadratic: bool = False) -> "Stft":
        """With frames of about so many seconds, and each sample in `overlap` of them."""
        length = frame_length(seconds, fs)
        return cls(fs, length, length // overlap, quadratic)

    @property
    def frequencies(self) -> Array:
        """Of each row, in hertz: (length / 2 + 1,)."""
        return np.fft.rfftfreq(self.length, 1 / self.fs)

    @property
    def band_of_row(self) -> Array:
        return np.arange(self.length // 2 + 1)

    @property
    def _window(self) -> Array:
        """Of unit energy, so that white noise keeps its power."""
        window = sine_window(self.length) ** (1 if self.length == 2 * self.hop else 2)
        return np.asarray(window / np.linalg.norm(window))

    def frame_times(self, frames: int) -> Array:
        """The centre of each frame, in seconds."""
        return ((np.arange(frames) + 1) * self.hop - self.length / 2) / self.fs

    def analyse(self, signal: Array, rows: int | None = None) -> Array:
        """(samples, channels) to (rows, channels, frames), by default with all rows."""
        real = np.float32 if self.single else np.float64
        frames = frames_of(signal.T.astype(real, copy=False), self.length, self.hop)
        window = (self._window * sqrt(self.length)).astype(real)
        coefficients = np.empty((rows or self.length // 2 + 1, *frames.shape[:2]), np.result_type(real, 1j))

        def transform(first: int, last: int) -> None:
            for block in range(first, last):
                span = slice(block * _FRAMES_AT_ONCE, (block + 1) * _FRAMES_AT_ONCE)
                spectra = np.fft.rfft(frames[:, span] * window, norm=_NORM)
                coefficients[:, :, span] = spectra[..., :rows].transpose(2, 0, 1)

        in_parallel(transform, -(-frames.shape[1] // _FRAMES_AT_ONCE))
        return coefficients

    def synthesise(self, coefficients: Array, samples: int) -> Array:
        """(rows, channels, frames) to (samples, channels). Rows that are missing at the top count as zero."""
        real = np.float32 if self.single else np.float64
        rows, channels, count = coefficients.shape
        window = (self._window * self.hop / sqrt(self.length)).astype(real)
        frames = np.empty((channels, count, self.length), real)

        def transform(first: int, last: int) -> None:
            buffer = np.zeros((channels, _FRAMES_AT_ONCE, self.length // 2 + 1), np.result_type(real, 1j))
            for block in range(first, last):
                span = slice(block * _FRAMES_AT_ONCE, (block + 1) * _FRAMES_AT_ONCE)
                spectra = buffer[:, : count - span.start]
                spectra[..., :rows] = coefficients[:, :, span].transpose(1, 2, 0)
                np.multiply(np.fft.irfft(spectra, self.length, norm=_NORM), window, out=frames[:, span])

        in_parallel(transform, -(-count // _FRAMES_AT_ONCE))
        return overlap_add(frames, self.hop)[:, :samples].T

    def covariances(self, coefficients: Array) -> Array:
        """(rows, channels, frames) to packed (rows, channels * channels, frames)."""
        packed_covariances = outer_products(coefficients)
        return local_average(packed_covariances) if self.quadratic else packed_covariances
