"""Where to search, and what an array's shape leaves undetermined."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.base.arrays import Array
from bss.localization.srp import Grid

Shape = Literal["point", "line", "plane", "volume"]

_FLAT = 2e-3  # Metres.
_MOST_POINTS = 1_000_000
_LEAST_REACH = 3.0
_FAR_FIELD = 1e-3  # Metres by which a wavefront must bend across the array for the range to show.


@dataclass(frozen=True)
class Region:
    """`axes` are orthonormal rows, those that the array spans first. `low` and `high` bound the search."""

    geometry: Geometry
    shape: Shape
    centre: Array
    axes: Array
    low: Array
    high: Array

    @classmethod
    def around(cls, geometry: Geometry) -> "Region":
        microphones = geometry.microphones
        centre = microphones.mean(0)
        axes = np.linalg.svd(microphones - centre)[2]
        spanned = int((np.ptp((microphones - centre) @ axes.T, axis=0) > _FLAT).sum())
        if spanned == 1:  # The second axis is horizontal.
            sideways = np.cross([0, 0, 1], axes[0]) if abs(axes[0, 2]) < 0.99 else axes[1]
            axes[1] = sideways / np.linalg.norm(sideways)
            axes[2] = np.cross(axes[0], axes[1])
        axes *= np.where(axes @ [1e-3, 1e-1, 1] < 0, -1, 1)[:, None]  # Towards +z, or else +y, or else +x.
        reach = max(_LEAST_REACH, float(geometry.spacings().max()))
        low, high = microphones.min(0) - reach, microphones.max(0) + reach
        if geometry.room is not None:
            low, high = np.zeros(3), geometry.room
        shapes: tuple[Shape, ...] = ("point", "line", "plane", "volume")
        return cls(geometry, shapes[spanned], centre, axes, low, high)

    def grid(self, step: float, flat: bool = False) -> Grid:
        """The whole region, or with `flat` the array's own plane (for a line, one horizontal half-plane)."""
        if not flat:
            step = max(step, float(np.prod(self.high - self.low) / _MOST_POINTS) ** (1 / 3))
            return Grid.spanning(self.low, self.high, step)
        axes = np.eye(3) if self.shape == "plane" and self.axes[2, 2] > 0.9999 else self.axes
        corners = np.stack(np.meshgrid(*zip(self.low, self.high, strict=True)), axis=-1).reshape(-1, 3) @ axes.T
        low, high, middle = corners.min(0), corners.max(0), axes @ self.centre
        low[2] = high[2] = middle[2]
        if self.shape == "line":
            low[1] = middle[1]
        own = Grid.spanning(low, high, max(step, float(np.prod((high - low)[:2]) / _MOST_POINTS) ** 0.5))
        return Grid(low @ axes, axes, own.shape, own.step)

    def contains(self, points: Array) -> Array:
        """For (3, points)."""
        return np.asarray(((points >= self.low[:, None] - 1e-4) & (points <= self.high[:, None] + 1e-4)).all(0))

    def canonical(self, position: Array) -> Array:
        """Among the positions that the array cannot tell apart, the one that `ambiguities` describes."""
        offset = self.axes @ (position - self.centre)
        if self.shape in ("line", "plane"):
            side = 1 if self.shape == "line" else 2
            offset[side] = abs(offset[side])
        if self.is_far(position):
            offset = self._far_direction(offset)
        preferred = self.centre + offset @ self.axes
        return np.asarray(preferred if self.contains(preferred[:, None])[0] or self.is_far(position) else position)

    def _far_direction(self, offset: Array) -> Array:
        if len(self.geometry.microphones) == 2:  # The asymptote of the pair's hyperbola.
            along = (self.geometry.microphones - self.centre) @ self.axes[0]
            ranges = np.hypot(offset[0] - along, np.linalg.norm(offset[1:]))
            cosine = np.clip((ranges[0] - ranges[1]) / (along[1] - along[0]), -1, 1)
            offset = np.array([cosine, np.sqrt(1 - cosine**2), 0])
        return np.asarray(offset / (np.linalg.norm(offset) + 1e-12) * max(1.0, 3 * self.geometry.spacings().max()))

    def is_far(self, position: Array) -> bool:
        width, distance = self.geometry.spacings().max(), np.linalg.norm(position - self.centre)
        return bool(len(self.geometry.microphones) == 2 or width**2 < 8 * 5 * _FAR_FIELD * distance)

    def ambiguities(self, positions: Array) -> list[str]:
        def direction(axis: Array) -> str:
            return str((axis.round(2) + 0.0).tolist())

        notes = []
        if self.shape == "line":
            notes.append(
                "the microphones lie on a line, so each source could be anywhere on a circle around it; the one given"
                f" is level with the line, towards {direction(self.axes[1])} where the room allows"
            )
        if self.shape == "plane":
            notes.append(
                "the microphones lie in a plane, so a source's mirror image in it fits equally well, and its distance"
                f" from it is uncertain; the side towards {direction(self.axes[2])} is given where the room allows"
            )
        if far := [str(number) for number, position in enumerate(positions, 1) if self.is_far(position)]:
            notes.append(f"the array shows only the direction of source {', '.join(far)}; the distance is arbitrary")
        return notes
