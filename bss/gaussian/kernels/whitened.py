"""The kernels of `whitened`. Arrays with one matrix for each frequency have the frequencies last."""

# Each lambda is called in the turn of the loop that makes it.
# ruff: noqa: B023

from bss.base.arrays import TINY
from bss.gaussian.kernels.full_rank import FreeUpdate
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR, Sources
from bss.numerics.lanes.compiling import kernel_in_lanes
from bss.numerics.lanes.loops import Window, span, windows
from bss.numerics.lanes.matrices import (
    Cholesky,
    Matrix,
    Packed,
    factorised,
    inner,
    packed,
    real_sum,
    row_times,
    sandwich,
    summed,
    unpacked,
    vector,
)
from bss.numerics.lanes.memory import Cells, ComplexRows, Rows, Table
from bss.numerics.lanes.values import Complex, Index, Lanes, Size
from bss.transforms.covariance import Neighbourhood

# Together, these two keep the rounding errors of single precision far below the terms that cancel in the M-step.
LOADING = 1e-5  # The share of its trace that is added to the diagonal of a whitened spatial covariance.
LEAST_GROWTH = 1e-2  # Of a variance in one iteration.

_WHITENING_LOADING = 1e-6  # Of the mixture's covariance, so that nearly equal channels can be whitened.
_LEAST_POWER = 1e-12  # Added to a bin's power at the start, so that a silent bin has a weight and a variance.


def _power(x: Matrix) -> Lanes:
    return real_sum(0, x.size, lambda a: x[a].power())


def _outer(x: Matrix) -> Packed:
    return packed(x.size, lambda a, b: x[a] * x[b].conj())


def _loaded(size: Size, reals: Packed, share: float) -> tuple[Matrix, Lanes]:
    """Scaled to unit trace, plus a share of the identity; and the trace that it had."""
    trace = real_sum(0, size, reals).at_least(TINY)
    scale = 1 / trace
    matrix = unpacked(size, lambda p: reals(p) * scale)
    for a in span(size):
        matrix[a, a] += Complex.of(share)
    return matrix, trace


def _factors(sources: Sources, z: Matrix, v: Rows, f: Index, n: Window) -> Cholesky:
    floor = RELATIVE_FLOOR * _power(z) + ABSOLUTE_FLOOR
    s = sources.mixed(lambda j: v[j, f, n], lambda _: Lanes.of(0), floor)
    return factorised(unpacked(z.size, s.__getitem__), floor)


@kernel_in_lanes
def start_pass(
    f: Index,
    x: ComplexRows,
    size: Size,
    masks: Rows,
    z: ComplexRows,
    colouring: Table,
    metric: Table,
    v: Rows,
    sums: Table,
) -> None:
    """Whitens x = K z, with a lower triangular `colouring` K and the `metric` K^H K, and applies the masks.

    In the mixture's covariance and in the sources' `sums`, bins count by their amplitude.
    """
    mixture, scatters = Cells(size * size), Cells(masks.shape[0], size * size)
    mixture.clear()
    scatters.clear()
    for n in windows():
        column = vector(size, lambda a: x[f, a, n])
        product, weight = _outer(column), n.fresh / (_power(column) + _LEAST_POWER).sqrt()
        for p in span(size * size):
            mixture[p] += weight * product(p)
    for p in span(size * size):
        mixture[p] = mixture[p].total()
    factors = factorised(_loaded(size, mixture.__getitem__, _WHITENING_LOADING)[0], _WHITENING_LOADING / 2)
    gains, root = Cells(size), Matrix(size, size)
    for a in span(size):
        gains[a] = (factors.reciprocals[a] / Lanes.of(size)).sqrt()
        for b in span(a + 1):
            root[a, b] = factors.lower[a, b] * (1 / gains[b])
            colouring[f, a, b, 0], colouring[f, a, b, 1] = root[a, b].real, root[a, b].imag
    gram = packed(size, lambda a, b: summed(b, size, lambda k: root[k, a].conj() * root[k, b]))
    for p in span(size * size):
        metric[p, f] = gram(p)
    for n in windows():
        column = vector(size, lambda a: x[f, a, n])
        white, power = factors.decorrelated(column, gains.__getitem__), _power(column) + _LEAST_POWER
        for a in span(size):
            z[f, a, n] = white[a]
        product, weight = _outer(white), n.fresh / power.sqrt()
        for j in span(masks.shape[0]):
            v[j, f, n], share = masks[j, f, n] * power + _LEAST_POWER, masks[j, f, n] * weight
            for p in span(size * size):
                scatters[j, p] += share * product(p)
    for j in span(masks.shape[0]):
        for p in span(sums.shape[1]):
            sums[j, p, f] = scatters[j, p].total()


