"""The block Schur algorithm, with the forward substitution done as each block row of the Cholesky factor appears.

For a block Toeplitz T, the difference to its copy shifted by one block is P^T P - N^T N, where the generators P and N
have one block row each. P is the factor's first block row. Shifting it and clearing N's leading block gives the next.
Each row of that block takes one reflection of N, and one hyperbolic rotation of N's first row with a row of P.
"""

from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.numerics.lanes.compiling import kernel_in_lanes
from bss.numerics.lanes.loops import Window, span, window_at
from bss.numerics.lanes.matrices import real_sum
from bss.numerics.lanes.memory import VECTOR_BYTES, Cells, Rows, Table
from bss.numerics.lanes.values import Index, Lanes, Size
from bss.numerics.primitives import aligned

_WIDTH = VECTOR_BYTES // 8
_TILE = range(4)  # The windows that take a whole step together, while they are in the cache.
_TILE_COLUMNS = len(_TILE) * _WIDTH
# The last tile runs over. And rows that lie a power of two apart would compete for the same places in the cache.
_SPARE_COLUMNS = 136


def schur(first_rows: Array, sides: Array, factor: Array) -> Array | None:
    """sides U^-1 for the upper triangular U with U^T U = T, from U's first block row. None if T is indefinite.

    U is written into `factor`, unless that is empty.
    """
    size, total = first_rows.shape
    positive, negative, rests = map(_widened, (first_rows, first_rows, sides))
    whitened, sines = np.empty(sides.shape), np.empty(total)
    leading, normals, rotations = np.empty((2, size, size)), np.zeros((size + 1, size)), np.empty((size, 3))
    _schur(1, positive, negative, rests, leading, normals, rotations, sines, whitened, factor)
    return whitened if (np.abs(sines) < 1).all() else None


def _widened(rows: Array) -> Array:
    copy = aligned(len(rows), rows.shape[1] + _SPARE_COLUMNS)
    copy[:, : rows.shape[1]], copy[:, rows.shape[1] :] = rows, 0
    return copy


@kernel_in_lanes
def _schur(
    _: Index,
    positive: Rows,
    negative: Rows,
    sides: Rows,
    leading: Table,
    normals: Table,
    rotations: Table,
    sines: Table,
    whitened: Table,
    factor: Table,
) -> None:
    size, total = positive.shape[0], whitened.shape[1]
    for block in span(total // size):
        done = Index.of(block) * size
        step = _Step(size, done, positive, negative, normals, rotations)
        step.find(leading, sines)
        for side in span(sides.shape[0]):
            _substitute(leading, sides, side, done, whitened)
        for tile in span((total - done + _TILE_COLUMNS - 1) // _TILE_COLUMNS):
            own = [window_at(tile * _TILE_COLUMNS + part * _WIDTH) for part in _TILE]
            shifted = [window_at(n.start + done) for n in own]
            step.apply(own, shifted)
            for side in span(sides.shape[0]):
                rest = _cells([sides[side, n] for n in shifted])
                for row in span(size):
                    for part in _TILE:
                        rest[part] -= whitened[side, done + row] * positive[row, own[part]]
                for part in _TILE:
                    sides[side, shifted[part]] = rest[part]
        for row in span(factor.shape[0].clipped(size)):
            for column in span(row, total - done):
                factor[done + row, done + column] = positive[row, column]


@dataclass(frozen=True)
class _Step:
    """normals: the u of each reflection I - u u^T, and a row of zeros. rotations: their sines, cosines, secants."""

    size: Index
    done: Index
    positive: Rows
    negative: Rows
    normals: Table
    rotations: Table

    def find(self, leading: Table, sines: Table) -> None:
        """By taking the step on `leading`, a copy of the first blocks of P and N. The first step changes nothing."""
        for row in span(self.size):
            for column in span(self.size):
                leading[0, row, column] = self.positive[row, column]
                leading[1, row, column] = self.negative[row, self.done + column]
        is_due = Lanes.of(self.done).if_above(0, 1, 0)
        for row in span(self.size):
            sine = self._normal(leading, row, is_due) / leading[0, row, row]
            cosine = ((1 - sine) * (1 + sine)).sqrt()
            sines[self.done + row] = sine
            for place, value in enumerate((sine, cosine, 1 / cosine)):
                self.rotations[row, place] = value
            for column in span(row, self.size):
                self._apply_to_leading(leading, row, column)

    def _normal(self, leading: Table, row: Size, is_due: Lanes) -> Lanes:
        """Of the reflection that leaves only the first entry of a column of N. Returns that entry."""
        energy = is_due * real_sum(0, self.size, lambda k: leading[1, k, row] * leading[1, k, row])
        first, length = leading[1, 0, row], energy.sqrt()
        signed = first.if_above(0, length, -length)
        scale = energy.if_above(1e-280, 1 / (energy + first * signed).sqrt(), 0)
        for k in span(self.size):
            self.normals[row, k] = leading[1, k, row] * scale
        self.normals[row, 0] += signed * scale
        return -signed

    def _apply_to_leading(self, leading: Table, row: Size, column: Size) -> None:
        along = real_sum(0, self.size, lambda k: self.normals[row, k] * leading[1, k, column])
        for k in span(self.size):
            leading[1, k, column] -= self.normals[row, k] * along
        rotated = self._rotated(row, leading[0, row, column], leading[1, 0, column])
        leading[0, row, column], leading[1, 0, column] = rotated

    def _rotated(self, row: Size, positive: Lanes, negative: Lanes) -> tuple[Lanes, Lanes]:
        """In the mixed form, which is the stable one."""
        sine, cosine, secant = (self.rotations[row, place] for place in range(3))
        new = (positive - sine * negative) * secant
        return new, cosine * negative - sine * new

    def apply(self, own: list[Window], shifted: list[Window]) -> None:
        """To one tile. Each pass over N ends one reflection, and sums the products that the next one needs."""
        tile, products = Cells(self.size, len(_TILE)), Cells(len(_TILE))
        products.clear()
        for k in span(self.size):
            for part in _TILE:
                tile[k, part] = value = self.negative[k, shifted[part]]
                products[part] += self.normals[0, k] * value
        for row in span(self.size):
            along = [products[part] for part in _TILE]
            for part, n in enumerate(own):
                first = tile[0, part] - self.normals[row, 0] * along[part]
                self.positive[row, n], tile[0, part] = self._rotated(row, self.positive[row, n], first)
                products[part] = self.normals[row + 1, 0] * tile[0, part]
            for k in span(1, self.size):
                normal, following = self.normals[row, k], self.normals[row + 1, k]
                for part in _TILE:
                    tile[k, part] = value = tile[k, part] - normal * along[part]
                    products[part] += following * value
        for k in span(self.size):
            for part in _TILE:
                self.negative[k, shifted[part]] = tile[k, part]


def _substitute(leading: Table, sides: Rows, side: Size, done: Index, whitened: Table) -> None:
    """Solves for one block of a side, with the triangle in the leading block of P."""
    for column in span(leading.shape[1]):
        known = real_sum(0, column, lambda row: whitened[side, done + row] * leading[0, row, column])  # noqa: B023
        whitened[side, done + column] = (sides[side, done + column] - known) / leading[0, column, column]


def _cells(values: list[Lanes]) -> Cells:
    cells = Cells(len(values))
    for place, value in enumerate(values):
        cells[place] = value
    return cells
