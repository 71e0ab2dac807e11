"""Small kernels in `lanes`, each against the same thing in NumPy."""

# Each lambda is called in the turn of the loop that makes it.
# ruff: noqa: B023

import numpy as np
import pytest

from bss.numerics.hermitian import adjoint, pack, trace, unpack
from bss.numerics.lanes import matrices
from bss.numerics.lanes.compiling import MOST_UNROLLED, kernel_in_lanes
from bss.numerics.lanes.loops import frame_count, if_equal, neighbours, span, windows
from bss.numerics.lanes.memory import Cells, ComplexRows, Rows, Table
from bss.numerics.lanes.values import Index, Lanes, Size
from tests.helpers import complex_normal

precisions = pytest.mark.parametrize("real", [np.float32, np.float64])
# A window has 8 frames in double precision and 16 in single. These fill none, some and whole ones.
FRAMES = (1, 2, 7, 8, 9, 15, 16, 17, 31, 32, 33, 100)
GUARD = 32
MOST_LANES = 16


def assert_close(found, expected, real, roundings=30):
    np.testing.assert_allclose(found, expected, rtol=0, atol=roundings * np.finfo(real).eps * np.abs(expected).max())


def logarithm_error(real):
    """The absolute error that `Lanes.log` states."""
    return np.finfo(real).eps * np.finfo(real).maxexp


def guarded(shape, dtype):
    """An array of NaN, and the memory on both sides of it, which must stay NaN."""
    memory = np.full(np.prod(shape) + 2 * GUARD, np.nan, dtype)
    return memory[GUARD:-GUARD].reshape(shape), (memory[:GUARD], memory[-GUARD:])


@kernel_in_lanes
def _along_frames(f: Index, x: Rows, out: Rows, sums: Table) -> None:
    total, logs = Cells(), matrices.LogSum()
    total.clear()
    for n in windows():
        total[()] += n.fresh * x[f, n]
        logs.add(x[f, n], n)
        out[0, f, n] = n.positions
        out[1, f, n], out[2, f, n] = neighbours(x[f, n.before], x[f, n], x[f, n.after])
    sums[f, 0], sums[f, 1], sums[f, 2] = total[()].total(), logs.total(), frame_count()


@precisions
@pytest.mark.parametrize("frames", FRAMES)
def test_windows_visit_each_frame_once_and_stay_inside_the_row(rng, real, frames):
    x = rng.lognormal(0, 2, (3, frames)).astype(real)
    before = x.copy()
    out, guards = guarded((3, 3, frames), real)
    sums = np.empty((3, 3))
    _along_frames(3, x, out, sums)
    padded = np.pad(x, ((0, 0), (1, 1)), "edge")
    np.testing.assert_array_equal(out, [np.tile(np.arange(frames), (3, 1)), padded[:, :-2], padded[:, 2:]])
    assert_close(sums[:, 0], x.sum(1, dtype=float), real)
    np.testing.assert_allclose(sums[:, 1], np.log(x, dtype=float).sum(1), 0, MOST_LANES * logarithm_error(real))
    assert (sums[:, 2] == frames).all()
    assert np.isnan(guards).all()
    np.testing.assert_array_equal(x, before)


def test_sums_over_no_frames_are_zero_and_no_rows_are_no_work():
    sums = np.full((2, 3), np.nan)
    _along_frames(0, np.ones((2, 0)), np.ones((3, 2, 0)), sums)
    assert np.isnan(sums).all()
    _along_frames(2, np.ones((2, 0)), np.ones((3, 2, 0)), sums)
    np.testing.assert_allclose(sums, 0, atol=MOST_LANES * logarithm_error(float))


def test_a_sum_of_logarithms_does_not_overflow():
    x, sums = np.full((1, 5000), 1e30, np.float32), np.empty((1, 3))
    _along_frames(1, x, np.empty((3, *x.shape), np.float32), sums)
    assert sums[0, 1] == pytest.approx(5000 * np.log(1e30), rel=1e-6)


