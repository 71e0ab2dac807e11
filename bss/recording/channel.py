"""One channel of a recording, and the clock that it was sampled by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

from bss.base.arrays import Array
from bss.transforms.stft import frame_length, sine_window

_WINDOW = 0.128
_HIGHEST = 7500.0
_FRAMES = 96
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Clock:
    """What the reference records at its sample t, this channel records at `offset + (1 + drift) * t`."""

    offset: float = 0.0
    drift: float = 0.0

    def own(self, time: Array | float) -> Array:
        return np.asarray(self.offset + (1 + self.drift) * time)

    def common(self, sample: float) -> float:
        return (sample - self.offset) / (1 + self.drift)

    def later(self, samples: float) -> "Clock":
        return Clock(self.offset + samples, self.drift)

    def faster(self, drift: float, pivot: float) -> "Clock":
        """Shows the same at the time `pivot`."""
        return Clock(self.offset - drift * pivot, self.drift + drift)


def _leading_zeros(samples: Array) -> int:
    for start in range(0, len(samples), _CHUNK):
        sounding = samples[start : start + _CHUNK] != 0
        if sounding.any():
            return start + int(sounding.argmax())
    return len(samples)


class Channel:
    """`start` and `stop` enclose all but the digital silence at its ends."""

    def __init__(self, samples: Array, fs: int) -> None:
        self.samples, self.fs = samples, fs
        self.start, self.stop = _leading_zeros(samples), len(samples) - _leading_zeros(samples[::-1])
        self.window = frame_length(_WINDOW, fs)
        self.hop = self.window // 2
        self.frequencies = np.arange(int(min(_HIGHEST / fs, 0.47) * self.window)) * fs / self.window
        self._latest: tuple[bytes, Array] | None = None

    @cached_property
    def levels(self) -> Array:
        """The standard deviation in each hop."""
        hops = self.samples[: len(self.samples) // self.hop * self.hop].reshape(-1, self.hop)
        parts = [hops[first : first + 256].std(1, dtype=float) for first in range(0, len(hops), 256)]
        return np.concatenate(parts)

    @cached_property
    def level(self) -> float:
        return float(np.sqrt(np.mean(self.levels**2)))

    def loud_frames(self, start: float, stop: float) -> Array:
        """Where frames begin: at every hop of a short span, or at the loudest in each part of a long one."""
        hops = np.arange(int(np.ceil(start / self.hop)), int(stop // self.hop) - 1)
        if len(hops) > _FRAMES:
            hops = np.array([part[self.levels[part].argmax()] for part in np.array_split(hops, _FRAMES)])
        return hops * self.hop

    def loudest_moment(self, start: float, stop: float, length: int) -> float:
        """The middle of the `length` samples that hold the most sound."""
        first, count = int(start // self.hop), length // self.hop
        totals = np.cumsum(np.sqrt(self.levels[first : int(stop // self.hop)]))
        if len(totals) <= count:
            return (start + stop) / 2
        return float((first + 1 + (totals[count:] - totals[:-count]).argmax() + count / 2) * self.hop)

    def spectra(self, starts: Array) -> Array:
        """(frames, frequencies), relative to the channel's level."""
        if self._latest is None or self._latest[0] != starts.tobytes():
            frames = sliding_window_view(self.samples, self.window)[starts.clip(0, len(self.samples) - self.window)]
            frames = ((frames - frames.mean(1, keepdims=True)) / self.level).astype(np.float32)
            frames *= sine_window(self.window).astype(np.float32) ** 2
            self._latest = starts.tobytes(), rfft(frames)[:, : len(self.frequencies)]
        return self._latest[1]

    @cached_property
    def liveliness(self) -> float:
        """By how many dB its bands rise and fall. Hiss and hum stay near 1."""
        powers = np.abs(self.spectra(self.loud_frames(self.start, self.stop))) ** 2
        bands = np.add.reduceat(powers, np.arange(8, powers.shape[1] // 2, 32), axis=1)
        decibels = 10 * np.log10(bands + 1e-7 * bands.mean() + 1e-30)
        return float(np.percentile(np.subtract(*np.percentile(decibels, [90, 10], axis=0)), 75) / 2.56)