@kernel_in_lanes
def expectation_pass(
    f: Index,
    z: ComplexRows,
    size: Size,
    v: Rows,
    r: Table,
    n_square_roots: Size,
    roots: Rows,
    ratios: Table,
    sums: Table,
) -> None:
    """A `FreeUpdate` for C = z z^H, which gives the free variances with their exponent halved so many times."""
    sources = Sources(v.shape[0], size, lambda j, p: r[j, p, f])
    update = FreeUpdate(sources, 1 / Lanes.of(size), LEAST_GROWTH)
    for n in windows():
        column = vector(size, lambda a: z[f, a, n])
        factors = _factors(sources, column, v, f, n)
        inverse, sandwiched, g = factors.inverse(), _outer(factors.solved(column)), Cells(size * size)
        for p in span(size * size):
            g[p] = sandwiched(p) - inverse(p)
        for j in span(v.shape[0]):
            root = update.free(j, v[j, f, n], g.__getitem__, n)
            for _ in span(n_square_roots):
                root = root.sqrt()
            roots[j, f, n] = root
    for j in span(v.shape[0]):
        ratios[j, f] = update.ratios[j].total()
        for p in span(sums.shape[1]):
            sums[j, p, f] = update.sums[j, p].total()


@kernel_in_lanes
def maximisation_pass(
    j: Index, r: Rows, size: Size, ratios: Rows, sums: Rows, metric: Rows, frames: Lanes, new: Rows, gains: Rows
) -> None:
    """new = (ratios R + R sums R) / frames / gains^4, whose trace in the channels is 1.

    Where rounding leaves it indefinite, R is kept.
    """
    for f in windows():
        scatter = sandwich(unpacked(size, lambda p: r[j, p, f]), unpacked(size, lambda p: sums[j, p, f]), ratios[j, f])
        matrix, trace = _loaded(size, scatter, LOADING)
        pivots = factorised(matrix, LOADING / 4).pivots
        covariance = packed(size, lambda a, b: matrix[a, b])
        spoiled = real_sum(0, size, lambda a: pivots[a].if_above(LOADING / 2, 0, 1))
        coloured = inner(size, covariance, lambda p: metric[p, f]).at_least(TINY)
        gains[j, f], scale = spoiled.if_above(0, 1, (coloured * trace / frames).sqrt().sqrt()), 1 / coloured
        for p in span(size * size):
            new[j, p, f] = spoiled.if_above(0, r[j, p, f], covariance(p) * scale)


@kernel_in_lanes
def smoothing_pass(f: Index, roots: Rows, gains: Table, across_frequency: Lanes, across_time: Lanes, v: Rows) -> None:
    near = Neighbourhood(f, v.shape[1], across_frequency, across_time)
    for j in span(v.shape[0]):
        for n in windows():
            mean = near.mean(lambda row, frames: roots[j, row, frames] * gains[j, row], n)
            v[j, f, n] = (mean * mean * mean * mean).at_least(TINY)


@kernel_in_lanes
def scaling_pass(f: Index, free: Rows, gains: Table, v: Rows) -> None:
    """What is left of `smoothing_pass` without neighbours. It takes the free variances, and not their fourth roots."""
    for j in span(v.shape[0]):
        square = gains[j, f] * gains[j, f]
        for n in windows():
            v[j, f, n] = (free[j, f, n] * square * square).at_least(TINY)


@kernel_in_lanes
def filter_pass(
    f: Index, z: ComplexRows, size: Size, v: Rows, r: Table, colouring: Table, channels: Size, out: ComplexRows
) -> None:
    """The first channels of K v_j R_j S^-1 z. The sources share what the floor and rounding leave of the mixture."""
    sources, parts = Sources(v.shape[0], size, lambda j, p: r[j, p, f]), Cells(v.shape[0], channels, 2)
    rest, share = Cells(channels, 2), 1 / Lanes.of(v.shape[0])
    for n in windows():
        column = vector(size, lambda a: z[f, a, n])
        solved = _factors(sources, column, v, f, n).solved(column)
        for a in span(channels):
            rest[a, 0], rest[a, 1] = column[a].real, column[a].imag
        for j in span(v.shape[0]):
            covariance = unpacked(size, sources[j])
            for a in span(channels):
                part = row_times(covariance, a, solved.__getitem__) * v[j, f, n]
                parts[j, a, 0], parts[j, a, 1] = part.real, part.imag
                rest[a, 0] -= part.real
                rest[a, 1] -= part.imag
        for j in span(v.shape[0]):
            white = vector(channels, lambda a: Complex(*(parts[j, a, k] + share * rest[a, k] for k in (0, 1))))
            for a in span(channels):
                out[j, f, a, n] = summed(
                    0, a + 1, lambda b: Complex(colouring[f, a, b, 0], colouring[f, a, b, 1]) * white[b]
                )
