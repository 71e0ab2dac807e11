"""The direct and the diffuse sound field. Equation numbers are those of Duong's thesis."""

import numpy as np

from bss.acoustics.geometry import SOUND_SPEED, Geometry, headings
from bss.base.arrays import Array
from bss.base.errors import NotApplicable
from bss.numerics.hermitian import outer


def wall_reflection(room: Array, t60: float, sound_speed: float = SOUND_SPEED) -> float:
    """The walls' amplitude reflection coefficient, by Eyring's formula (3.12)."""
    return float(np.exp(-13.82 / ((1 / room).sum() * sound_speed * t60))) if t60 > 0 else 0.0


def reverberant_power(room: Array, t60: float, sound_speed: float = SOUND_SPEED) -> float:
    """(3.11), on the scale where the direct path has the power 1 / (4 pi r^2)."""
    reflected = wall_reflection(room, t60, sound_speed) ** 2
    area = 2 * float(room @ np.roll(room, 1))
    return 4 * reflected / (area * (1 - reflected))


def diffuse_coherence(spacings: Array, frequencies: Array, sound_speed: float = SOUND_SPEED) -> Array:
    """(3.10), as (frequencies, microphones, microphones)."""
    return np.asarray(np.sinc(2 * frequencies[:, None, None] * spacings / sound_speed))


def steering_vectors(delays: Array, frequencies: Array) -> Array:
    """(sources, microphones) delays in seconds to (sources, frequencies, microphones) phase factors."""
    return np.asarray(np.exp(-2j * np.pi * frequencies[:, None] * delays[:, None, :]))


def pickup(geometry: Geometry, directions: Array) -> Array:
    """The microphones' gains for sound from (..., microphones or 1, 3) unit vectors."""
    if geometry.patterns is None or geometry.aims is None:
        return np.ones((*directions.shape[:-2], len(geometry.microphones)))
    return np.asarray(geometry.patterns + (1 - geometry.patterns) * (directions * headings(geometry.aims)).sum(-1))


def diffuse_covariance(geometry: Geometry, frequencies: Array) -> Array:
    """The mean of h h^H over plane waves from all directions. For omnidirectional microphones it is (3.10)."""
    spacings = geometry.spacings()
    if geometry.patterns is None or geometry.aims is None:
        return diffuse_coherence(spacings, frequencies, geometry.sound_speed)
    from scipy.special import spherical_jn

    omni, dipoles = geometry.patterns, (1 - geometry.patterns)[:, None] * headings(geometry.aims)
    axes = (geometry.microphones[:, None] - geometry.microphones) / (spacings[..., None] + 1e-12)
    first, second = (axes * dipoles[:, None]).sum(-1), (axes * dipoles).sum(-1)
    j0, j1, j2 = (
        spherical_jn(n, 2 * np.pi * frequencies[:, None, None] * spacings / geometry.sound_speed) for n in range(3)
    )
    real = np.outer(omni, omni) * j0 + dipoles @ dipoles.T * (j0 + j2) / 3 - first * second * j2
    return np.asarray(real + 1j * (omni[:, None] * second + omni * first) * j1)


def direct_paths(geometry: Geometry, frequencies: Array) -> Array:
    """The anechoic mixing vectors (3.8), as (sources, frequencies, microphones)."""
    distances = geometry.distances()
    gains = 1 / (np.sqrt(4 * np.pi) * distances)
    if geometry.sources is not None:
        gains *= pickup(geometry, (geometry.sources[:, None] - geometry.microphones) / distances[..., None])
    return np.asarray(gains[:, None, :] * steering_vectors(distances / geometry.sound_speed, frequencies))


def direct_plus_diffuse(geometry: Geometry, frequencies: Array) -> Array:
    """The mean spatial covariances (3.9), as (sources, frequencies, microphones, microphones)."""
    if geometry.room is None or geometry.t60 is None:
        raise NotApplicable("needs the room's size and t60 in the geometry")
    power = reverberant_power(geometry.room, geometry.t60, geometry.sound_speed)
    return np.asarray(outer(direct_paths(geometry, frequencies)) + power * diffuse_covariance(geometry, frequencies))


def measured_t60(response: Array, fs: int) -> float:
    """Reverberation time of one response, from a line through its Schroeder decay between -5 and -35 dB."""
    remaining = np.cumsum(response[::-1] ** 2)[::-1]
    decay = 10 * np.log10(np.maximum(remaining / remaining[0], 1e-20))
    span = np.flatnonzero((decay < -5) & (decay > -35))
    if len(span) < 2:
        return 0.0
    return float(-60 / min(np.polyfit(span / fs, decay[span], 1)[0], -1e-3))
