"""Microphones and talkers that favour one direction, in the direct sound, the reflections and diffuse noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bss.acoustics.geometry import SOUND_SPEED
from bss.base.arrays import TINY, Array
from bss.scenes.suite.image_method import OCTAVES, Images, responses
from bss.scenes.suite.spaces import Point

Pattern = tuple[float, ...]

OMNI, CARDIOID, FIGURE_OF_EIGHT = (1.0,), (0.5,), (0.0,)
# Behind the head, a voice is 2 dB weaker at 125 Hz, 7 dB at 1 kHz and 22 dB at 8 kHz.
VOICE = (0.9, 0.84, 0.78, 0.72, 0.62, 0.57, 0.54)
# A port in a case that is about as large as the shortest waves.
IN_A_CASE = (1.0, 1.0, 1.0, 0.97, 0.92, 0.85, 0.75)


@dataclass(frozen=True)
class Aimed:
    """A microphone or a source, with the gain p + (1 - p) cos(angle from `aim`). `pattern` is p, or p by octave."""

    position: Point
    aim: Point = (1.0, 0.0, 0.0)
    pattern: Pattern = OMNI

    def gains(self, cosines: Array) -> Array:
        """(directions, octaves or 1)."""
        pattern = np.array(self.pattern)
        return np.asarray(pattern + (1 - pattern) * cosines[:, None])

    def pattern_at(self, frequencies: Array) -> Array:
        octaves = np.log2(np.maximum(frequencies, 1) / OCTAVES[0])
        return np.asarray(np.interp(octaves, np.arange(len(self.pattern)), self.pattern))


def response(images: Images, source: Aimed, microphones: Sequence[Aimed], fs: int) -> Array:
    """(taps, channels). A wall mirrors where the source faces, along with its position."""
    places, facing = images.signs * source.position + images.offsets, images.signs * source.aim
    channels = []
    for microphone in microphones:
        towards = places - microphone.position
        towards /= np.sqrt(np.einsum("ij,ij->i", towards, towards))[:, None]
        gains = source.gains(-np.einsum("ij,ij->i", towards, facing)) * images.gains
        gains = gains * microphone.gains(towards @ microphone.aim)
        ends = np.array([source.position]), np.array([microphone.position])
        channels.append(responses(replace(images, gains=gains), *ends, fs)[0, :, 0])
    taps = min(map(len, channels))
    return np.stack([channel[:taps] for channel in channels], 1)


def diffuse_covariance(microphones: Sequence[Aimed], frequencies: Array) -> Array:
    """(frequencies, channels, channels): the mean over plane waves from all directions."""
    from scipy.special import spherical_jn

    positions, aims = np.array([one.position for one in microphones]), np.array([one.aim for one in microphones])
    pressure = np.stack([one.pattern_at(frequencies) for one in microphones], 1)
    between = positions[:, None] - positions
    distances = np.linalg.norm(between, axis=2)
    axes = between / (distances[..., None] + TINY)
    first, second = np.einsum("ijk,ik->ij", axes, aims), np.einsum("ijk,jk->ij", axes, aims)
    j0, j1, j2 = (
        spherical_jn(order, 2 * np.pi * frequencies[:, None, None] * distances / SOUND_SPEED) for order in range(3)
    )
    p, q = pressure[:, :, None], pressure[:, None, :]
    gradients = (aims @ aims.T) * (j0 + j2) / 3 - first * second * j2
    return np.asarray(
        p * q * j0 + (1 - p) * (1 - q) * gradients + 1j * j1 * ((1 - p) * q * first + p * (1 - q) * second)
    )
