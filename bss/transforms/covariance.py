"""Empirical covariances of time-frequency coefficients, in the packed planes of `bss.base.hermitian`."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.compute import in_parallel, kernel


def outer_products(coefficients: Array) -> Array:
    """x x^H in every bin: (rows, I, frames) to (rows, I * I, frames)."""
    rows, channels, frames = coefficients.shape
    planes = np.empty((rows, channels * channels, frames))
    in_parallel(_outer_products, rows, np.ascontiguousarray(coefficients, complex), planes)
    return planes


def summed_powers(coefficients: Array) -> Array:
    """The power of all channels together, never zero: (..., I, frames) to (..., frames)."""
    parts = coefficients.view(float)
    squares = np.einsum("...in,...in->...n", parts, parts)
    return np.asarray(squares[..., ::2] + squares[..., 1::2] + TINY)


def local_average(planes: Array, across_frequency: float = 0.25, across_time: float = 0.25) -> Array:
    """Weighted mean over each bin's 3 x 3 neighbourhood; the arguments weigh a neighbour against the centre.

    The defaults are the square of a three-point Hann window. `planes` is (frequencies, any, frames).
    """
    averaged = np.empty(planes.shape)
    in_parallel(_local_average, len(planes), np.ascontiguousarray(planes), across_frequency, across_time, averaged)
    return averaged


@kernel
def _outer_products(first: int, last: int, x: Array, planes: Array) -> None:
    _, channels, frames = x.shape
    for f in range(first, last):
        plane = channels
        for a in range(channels):
            for n in range(frames):
                planes[f, a, n] = x[f, a, n].real ** 2 + x[f, a, n].imag ** 2
            for b in range(a + 1, channels):
                for n in range(frames):
                    product = x[f, a, n] * x[f, b, n].conjugate()
                    planes[f, plane, n], planes[f, plane + 1, n] = product.real, product.imag
                plane += 2


@kernel
def _local_average(first: int, last: int, planes: Array, side: float, step: float, averaged: Array) -> None:
    bins, count, frames = planes.shape
    line = np.zeros(frames + 2)
    for f in range(first, last):
        below, above = max(f - 1, 0), min(f + 1, bins - 1)
        low, high = side * (f - below), side * (above - f)
        scale = 1 / ((1 + low + high) * (1 + 2 * step))
        edge = (1 + 2 * step) / (1 + step * (frames > 1))
        for p in range(count):
            for n in range(frames):
                line[n + 1] = planes[f, p, n] + low * planes[below, p, n] + high * planes[above, p, n]
            for n in range(frames):
                averaged[f, p, n] = scale * (line[n + 1] + step * (line[n] + line[n + 2]))
            averaged[f, p, 0] *= edge
            if frames > 1:
                averaged[f, p, frames - 1] *= edge
