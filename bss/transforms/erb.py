"""A filter bank on the ERB scale, as a tight frame.

Each filter is a Hann bump, four band spacings wide, applied to the Fourier transform of the whole signal. Each
complex band signal is kept at a rate just above its bandwidth and cut into half-overlapping frames. The samples of a
frame are the band's rows: their outer products sum to its covariance, and they share its Wiener filter.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bss.base.arrays import Array
from bss.transforms.covariance import outer_products
from bss.transforms.stft import frames_of, overlap_add, sine_window

_PADDING = 0.5  # Seconds. Keeps the narrowest filters from wrapping the end of the signal round to its start.
BANDS = 250  # As in Duong's thesis.

# Glasberg and Moore's scale: erb = _ERB_SCALE * log(1 + _PER_HERTZ * hertz).
_ERB_SCALE = 9.26
_PER_HERTZ = 0.00437


def to_erb(hertz: Array) -> Array:
    return np.asarray(_ERB_SCALE * np.log1p(_PER_HERTZ * hertz))


def to_hertz(erb: Array) -> Array:
    return np.asarray(np.expm1(erb / _ERB_SCALE) / _PER_HERTZ)


@dataclass(frozen=True)
class Erb:
    """A `Representation` at `fs` hertz, whose frames are `hop` samples apart. The bands reach from 0 to fs / 2."""

    fs: int
    hop: int
    bands: int = BANDS

    @cached_property
    def _spacing(self) -> float:
        """Between the centres of two bands, in ERB."""
        return float(to_erb(np.array(self.fs / 2))) / (self.bands - 1)

    @cached_property
    def frequencies(self) -> Array:
        return to_hertz(np.arange(self.bands) * self._spacing)

    @cached_property
    def _samples_per_hop(self) -> Array:
        """Of each band's own signal: (bands,)."""
        centres = np.arange(self.bands)
        widths = to_hertz((centres + 2) * self._spacing) - to_hertz((centres - 2) * self._spacing)
        return np.asarray(np.maximum(np.floor(widths * self.hop / self.fs) + 1, 2), int)

    @cached_property
    def band_of_row(self) -> Array:
        return np.repeat(np.arange(self.bands), 2 * self._samples_per_hop)

    @cached_property
    def _first_rows(self) -> Array:
        return np.searchsorted(self.band_of_row, np.arange(self.bands))

    def _filters(self, hops: int) -> list[tuple[slice, Array]]:
        """Each band's Fourier bins and its gains there. The squared gains of all bands sum to one."""
        position = to_erb(np.fft.rfftfreq(hops * self.hop, 1 / self.fs)) / self._spacing
        total = np.zeros(len(position))
        filters = []
        for band in range(self.bands):
            span = slice(np.searchsorted(position, band - 2, "right"), np.searchsorted(position, band + 2, "left"))
            gains = np.cos(np.pi / 4 * (position[span] - band)) ** 2
            total[span] += gains**2
            filters.append((span, gains))
        return [(span, gains / np.sqrt(total[span])) for span, gains in filters]

    def analyse(self, signal: Array) -> Array:
        """(samples, channels) to (rows, channels, frames)."""
        hops = int(np.ceil((len(signal) + _PADDING * self.fs) / self.hop))
        spectrum = np.fft.rfft(np.asarray(signal.T, float), hops * self.hop, norm="ortho")
        rows = []
        for (span, gains), step in zip(self._filters(hops), self._samples_per_hop, strict=True):
            band = np.fft.ifft(spectrum[:, span] * gains, hops * step, norm="ortho")
            rows.append((frames_of(band, 2 * step, step) * sine_window(2 * step)).transpose(2, 0, 1))
        return np.concatenate(rows)

    def synthesise(self, coefficients: Array, samples: int) -> Array:
        """(rows, channels, frames) to (samples, channels)."""
        hops = coefficients.shape[2] - 1
        spectrum = np.zeros((coefficients.shape[1], hops * self.hop // 2 + 1), complex)
        for (span, gains), step, row in zip(self._filters(hops), self._samples_per_hop, self._first_rows, strict=True):
            frames = coefficients[row : row + 2 * step].transpose(1, 2, 0) * sine_window(2 * step)
            spectrum[:, span] += np.fft.fft(overlap_add(frames, step), norm="ortho")[:, : len(gains)] * gains
        return np.fft.irfft(spectrum, hops * self.hop, norm="ortho")[:, :samples].T

    def covariances(self, coefficients: Array) -> Array:
        """(rows, channels, frames) to packed (bands, channels * channels, frames), summed over each band's rows."""
        return np.add.reduceat(outer_products(coefficients), self._first_rows)
