"""Empirical covariances of time-frequency coefficients, packed as in `bss.numerics.hermitian`.

There are I channels. Powers and covariances are in the squared unit of the coefficients. Single precision stays single,
and anything else becomes double.
"""

# Each lambda is called in the turn of the loop that makes it.
# ruff: noqa: B023

from collections.abc import Callable

import numpy as np

from bss.base.arrays import TINY, Array, as_complex, as_real
from bss.numerics.lanes.compiling import kernel_in_lanes
from bss.numerics.lanes.loops import Window, frame_count, neighbours, span, windows
from bss.numerics.lanes.matrices import packed, real_sum, vector
from bss.numerics.lanes.memory import ComplexRows, Rows
from bss.numerics.lanes.values import Index, Lanes, Size

HANN_WEIGHT = 0.25  # A neighbour's weight in the square of a three-point Hann window, as in Duong's thesis.


def outer_products(coefficients: Array) -> Array:
    """x x^H in every bin: (rows, I, frames) to (rows, I * I, frames)."""
    rows, channels, frames = coefficients.shape
    x = as_complex(coefficients)
    packed_covariances = np.empty((rows, channels * channels, frames), x.real.dtype)
    _outer_products(rows, x, channels, packed_covariances)
    return packed_covariances


def summed_powers(coefficients: Array) -> Array:
    """The power of all channels together, never zero: (..., I, frames) to (..., frames)."""
    x = as_complex(coefficients).reshape(-1, *coefficients.shape[-2:])
    powers = np.empty(x.shape[::2], x.real.dtype)
    _summed_powers(len(x), x, powers)
    return powers.reshape(*coefficients.shape[:-2], x.shape[2])


def local_average(values: Array, across_frequency: float = HANN_WEIGHT, across_time: float = HANN_WEIGHT) -> Array:
    """The weighted mean of (frequencies, any, frames) values over each bin's 3 x 3 neighbourhood, in the same shape.

    The other arguments are the weights of a neighbour in frequency and of one in time, where the centre has 1.
    """
    values = as_real(values)
    averaged = np.empty_like(values)
    _local_average(len(values), values, across_frequency, across_time, averaged)
    return averaged


class Neighbourhood:
    """`local_average` inside a kernel, at frequency f of so many bins."""

    def __init__(self, f: Index, bins: Index, across_frequency: Lanes, across_time: Lanes) -> None:
        self._rows = (f - 1).clipped(bins - 1), f, (f + 1).clipped(bins - 1)
        self._low = across_frequency * Lanes.of(f - self._rows[0])
        self._high = across_frequency * Lanes.of(self._rows[2] - f)
        self._step = across_time

    def mean(self, value: Callable[[Index, Index | Window], Lanes], n: Window) -> Lanes:
        def across(frames: Index | Window) -> Lanes:
            below, centre, above = (value(row, frames) for row in self._rows)
            return centre + self._low * below + self._high * above

        centre = across(n)
        previous, following = neighbours(across(n.before), centre, across(n.after))
        early = n.positions.if_above(0, self._step, 0)
        late = (frame_count() - 1).if_above(n.positions, self._step, 0)
        return (centre + early * previous + late * following) / ((1 + self._low + self._high) * (1 + early + late))


@kernel_in_lanes
def _outer_products(f: Index, x: ComplexRows, size: Size, packed_covariances: Rows) -> None:
    for n in windows():
        column = vector(size, lambda a: x[f, a, n])
        product = packed(size, lambda a, b: column[a] * column[b].conj())
        for p in span(size * size):
            packed_covariances[f, p, n] = product(p)


@kernel_in_lanes
def _summed_powers(f: Index, x: ComplexRows, powers: Rows) -> None:
    for n in windows():
        powers[f, n] = real_sum(0, x.shape[1], lambda a: x[f, a, n].power()) + TINY


@kernel_in_lanes
def _local_average(f: Index, values: Rows, across_frequency: Lanes, across_time: Lanes, averaged: Rows) -> None:
    near = Neighbourhood(f, values.shape[0], across_frequency, across_time)
    for p in span(values.shape[1]):
        for n in windows():
            averaged[f, p, n] = near.mean(lambda row, frames: values[row, p, frames], n)
