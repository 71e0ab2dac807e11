"""What the Gaussian core asks of a time-frequency representation."""

from typing import Literal, Protocol

from bss.base.arrays import Array
from bss.transforms.erb import BANDS, Erb
from bss.transforms.stft import Stft, frame_length

RepresentationName = Literal["stft", "quadratic", "erb"]


class Representation(Protocol):
    """An invertible transform whose rows of coefficients are grouped into bands that share model parameters."""

    @property
    def frequencies(self) -> Array:
        """Centre of each band, in hertz: (bands,)."""

    @property
    def band_of_row(self) -> Array:
        """The band that each row belongs to, rising: (rows,)."""

    def analyse(self, signal: Array) -> Array:
        """(samples, channels) to (rows, channels, frames)."""

    def synthesise(self, coefficients: Array, samples: int) -> Array:
        """(rows, channels, frames) to (samples, channels)."""

    def covariances(self, coefficients: Array) -> Array:
        """Of (rows, channels, frames) coefficients, packed: (bands, channels * channels, frames)."""


def representation(name: RepresentationName, fs: int, window: float, bands: int = BANDS) -> Representation:
    """The thesis's three representations, with half-overlapping frames of about `window` seconds.

    `fs` is in hertz. Only the ERB scale takes a number of `bands`.
    """
    length = frame_length(window, fs)
    if name == "erb":
        return Erb(fs, length // 2, bands)
    return Stft(fs, length, length // 2, quadratic=name == "quadratic")
