"""The randomised image method (De Sena et al., 2015), with walls that absorb each octave differently.

pyroomacoustics has it too, and the tests compare with it. But it displaces the direct path as well, takes far longer
with octave bands, and cannot move a source; and frozen scenes should not depend on its random stream.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, log

import numpy as np

from bss.acoustics.geometry import SOUND_SPEED, distances_between
from bss.base.arrays import Array
from bss.scenes.suite.draws import uniforms

OCTAVES = (125, 250, 500, 1000, 2000, 4000, 8000)
LEAD = 40  # Samples before time zero, as in the other simulated datasets.

_DECAY = log(1e6)  # 60 dB. Images that the walls have weakened by more, in every octave, are left out.
_LONGEST = 1.25  # Responses end after this many times the T60.
_OVERSAMPLING = 8
_LOWEST = 80.0  # Hertz. All images have the same sign, so without a high-pass they pile up towards 0 Hz.
_EARLY_ORDER = 2
_STRIDE = 0.1  # Metres between the places at which a walker's late reverberation is computed.


@dataclass(frozen=True)
class Images:
    """Image n of a source at p lies at signs[n] * p + offsets[n]. `gains` are (images, octaves or 1)."""

    signs: Array
    offsets: Array
    gains: Array
    orders: Array

    def chosen(self, kept: Array) -> "Images":
        return Images(self.signs[kept], self.offsets[kept], self.gains[kept], self.orders[kept])


@dataclass(frozen=True)
class Room:
    """A shoebox.

    walls: the absorption in each octave of the walls at x = 0, x = size[0], y = 0 and so on. All their losses are
        scaled alike, so that the decay at 500 and 1000 Hz has the T60. Without them, all walls follow Sabine's formula.
    displacement: metres by which each image, but not the source, may be moved along each axis
    """

    size: tuple[float, ...]
    t60: float
    walls: tuple[tuple[float, ...], ...]
    seed: int
    displacement: float = 0.08

    def losses(self) -> Array:
        """-log of the share of energy that each wall reflects: (axes, sides, octaves or 1)."""
        size = np.array(self.size)
        if not self.walls:
            absorption = 2 * _DECAY / (SOUND_SPEED * self.t60 * (1 / size).sum())
            return np.full((3, 2, 1), -log(1 - absorption))
        losses = -np.log(1 - np.array(self.walls)).reshape(3, 2, -1)
        return np.asarray(losses * _decay_time(losses[:, :, 2:4].mean((1, 2)) / size) / self.t60)

    def images(self) -> Images:
        size, losses, reach = np.array(self.size), self.losses(), SOUND_SPEED * _LONGEST * self.t60
        cells, lost = [], []
        for side, (low, high) in zip(size, losses, strict=True):
            count = ceil(min(reach / side, 2 * _DECAY / (low + high).min()))
            cells.append(cell := np.arange(-count, count + 1))
            lost.append(np.abs(cell // 2)[:, None] * low + np.abs((cell + 1) // 2)[:, None] * high)
        squared = sum(np.ix_(*[(cell * side) ** 2 for cell, side in zip(cells, size, strict=True)]))
        least = sum(np.ix_(*[loss.min(1) for loss in lost]))
        inside = np.logical_and(squared < reach**2, least < _DECAY)
        kept = np.nonzero(inside)
        cell = np.stack([axis[index] for axis, index in zip(cells, kept, strict=True)], 1)
        x, y, z = (np.exp(-loss / 2)[index] for loss, index in zip(lost, kept, strict=True))
        orders, mirrored = np.abs(cell).sum(1), cell & 1
        # Drawn for the whole box, so that an image at the edge of what is kept cannot shift the others' draws.
        shifts = uniforms(self.seed, 3 * inside.size).reshape(-1, 3)[inside.ravel()]
        shifts = (2 * shifts - 1) * self.displacement * (orders > 0)[:, None]
        return Images(1.0 - 2 * mirrored, (cell + mirrored) * size + shifts, x * y * z, orders)


def _decay_time(loss_per_metre: Array) -> float:
    """The T60 that a Schroeder curve shows between -5 and -35 dB. Each direction decays at a rate of its own."""
    middles = (np.arange(24) + 0.5) / 24
    azimuth, height = (grid.ravel() for grid in np.meshgrid(middles * np.pi / 2, middles))
    radius = np.sqrt(1 - height**2)
    rates = SOUND_SPEED * loss_per_metre @ [radius * np.cos(azimuth), radius * np.sin(azimuth), height]
    times = np.linspace(0, _DECAY / rates.min(), 400)
    remaining = (np.exp(-times[:, None] * rates) / rates).sum(1)
    decay = 10 * np.log10(remaining / remaining[0])
    return float(-60 / np.polyfit(np.interp([*np.arange(5.0, 36)], -decay, times), -np.arange(5.0, 36), 1)[0])


def responses(images: Images, sources: Array, microphones: Array, fs: int) -> Array:
    """(sources, taps, channels), on the scale of `bss.acoustics.field`."""
    from scipy.fft import irfft, next_fast_len, rfft
    from scipy.sparse import csc_array

    # No image is farther from a microphone than its offset, plus the source's and the microphone's own coordinates.
    farthest = sum(np.linalg.norm(points, axis=1).max() for points in (images.offsets, sources, microphones))
    taps = ceil(farthest / SOUND_SPEED * fs) + 2 * LEAD
    length = next_fast_len(taps + fs // 16, real=True)
    filters = _octave_filters(length, fs, images.gains.shape[1])
    columns = np.arange(len(images.gains) + 1)
    result = np.empty((len(sources), taps, len(microphones)))
    for index, source in enumerate(sources):
        for channel, distances in enumerate(_distances(images.signs * source + images.offsets, microphones)):
            # Each arrival is shared between two neighbouring points of a fine grid.
            arrivals = (distances * (fs / SOUND_SPEED) + LEAD) * _OVERSAMPLING
            points, amplitudes = arrivals.astype(int), 1 / (np.sqrt(4 * np.pi) * distances)
            later = (arrivals - points) * amplitudes
            shape = (length * _OVERSAMPLING, len(points))
            fine = csc_array((amplitudes - later, points, columns), shape) @ images.gains
            fine[1:] += (csc_array((later, points, columns), shape) @ images.gains)[:-1]
            spectrum = (rfft(fine.T)[:, : filters.shape[1]] * filters).sum(0)
            result[index, :, channel] = irfft(spectrum, length)[:taps]
    return result


def _distances(points: Array, microphones: Array) -> Iterator[Array]:
    squared = np.einsum("ij,ij->i", points, points)
    return (np.sqrt(squared - 2 * (points @ microphone) + microphone @ microphone) for microphone in microphones)


def high_pass(frequencies: Array) -> Array:
    """The response of a second-order Butterworth filter."""
    s = 1j * frequencies / _LOWEST
    return np.asarray(s**2 / (s**2 + np.sqrt(2) * s + 1))


def _octave_filters(length: int, fs: int, count: int) -> Array:
    """(octaves, frequencies). All include the high-pass, a taper at Nyquist and the fine grid's correction."""
    frequencies = np.fft.rfftfreq(length, 1 / fs)
    octave = np.log2(np.maximum(frequencies, 1) / OCTAVES[0]).clip(0, count - 1)
    shares = np.cos(np.pi / 2 * (octave - np.arange(count)[:, None]).clip(-1, 1)) ** 2
    taper = np.sin(np.pi / 2 * np.minimum((0.5 - frequencies / fs) / 0.025, 1)) ** 2
    return np.asarray(shares * high_pass(frequencies) * taper / np.sinc(frequencies / (_OVERSAMPLING * fs)) ** 2)


