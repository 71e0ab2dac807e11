"""What the Gaussian core asks of a time-frequency representation."""

from typing import Literal, Protocol

from bss.base.arrays import Array
from bss.transforms.erb import Erb
from bss.transforms.stft import Stft, frame_length

RepresentationName = Literal["stft", "quadratic", "erb"]


class Representation(Protocol):
    """An invertible transform whose rows of coefficients are grouped into bands that share model parameters."""

    @property
    def frequencies(self) -> Array:
        """Centre of each band, in hertz."""

    @property
    def band_of_row(self) -> Array: ...

    def analyse(self, signal: Array) -> Array:
        """(samples, channels) to (rows, channels, frames)."""

    def synthesise(self, coefficients: Array, samples: int) -> Array:
        """(rows, channels, frames) to (samples, channels)."""

    def covariances(self, coefficients: Array) -> Array:
        """Empirical covariances in packed planes: (bands, channels * channels, frames)."""


def representation(name: RepresentationName, fs: int, window: float, bands: int = 250) -> Representation:
    """The thesis's three representations, with half-overlapping frames of about `window` seconds."""
    length = frame_length(window, fs)
    if name == "erb":
        return Erb(fs, length // 2, bands)
    return Stft(fs, length, length // 2, quadratic=name == "quadratic")
