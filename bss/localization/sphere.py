"""The directions that a compact array can tell apart, as unit vectors, and how near two of them are."""

import numpy as np

from bss.base.arrays import Array
from bss.localization.region import Region

FAR = 100.0  # Metres at which a position stands for a direction.

# In degrees. The table, the floor and the ceiling return a source from its own azimuth, so elevation is taken loosely.
_AZIMUTH_STEP, _ELEVATION_STEP, _LINE_STEP = 5, 15, 2
_AZIMUTH_SPREAD, _ELEVATION_SPREAD = 7, 20


def candidate_directions(region: Region) -> Array:
    """(directions, 3): half a circle beside a line, half a sphere beside a plane, and otherwise all of it."""
    if region.shape == "line":
        angles = np.radians(np.arange(0, 181, _LINE_STEP))
        return np.asarray(np.c_[np.cos(angles), np.sin(angles)] @ region.axes[:2])
    rings = []
    for elevation in np.radians(np.arange(-90, 91, _ELEVATION_STEP)):
        count = max(round(360 / _AZIMUTH_STEP * np.cos(elevation)), 1)
        level = np.cos(elevation) * np.exp(2j * np.pi * np.arange(count) / count)
        rings.append(np.c_[level.real, level.imag, np.full(count, np.sin(elevation))])
    directions = np.concatenate(rings)
    return directions[directions @ region.axes[2] > -1e-3] if region.shape == "plane" else directions


def direction_of(region: Region, position: Array) -> Array:
    """The position's direction, or its twin among the candidates."""
    along = region.axes @ (position - region.centre)
    if region.shape == "line":
        along[1:] = np.hypot(along[1], along[2]), 0
    if region.shape == "plane":
        along[2] = abs(along[2])
    return np.asarray(along @ region.axes / (np.linalg.norm(along) + 1e-12))


def nearness(first: Array, second: Array) -> Array:
    """(first, second): 1 for equal directions, falling like a Gaussian."""
    rise = np.arcsin(first[:, 2, None].clip(-1, 1)) - np.arcsin(second[:, 2].clip(-1, 1))
    squared_turn = 2 * (np.cos(rise) - first @ second.T).clip(0)
    return np.asarray(
        np.exp(-(squared_turn / np.radians(_AZIMUTH_SPREAD) ** 2 + (rise / np.radians(_ELEVATION_SPREAD)) ** 2) / 2)
    )
