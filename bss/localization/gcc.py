"""Generalised cross-correlation with the phase transform."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from bss.base.arrays import TINY, Array
from bss.transforms.stft import frame_length

Taper = Literal[
    "rectangular",
    "sine",
    "blackman",
    "kaiser",
    "bartlett",
    "triangular",
    "gaussian",
    "flat-top",
    "blackman-harris",
    "hamming",
    "hann",
]

MOST_FRAMES = 600

_SAMPLES_PER_PERIOD = 32  # Of the highest frequency, in the tables of correlations.


def taper(name: Taper, length: int) -> Array:
    if name in ("blackman", "hann"):  # Without SciPy's signal package, which is slow to import.
        return np.asarray((np.blackman if name == "blackman" else np.hanning)(length + 1)[:-1])
    from scipy.signal import get_window

    # Kaiser's and the Gaussian window have MATLAB's default shapes, as in the paper.
    shapes = {"rectangular": "boxcar", "sine": "cosine", "kaiser": ("kaiser", 0.5), "triangular": "triang"}
    return np.asarray(
        get_window({**shapes, "gaussian": ("gaussian", length / 5)}.get(name, name.replace("-", "")), length)
    )


@dataclass(frozen=True)
class Spectra:
    """One band of an STFT. coefficients: (frequencies, channels, frames). `step` is the bins' spacing in hertz."""

    coefficients: Array
    frequencies: Array
    times: Array
    step: float

    @classmethod
    def of(
        cls,
        signal: Array,
        fs: int,
        window: float,
        band: tuple[float, float],
        shape: Taper = "blackman",
        overlap: int = 4,
        most_frames: int = MOST_FRAMES,
    ) -> "Spectra":
        """Of a long signal it keeps `most_frames`, in runs spread evenly over it."""
        length = min(frame_length(window, fs), len(signal))
        starts = np.arange(0, len(signal) - length + 1, length // overlap)
        if len(starts) > most_frames:
            starts = starts[
                np.add.outer(np.linspace(0, len(starts) - 20, most_frames // 20).astype(int), np.arange(20)).ravel()
            ]
        frequencies = np.fft.rfftfreq(length, 1 / fs)
        inside = (frequencies >= band[0]) & (frequencies <= band[1])
        frames = sliding_window_view(signal, length, axis=0)[starts] * taper(shape, length)
        coefficients = np.ascontiguousarray(fft.rfft(frames)[..., inside].transpose(2, 1, 0))
        return cls(coefficients, frequencies[inside], (starts + length / 2) / fs, fs / length)

    @property
    def phases(self) -> Array:
        """The phase transform: every coefficient at unit modulus."""
        return np.asarray(self.coefficients / (np.abs(self.coefficients) + TINY))


@dataclass(frozen=True)
class Correlations:
    """values[pair, k] is at the delay (k - centre) / rate of the pair's first channel against its second."""

    values: Array
    rate: float

    @property
    def centre(self) -> int:
        return int(self.values.shape[-1] // 2)


def cross_spectra(phases: Array, weights: Array | None = None) -> Array:
    """Weighted sums over frames, for the pairs of np.triu_indices: (pairs, frequencies)."""
    weighted = phases if weights is None else phases * weights[:, None]
    first, second = np.triu_indices(phases.shape[1], 1)
    return np.asarray((weighted @ phases.conj().swapaxes(1, 2))[:, first, second].T)


def correlations(cross: Array, spectra: Spectra, longest: float) -> Correlations:
    """GCC-PHAT up to the `longest` delay, interpolated far below a sample by padding the spectrum."""
    bins = np.rint(spectra.frequencies / spectra.step).astype(int)
    size = fft.next_fast_len(_SAMPLES_PER_PERIOD * int(bins[-1]), real=True)
    padded = np.zeros((len(cross), size // 2 + 1), np.complex64)
    padded[:, bins] = cross
    rate = size * spectra.step
    reach = int(np.ceil(longest * rate)) + 2
    return Correlations(
        fft.irfft(padded, size).take(np.arange(-reach, reach + 1), axis=1, mode="wrap") * (size / 2), rate
    )


def pair_delays(table: Correlations) -> Array:
    """Each pair's delay in seconds, from a parabola through its peak."""
    peaks = table.values[:, 1:-1].argmax(1) + 1
    before, at, after = (np.take_along_axis(table.values, peaks[:, None] + shift, 1)[:, 0] for shift in (-1, 0, 1))
    return np.asarray((peaks - table.centre + (before - after) / (2 * (before - 2 * at + after) - TINY)) / table.rate)
