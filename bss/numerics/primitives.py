"""Small compiled routines that several kernels share."""

import numpy as np

from bss.base.arrays import Array
from bss.numerics.jit import kernel, step


@step
def each(count: int) -> range:
    """`range(count)` with unsigned indices. With signed ones, the test for a negative index can cost a gather."""
    return range(np.uint64(count))


@kernel
def aligned(rows: int, columns: int) -> Array:
    """An uninitialised matrix that starts on a cache line."""
    memory = np.empty(rows * columns + 8)
    skip = (8 - memory.ctypes.data // 8 % 8) % 8
    return memory[skip : skip + rows * columns].reshape(rows, columns)


@step
def sum_of_logs(values: Array) -> float:
    """Sum of the logarithms of at most 1000 positive values, which it overwrites.

    Exponents are added and mantissas multiplied, so the loops vectorise and one logarithm is taken in all.
    """
    bits = values.view(np.int64)
    exponents = 0
    for n in each(len(values)):
        exponents += (bits[n] >> 52) - 1023
        bits[n] = (bits[n] & 0xFFFFFFFFFFFFF) | 0x3FF0000000000000
    mantissas = 1.0
    for n in each(len(values)):
        mantissas *= values[n]
    return float(np.log(mantissas) + exponents * np.log(2.0))


@step
def contract(r: Array, work: Array, row: int, out: Array) -> None:
    """out = tr(R X) for the packed X that starts at `row` of the (rows, frames) array `work`."""
    if len(r) == 4:
        r0, r1, r2, r3 = r[0], r[1], 2 * r[2], 2 * r[3]
        for n in each(len(out)):
            out[n] = r0 * work[row, n] + r1 * work[row + 1, n] + r2 * work[row + 2, n] + r3 * work[row + 3, n]
        return
    out[:] = 0.0
    for p in range(len(r)):
        entry = r[p] if p * p < len(r) else 2 * r[p]
        for n in each(len(out)):
            out[n] += entry * work[row + p, n]


@step
def accumulate(weights: Array, work: Array, row: int, sums: Array) -> None:
    """sums += sum_n weights[n] X[n] for the packed X that starts at `row` of the (rows, frames) array `work`."""
    for p in range(0, len(sums) - 3, 4):
        s0 = s1 = s2 = s3 = 0.0
        for n in each(len(weights)):
            s0 += weights[n] * work[row + p, n]
            s1 += weights[n] * work[row + p + 1, n]
            s2 += weights[n] * work[row + p + 2, n]
            s3 += weights[n] * work[row + p + 3, n]
        sums[p] += s0
        sums[p + 1] += s1
        sums[p + 2] += s2
        sums[p + 3] += s3
    if len(sums) % 4:  # A square leaves 0 or 1.
        s0 = 0.0
        for n in each(len(weights)):
            s0 += weights[n] * work[row + len(sums) - 1, n]
        sums[-1] += s0


@step
def invert_packed(packed: Array, inverse: Array, scratch: Array) -> float:
    """Inverts one packed positive definite matrix, and returns its determinant. `scratch` is complex, (I, I)."""
    size = len(scratch)
    index = size
    for a in range(size):
        scratch[a, a] = packed[a]
        for b in range(a + 1, size):
            scratch[a, b] = complex(packed[index], packed[index + 1])
            scratch[b, a] = scratch[a, b].conjugate()
            index += 2
    determinant = 1.0
    for k in range(size):
        pivot = max(scratch[k, k].real, 1e-15 * packed[k], 1e-100)
        determinant *= pivot
        scratch[k, k] = 1.0
        for b in range(size):
            scratch[k, b] *= 1 / pivot
        for a in range(size):
            if a != k:
                factor, scratch[a, k] = scratch[a, k], 0.0
                for b in range(size):
                    scratch[a, b] -= factor * scratch[k, b]
    index = size
    for a in range(size):
        inverse[a] = scratch[a, a].real
        for b in range(a + 1, size):
            inverse[index], inverse[index + 1] = scratch[a, b].real, scratch[a, b].imag
            index += 2
    return determinant


@kernel
def best_assignment(gains: Array, order: Array) -> None:
    """Writes the permutation that maximises sum_k gains[k, order[k]] (Hungarian method, by shortest paths)."""
    size = len(order)
    row_price, column_price = np.zeros(size), np.zeros(size + 1)
    owner = np.full(size + 1, -1)
    came_from = np.zeros(size + 1, np.int64)
    for newcomer in range(size):
        column = size
        owner[size] = newcomer
        distance = np.full(size + 1, 1e300)
        reached = np.zeros(size + 1, np.bool_)
        while owner[column] >= 0:
            reached[column] = True
            row, nearest = owner[column], -1
            for other in range(size):
                if not reached[other]:
                    cost = -gains[row, other] - row_price[row] - column_price[other]
                    if cost < distance[other]:
                        distance[other], came_from[other] = cost, column
                    if nearest < 0 or distance[other] < distance[nearest]:
                        nearest = other
            shortest = distance[nearest]
            for other in range(size + 1):
                if reached[other]:
                    row_price[owner[other]] += shortest
                    column_price[other] -= shortest
                else:
                    distance[other] -= shortest
            column = nearest
        while column != size:
            owner[column] = owner[came_from[column]]
            column = came_from[column]
    for column in range(size):
        order[owner[column]] = column