def test_the_number_of_threads_changes_no_bit(rng, monkeypatch):
    x, results = rng.lognormal(0, 2, (11, 37)), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(np.full((11, 3), np.nan))
        _along_frames(11, x, np.empty((3, *x.shape)), results[-1])
    assert (results[0] == results[1]).all()


@kernel_in_lanes
def _arithmetic(f: Index, x: Rows, bound: Lanes, out: Rows) -> None:
    for n in windows():
        one = x[f, n]
        mantissa, exponent = one.split()
        results = (
            *(one + bound, 3 - one, -one, one * bound, one / bound, 2 / one, 0 * one + 1 * one - 0),
            *(one.sqrt(), one.log(), one.at_least(bound), one.if_above(bound, 5, 7), mantissa, exponent),
        )
        for index, result in enumerate(results):
            out[index, f, n] = result


@precisions
def test_arithmetic_equals_numpys_over_sixty_decades(rng, real):
    x = (10 ** rng.uniform(-30, 30, (2, 203))).astype(real)
    out = np.empty((13, *x.shape), real)
    _arithmetic(2, x, 1.5, out)
    mantissa, exponent = np.frexp(x)
    plain = [x + 1.5, 3 - x, -x, x * 1.5, x / 1.5, 2 / x, x, np.sqrt(x)]
    eps = np.finfo(real).eps
    np.testing.assert_allclose(out[:8], plain, rtol=2 * eps)
    np.testing.assert_allclose(out[8], np.log(x, dtype=float), rtol=0, atol=logarithm_error(real))
    np.testing.assert_array_equal(out[9:], [np.maximum(x, 1.5), np.where(x > 1.5, 5, 7), 2 * mantissa, exponent - 1])


@precisions
@pytest.mark.xfail(reason="LLVM reorders the sum, so the exponent's bias cancels: some 20 or 140 roundings are lost")
def test_the_logarithm_is_as_exact_as_numpys(rng, real):
    x = rng.uniform(0.5, 2, (1, 203)).astype(real)
    out = np.empty((13, *x.shape), real)
    _arithmetic(1, x, 1.5, out)
    np.testing.assert_allclose(out[8], np.log(x, dtype=float), rtol=0, atol=2 * np.finfo(real).eps)


def test_nan_is_above_nothing():
    out = np.empty((13, 1, 9))
    _arithmetic(1, np.full((1, 9), np.nan), 1.5, out)
    assert (out[9] == 1.5).all() and (out[10] == 7).all()


def test_one_row_in_double_precision_makes_the_whole_kernel_double():
    x, out = np.full((1, 11), 1e-9, np.float32), np.empty((13, 1, 11))
    _arithmetic(1, x, 1.5, out)
    np.testing.assert_array_equal(out[0], x.astype(float) + 1.5)


@kernel_in_lanes
def _loops(f: Index, x: Rows, count: Size, edges: Table, chosen: Index, out: Rows) -> None:
    """x^count; the sum of the rows between two edges; and the row `chosen`, if it is among them."""
    for n in windows():
        power, rows = Cells(), Cells(2)
        power[()] = 1
        rows.clear()
        for _ in span(count):
            power[()] *= x[f, n]
        for row in span(edges.whole_number(f), edges.whole_number(f + 1)):
            rows[0] += x[row, n]
            with if_equal(row, chosen):
                rows[1] = x[row, n]
        out[0, f, n], out[1, f, n], out[2, f, n] = power[()], rows[0], rows[1]


@pytest.mark.parametrize("count", [0, MOST_UNROLLED, MOST_UNROLLED + 1, 9])
def test_loops_run_as_range_does_whether_unrolled_or_not(rng, count):
    x, out = rng.uniform(0.5, 2, (6, 21)), np.empty((3, 3, 21))
    _loops(3, x, count, np.array([0, 2, 2, 6], np.int64), 4, out)
    nothing = np.zeros(21)
    expected = [x[:3] ** count, [x[:2].sum(0), nothing, x[2:].sum(0)], [nothing, nothing, x[4]]]
    np.testing.assert_allclose(out, expected, rtol=1e-14)


