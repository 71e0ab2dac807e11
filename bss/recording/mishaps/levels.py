"""Each channel's level from frame to frame, and gains that change with time."""

from dataclasses import dataclass

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array
from bss.recording.mishaps.excerpts import RATE, SMALL, powers_of, spectra_of

_WINDOW, _HOP = 256, 128  # Samples at `RATE`. A compressor acts within such a frame.
FRAME_SECONDS = _HOP / RATE
_BAND = slice(3, 110)  # Bins: from 100 to 3400 Hz.


@dataclass(frozen=True)
class Levels:
    """In dB, (channels, frames). Frame n is centred on `(n + 1) * FRAME_SECONDS`.

    powers: of the whole frame
    means: the mean of the bins' levels, which a gain moves just as much, and a talker's direction far less
    """

    powers: Array
    means: Array

    @classmethod
    def of(cls, signals: Array) -> "Levels":
        """From (channels, samples) at `RATE`."""
        powers = powers_of(spectra_of(signals, _WINDOW, _HOP))
        return cls(10 * np.log10(powers.sum(2) + SMALL), 10 * np.log10(powers[..., _BAND] + SMALL).mean(2))

    def relative(self, channel: int) -> Array:
        """One channel's means, less the median of the others'."""
        return np.asarray(self.means[channel] - np.median(np.delete(self.means, channel, axis=0), axis=0))


@dataclass(frozen=True)
class Gain:
    """What happened to one channel: so many `decibels` at these `seconds`, linear between them, and steady outside."""

    channel: int
    seconds: Array
    decibels: Array

    def apply(self, signals: Array, fs: int, undo: bool = False) -> None:
        """To (..., samples, channels), in place."""
        for span in scratch.spans(0, signals.shape[-2]):
            decibels = np.interp(np.arange(span.start, span.stop) / fs, self.seconds, self.decibels)
            signals[..., span, self.channel] *= 10 ** (decibels / (-20 if undo else 20))
