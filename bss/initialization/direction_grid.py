"""A grid of directions for the models that are built on one."""

import numpy as np

from bss.acoustics.field import pickup, steering_vectors
from bss.acoustics.geometry import SOUND_SPEED, Geometry, headings
from bss.base.arrays import Array
from bss.initialization.directions import Directions
from bss.numerics.hermitian import loaded, outer, unit_trace

_COUNT = 48


def direction_kernels(geometry: Geometry | None, found: Directions, frequencies: Array) -> Array:
    """Plane waves of unit trace, (K, F, I, I): from all around a known array, or else along the widest pair's axis."""
    if geometry is not None:
        directions = headings(np.linspace(0, 360, _COUNT, endpoint=False) + 90 / _COUNT)
        delays = -directions @ geometry.microphones.T / geometry.sound_speed
        vectors = pickup(geometry, directions[:, None])[:, None] * steering_vectors(delays, frequencies)
    elif found.spacings is None:
        angles = np.linspace(0, np.pi, _COUNT, endpoint=False)
        vectors = np.repeat(np.stack([np.cos(angles), np.sin(angles)], axis=1)[:, None], len(frequencies), axis=1)
    else:
        delays = np.outer(np.linspace(-1, 1, _COUNT), found.spacings[found.widest_pair()[0]] / SOUND_SPEED)
        vectors = steering_vectors(np.concatenate([delays, found.delays]), frequencies)
    return loaded(unit_trace(outer(vectors + 0j)), 1e-2)
