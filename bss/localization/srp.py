"""The steered response power: the sum of all pairs' correlations at the delays that a position implies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.base.arrays import Array
from bss.localization.gcc import Correlations
from bss.numerics.jit import kernel
from bss.numerics.primitives import each
from bss.numerics.threads import in_parallel

_BLOCK = 512


@dataclass(frozen=True)
class Grid:
    """The points origin + (i, j, k) * step along three unit `axes`."""

    origin: Array
    axes: Array
    shape: tuple[int, ...]
    step: float

    @classmethod
    def spanning(cls, low: Array, high: Array, step: float) -> "Grid":
        return cls(np.asarray(low, float), np.eye(3), tuple(int(side / step + 1e-6) + 1 for side in high - low), step)

    @cached_property
    def points(self) -> Array:
        """(3, points)."""
        indices = np.indices(self.shape, np.float32).reshape(3, -1)
        return np.asarray(
            (self.step * self.axes.T).astype(np.float32) @ indices + self.origin[:, None].astype(np.float32)
        )

    def position(self, index: int) -> Array:
        return np.asarray(self.origin + self.step * np.array(np.unravel_index(index, self.shape)) @ self.axes)


def steered_power(table: Correlations, geometry: Geometry, points: Array) -> Array:
    """At (3, points), from the nearest entry of each pair's table."""
    count = len(geometry.microphones)
    if len(table.values) != count * (count - 1) // 2:
        raise ValueError("the table does not match the microphones")
    power = np.zeros(points.shape[1], np.float32)
    arguments = (np.ascontiguousarray(one, np.float32) for one in (points, geometry.microphones, table.values))
    in_parallel(_steer, -(-len(power) // _BLOCK), *arguments, np.float32(table.rate / geometry.sound_speed), power)
    return power


def strongest_cells(power: Array, grid: Grid, count: int, size: float = 1.0) -> Array:
    """The paper's picker: sums the map over square columns of `size` metres, and takes the best point of the best."""
    cells = np.rint(grid.points[:2] / size).astype(np.int64)
    cells -= cells.min(1, keepdims=True)
    labels = cells[0] * (cells[1].max() + 1) + cells[1]
    sums = np.where(np.bincount(labels) > 0, np.bincount(labels, power), -np.inf)
    best = np.resize(np.argsort(-sums)[: int(np.isfinite(sums).sum())], count)
    return np.array([grid.position(int(np.where(labels == label, power, -np.inf).argmax())) for label in best])


@kernel
def _steer(
    first: int, last: int, points: Array, microphones: Array, table: Array, per_metre: float, out: Array
) -> None:
    ranges = np.empty((len(microphones), _BLOCK), np.float32)
    middle, end = np.float32(table.shape[1] // 2 + 0.5), np.float32(table.shape[1] - 1)
    for block in range(first, last):
        span = slice(block * _BLOCK, (block + 1) * _BLOCK)
        x, y, z, power = points[0, span], points[1, span], points[2, span], out[span]
        for m in range(len(microphones)):
            mx, my, mz = microphones[m, 0], microphones[m, 1], microphones[m, 2]
            for n in each(len(x)):
                dx, dy, dz = x[n] - mx, y[n] - my, z[n] - mz
                ranges[m, n] = per_metre * np.sqrt(dx * dx + dy * dy + dz * dz)
        pair = 0
        for a in range(len(microphones)):
            for b in range(a + 1, len(microphones)):
                for n in each(len(x)):
                    power[n] += table[
                        pair, np.uint32(min(max(ranges[a, n] - ranges[b, n] + middle, np.float32(0)), end))
                    ]
                pair += 1
