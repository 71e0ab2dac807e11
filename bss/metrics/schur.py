"""The block Schur algorithm, with the forward substitution done as each block row of the Cholesky factor appears.

For a block Toeplitz T, the difference to its copy shifted by one block is P^T P - N^T N, where the generators P and N
have one block row each. P is the factor's first block row. Shifting it and clearing N's leading block gives the next.
"""

import numpy as np

from bss.base.arrays import Array
from bss.base.compute import kernel, step
from bss.base.primitives import aligned, each

_STRIP = 512  # Columns that take all of a step's rotations while they are in the cache. At least one block.


@kernel
def schur(positive: Array, negative: Array, sides: Array, whitened: Array, factor: Array) -> bool:
    """whitened = sides U^-1 for the upper triangular U with U^T U = T. False if T is not positive definite.

    The first three are overwritten, and may have spare columns. U is kept only if `factor` is not empty.
    """
    work = np.empty((len(positive) + 2, len(positive)))
    return _schur(positive, negative, sides, whitened, factor, aligned(1, _STRIP)[0], work)


@step
def _schur(
    positive: Array, negative: Array, sides: Array, whitened: Array, factor: Array, line: Array, work: Array
) -> bool:
    size, total = len(positive), whitened.shape[1]
    normals, sines, weights = work[:size], work[size], work[size + 1]
    for done in range(0, total, size):
        for start in range(0, total - done, _STRIP):
            count = min(_STRIP, total - done - start)
            own, shifted = slice(start, start + count), slice(done + start, done + start + count)
            for row in range(size if done else 0):
                if start == 0:
                    leading = _normal(negative, done + row, normals[row])
                    sines[row] = leading / positive[row, row]
                    if not abs(sines[row]) < 1:
                        return False
                _reflect(normals[row], negative, done + start, line[:count])
                _rotate(sines[row], positive[row, own], negative[0, shifted])
            for side in range(len(sides)):
                solved = whitened[side, done : done + size]
                if start == 0:
                    _substitute(positive, sides[side, done : done + size], solved)
                for row in range(size):
                    weights[row] = -solved[row]
                _add_rows(weights, positive, start, sides[side, shifted])
        for row in range(size if len(factor) else 0):
            for column in range(row, total - done):
                factor[done + row, done + column] = positive[row, column]
    return True


@step
def _normal(matrix: Array, column: int, out: Array) -> float:
    """The u for which (I - u u^T) leaves only the first entry of a column. Returns that entry."""
    energy = 0.0
    for row in range(len(out)):
        energy += matrix[row, column] * matrix[row, column]
    first, length = matrix[0, column], np.sqrt(energy)
    if energy < 1e-280:
        out[:] = 0.0
        return float(first)
    signed = length if first >= 0 else -length
    scale = 1 / np.sqrt(energy + first * signed)
    for row in range(len(out)):
        out[row] = matrix[row, column] * scale
    out[0] += signed * scale
    return float(-signed)


@step
def _reflect(normal: Array, matrix: Array, start: int, line: Array) -> None:
    line[:] = 0.0
    _add_rows(normal, matrix, start, line)
    grouped = len(normal) - len(normal) % 3
    for row in range(0, grouped, 3):
        a, b, c = normal[row], normal[row + 1], normal[row + 2]
        x, y, z = matrix[row, start:], matrix[row + 1, start:], matrix[row + 2, start:]
        for n in each(len(line)):
            along = line[n]
            x[n] -= a * along
            y[n] -= b * along
            z[n] -= c * along
    for row in range(grouped, len(normal)):
        weight, values = normal[row], matrix[row, start:]
        for n in each(len(line)):
            values[n] -= weight * line[n]


@step
def _rotate(sine: float, positive: Array, negative: Array) -> None:
    """A hyperbolic rotation in its mixed form, which is the stable one."""
    cosine = np.sqrt((1 - sine) * (1 + sine))
    secant = 1 / cosine
    for n in each(len(positive)):
        positive[n] = (positive[n] - sine * negative[n]) * secant
        negative[n] = cosine * negative[n] - sine * positive[n]


@step
def _substitute(upper: Array, side: Array, out: Array) -> None:
    """Solves out @ upper = side for the leading triangle of `upper`."""
    for column in range(len(out)):
        rest = side[column]
        for row in range(column):
            rest -= out[row] * upper[row, column]
        out[column] = rest / upper[column, column]


@step
def _add_rows(weights: Array, matrix: Array, start: int, out: Array) -> None:
    """out += weights @ matrix[:, start:], three rows to a pass."""
    grouped = len(weights) - len(weights) % 3
    for row in range(0, grouped, 3):
        a, b, c = weights[row], weights[row + 1], weights[row + 2]
        x, y, z = matrix[row, start:], matrix[row + 1, start:], matrix[row + 2, start:]
        for n in each(len(out)):
            out[n] += a * x[n] + b * y[n] + c * z[n]
    for row in range(grouped, len(weights)):
        a, x = weights[row], matrix[row, start:]
        for n in each(len(out)):
            out[n] += a * x[n]
