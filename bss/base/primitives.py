"""Small compiled routines that kernels in other files may call."""

import numpy as np

from bss.base.arrays import Array
from bss.base.compute import kernel, step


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