@kernel_in_lanes
def _algebra(
    f: Index, s: Rows, c: Rows, x: ComplexRows, size: Size, results: Rows, scalars: Rows, solved: ComplexRows
) -> None:
    for n in windows():
        matrix = matrices.unpacked(size, lambda p: s[f, p, n])
        factors = matrices.factorised(matrix, 1e-3)
        inverse = factors.inverse()
        sandwich = matrices.sandwich(matrix, matrices.unpacked(size, lambda p: c[f, p, n]), -2)
        for p in span(size * size):
            results[0, f, p, n], results[1, f, p, n] = inverse(p), sandwich(p)
        scalars[0, f, n] = matrices.inner(size, lambda p: s[f, p, n], lambda p: c[f, p, n])
        determinant = Cells()
        determinant[()] = 1
        for a in span(size):
            determinant[()] *= factors.pivots[a]
        scalars[1, f, n] = determinant[()]
        solution = factors.solved(matrices.vector(size, lambda a: x[f, a, n]))
        for a in span(size):
            solved[f, a, n] = solution[a]


def algebra(s, c, x, real):
    """For (F, N, I, I) matrices and (F, N, I) vectors: S^-1, S C S - 2 S, tr(S C), det S and S^-1 x."""
    bins, frames, size = x.shape
    rows = [np.ascontiguousarray(pack(one).swapaxes(1, 2), real) for one in (s, c)]
    vectors = np.ascontiguousarray(x.swapaxes(1, 2), np.result_type(real, 1j))
    results = np.empty((2, bins, size * size, frames), real)
    scalars = np.empty((2, bins, frames), real)
    solved = np.empty_like(vectors)
    _algebra(bins, *rows, vectors, size, results, scalars, solved)
    return *unpack(results.swapaxes(2, 3).astype(float)), *scalars, solved.swapaxes(1, 2)


@precisions
@pytest.mark.parametrize("size", [1, 2, MOST_UNROLLED, MOST_UNROLLED + 1, 8])
@pytest.mark.parametrize("frames", [3, 37])
def test_matrix_algebra_equals_numpys(rng, real, size, frames):
    roots = complex_normal(rng, 2, 2, frames, size, size)
    s, c = roots @ adjoint(roots) + 2 * np.eye(size)
    x = complex_normal(rng, 2, frames, size)
    inverse = np.linalg.inv(s)
    expected = inverse, s @ c @ s - 2 * s, trace(s @ c), np.linalg.det(s).real, (inverse @ x[..., None])[..., 0]
    for found, plain in zip(algebra(s, c, x, real), expected, strict=True):
        assert_close(found, plain, real)


@pytest.mark.parametrize("size", [2, MOST_UNROLLED + 1])
def test_the_pivots_of_a_singular_matrix_are_raised_to_the_least(size):
    ones = np.ones((1, 9, size, size))
    inverse, _, _, determinant, _ = algebra(ones, ones, ones[..., 0], np.float64)
    np.testing.assert_allclose(determinant, 1e-3 ** (size - 1))
    assert np.isfinite(inverse).all()


def test_rows_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match=r"shapes disagree: \[\(2, 20\), \(13, 2, 19\)\]"):
        _arithmetic(2, np.ones((2, 20)), 1.0, np.empty((13, 2, 19)))


@pytest.mark.parametrize("x", [np.ones((2, 40))[:, ::2], np.ones((2, 20), complex)], ids=["strided", "complex"])
def test_an_array_that_a_kernel_would_misread_is_refused(x):
    with pytest.raises(TypeError, match="cannot serve as Rows"):
        _arithmetic(2, x, 1.0, np.empty((13, 2, 20)))


def test_an_array_with_another_number_of_axes_is_refused():
    with pytest.raises(ValueError, match="2 indices for an array with 3 axes"):
        _arithmetic(2, np.ones((2, 1, 20)), 1.0, np.empty((13, 2, 20)))


@kernel_in_lanes
def _growing(f: Index, x: Rows) -> None:
    Cells(f).clear()


def test_scratch_memory_cannot_be_sized_in_a_loop():
    with pytest.raises(TypeError, match="must not depend on a loop"):
        _growing(1, np.ones((1, 8)))