def walked(images: Images, signal: Array, start: Array, end: Array, microphones: Array, fs: int) -> Array:
    """The (samples, channels) image of a source that moves along a line at a steady speed.

    The direct sound and the early reflections follow it sample by sample. The rest is cross-faded between places.
    """
    from scipy.signal import oaconvolve

    early = images.orders <= _EARLY_ORDER
    image = _followed(images.chosen(early), signal, np.linspace(start, end, len(signal)), microphones, fs)
    places = np.linspace(start, end, ceil(np.linalg.norm(end - start) / _STRIDE) + 1)
    progress = np.linspace(0, len(places) - 1, len(signal))
    for index, response in enumerate(responses(images.chosen(~early), places, microphones, fs)):
        near = np.flatnonzero(np.abs(progress - index) < 1)
        heard = oaconvolve((signal[near] * (1 - np.abs(progress[near] - index)))[:, None], response, axes=0)
        image[near[0] : near[0] + len(heard)] += heard[: len(signal) - near[0]]
    return image


def _followed(images: Images, signal: Array, path: Array, microphones: Array, fs: int) -> Array:
    from scipy.fft import irfft, next_fast_len, rfft

    length = next_fast_len(len(signal) + fs, real=True)
    octaves = rfft(signal, length) * _octave_filters(length, fs, images.gains.shape[1])
    fine = irfft(octaves, length * _OVERSAMPLING).T * _OVERSAMPLING
    image = np.zeros((len(signal), len(microphones)))
    for signs, offset, gains in zip(images.signs, images.offsets, images.gains, strict=True):
        distances = distances_between(signs * path + offset, microphones)
        emitted = (np.arange(len(signal))[:, None] - LEAD - distances * (fs / SOUND_SPEED)) * _OVERSAMPLING
        points, reflected = np.floor(emitted).astype(int), fine @ gains  # Points before 0 fall in the padding.
        heard = reflected[points] + (emitted - points) * (reflected[points + 1] - reflected[points])
        image += heard / (np.sqrt(4 * np.pi) * distances)
    return image
