"""Inverts the model covariance for a block of frames: in closed form for 2 and 4 channels, else by elimination.

S = sum_j v_j R_j + B + floor * I is the model covariance of a bin and C its empirical one. Every statistic follows
from S^-1 and the "sandwich" S^-1 C S^-1, which are formed for one block at a time and never stored.

Arguments: `c` (F, I * I, N), `v` (J, F, N), `r` (J, F, I * I), `b` (F, I * I), packed as in `bss.base.hermitian`.
"""

import numpy as np

from bss.base.arrays import Array
from bss.base.blocks import Block, adjoint, hermitian, inverted, negative, plus, solved, times
from bss.base.compute import formula, kernel, step
from bss.base.primitives import aligned, each, sum_of_logs

BLOCK = 328  # Not a power of two, or the planes would compete for the same cache sets.

# The floor is fixed noise 70 dB under each bin, so EM stays exact while S stays invertible whatever the input.
RELATIVE_FLOOR = 1e-7
ABSOLUTE_FLOOR = 1e-14


@kernel
def workspace(planes: int) -> Array:
    """Rows of BLOCK frames: S^-1, the sandwich, the floor, the determinant, then the general kernel's scratch."""
    return aligned(2 * planes + 2 + (0 if planes in (4, 16) else 6 * planes + 2), BLOCK)


@step
def invert(
    c: Array, v: Array, r: Array, b: Array, f: int, start: int, count: int, work: Array, difference: bool
) -> float:
    """Fills the workspace for `count` frames from `start`, and returns their log-likelihood.

    With `difference`, the sandwich's rows receive G = S^-1 C S^-1 - S^-1, and those of S^-1 nothing of use.
    """
    planes = c.shape[1]
    channels = int(np.sqrt(planes + 0.5))
    if channels == 2:
        fit = _invert_stereo(c, v, r, b, f, start, count, work.reshape(-1), difference)
    elif channels == 4:
        _assemble(c, v, r, b, f, start, count, work, channels)
        fit = _invert_quad(c[f], start, count, work.reshape(-1), 1.0 if difference else 0.0)
    else:
        _assemble(c, v, r, b, f, start, count, work, channels)
        fit = _invert_general(c[f], start, count, work, channels)
        for p in range(planes if difference else 0):
            for n in each(count):
                work[planes + p, n] -= work[p, n]
    return float(-fit - sum_of_logs(work[2 * planes + 1, :count]) - count * channels * np.log(np.pi))


@step
def _stereo_entries(r: Array, j: int, f: int) -> tuple[float, float, float, float]:
    return (r[j, f, 0], r[j, f, 1], r[j, f, 2], r[j, f, 3]) if j < len(r) else (0.0, 0.0, 0.0, 0.0)


@step
def _invert_stereo(
    c: Array, v: Array, r: Array, b: Array, f: int, start: int, count: int, w: Array, difference: bool
) -> float:
    # Constant offsets into one flat array prove to the compiler that the planes do not overlap.
    stop, sources = start + count, len(v)
    b0, b1, b2, b3 = b[f, 0], b[f, 1], b[f, 2], b[f, 3]
    for j in range(3, sources):  # The first three are added in the main loop, without a trip through memory.
        variance, entries = v[j, f, start:stop], _stereo_entries(r, j, f)
        for p in range(4):
            plane, entry = w[(4 + p) * BLOCK :], entries[p]
            for n in each(count):
                plane[n] = variance[n] * entry + (plane[n] if j > 3 else 0.0)
    c0, c1, c2, c3 = c[f, 0, start:stop], c[f, 1, start:stop], c[f, 2, start:stop], c[f, 3, start:stop]
    u0, u1, u2 = v[0, f, start:stop], v[min(1, sources - 1), f, start:stop], v[min(2, sources - 1), f, start:stop]
    r0, r1, r2 = _stereo_entries(r, 0, f), _stereo_entries(r, 1, f), _stereo_entries(r, 2, f)
    fit = 0.0
    for n in range(count):
        x0, x1, x2, x3 = c0[n], c1[n], c2[n], c3[n]
        floor = RELATIVE_FLOOR * (x0 + x1) + ABSOLUTE_FLOOR
        s0 = b0 + floor + u0[n] * r0[0] + u1[n] * r1[0] + u2[n] * r2[0]
        s1 = b1 + floor + u0[n] * r0[1] + u1[n] * r1[1] + u2[n] * r2[1]
        s2 = b2 + u0[n] * r0[2] + u1[n] * r1[2] + u2[n] * r2[2]
        s3 = b3 + u0[n] * r0[3] + u1[n] * r1[3] + u2[n] * r2[3]
        if sources > 3:
            s0, s1, s2, s3 = s0 + w[4 * BLOCK + n], s1 + w[5 * BLOCK + n], s2 + w[6 * BLOCK + n], s3 + w[7 * BLOCK + n]
        determinant = max(s0 * s1 - s2 * s2 - s3 * s3, 1e-15 * s0 * s1)
        scale = 1 / determinant
        total = scale * (s1 * x0 + s0 * x1 - 2 * (s2 * x2 + s3 * x3))
        fit += total
        if difference:
            total -= 1
        else:
            w[n], w[BLOCK + n], w[2 * BLOCK + n], w[3 * BLOCK + n] = s1 * scale, s0 * scale, -s2 * scale, -s3 * scale
            w[8 * BLOCK + n] = floor
        # For 2 x 2 matrices, S^-1 C S^-1 = (tr(S^-1 C) adj(S) - adj(C)) / det S.
        w[4 * BLOCK + n], w[5 * BLOCK + n] = (total * s1 - x1) * scale, (total * s0 - x0) * scale
        w[6 * BLOCK + n], w[7 * BLOCK + n] = (x2 - total * s2) * scale, (x3 - total * s3) * scale
        w[9 * BLOCK + n] = determinant
    return fit


@step
def _expand(packed: Array, matrix: Array, size: int, start: int, count: int) -> None:
    """Packed planes to a full matrix, (2, I, I, BLOCK) with the real part first."""
    plane = size
    for a in range(size):
        diagonal = packed[a, start : start + count]
        for n in each(count):
            matrix[0, a, a, n], matrix[1, a, a, n] = diagonal[n], 0.0
        for k in range(a + 1, size):
            real, imaginary = packed[plane, start : start + count], packed[plane + 1, start : start + count]
            for n in each(count):
                matrix[0, a, k, n], matrix[0, k, a, n] = real[n], real[n]
                matrix[1, a, k, n], matrix[1, k, a, n] = imaginary[n], -imaginary[n]
            plane += 2


@step
def _add_product(real: Array, imaginary: Array, sign: float, x: Array, a: int, k: int, y: Array, m: int) -> None:
    """(real, imaginary) += sign * x[a, k] * y[k, m], frame by frame."""
    for n in each(len(real)):
        xr, xi, yr, yi = sign * x[0, a, k, n], sign * x[1, a, k, n], y[0, k, m, n], y[1, k, m, n]
        real[n] += xr * yr - xi * yi
        imaginary[n] += xr * yi + xi * yr


@step
def _sweep(s: Array, size: int, count: int, determinant: Array, scale: Array, column: Array) -> None:
    """Turns the upper triangle of positive definite matrices into that of minus their inverse, without pivoting.

    Eliminating in both triangles would let them drift apart, and lose twice the digits.
    """
    determinant[:count] = 1.0
    for k in range(size):
        for n in each(count):
            pivot = max(s[0, k, k, n], 0.5 * ABSOLUTE_FLOOR)
            determinant[n] = min(max(determinant[n] * pivot, 1e-300), 1e280)
            scale[n] = 1 / pivot
            s[0, k, k, n] = -scale[n]
        for a in range(k):
            _conjugate(s, a, k, s, count)
        for a in range(size):
            for n in each(count):
                column[0, a, k, n], column[1, a, k, n] = s[0, k, a, n] * scale[n], -s[1, k, a, n] * scale[n]
            for m in range(a, size):
                if a != k and m != k:
                    _add_product(s[0, a, m, :count], s[1, a, m, :count], -1.0, column, a, k, s, m)
        for a in range(k):
            for n in each(count):
                s[0, a, k, n], s[1, a, k, n] = column[0, a, k, n], column[1, a, k, n]
        for a in range(k + 1, size):
            _conjugate(column, a, k, s, count)


@step
def _conjugate(source: Array, a: int, k: int, target: Array, count: int) -> None:
    """target[k, a] = conj(source[a, k])."""
    for n in each(count):
        target[0, k, a, n], target[1, k, a, n] = source[0, a, k, n], -source[1, a, k, n]


@step
def _pack_negated(matrix: Array, packed: Array, size: int, count: int) -> None:
    plane = size
    for a in range(size):
        for n in each(count):
            packed[a, n] = -matrix[0, a, a, n]
        for k in range(a + 1, size):
            for n in each(count):
                packed[plane, n], packed[plane + 1, n] = -matrix[0, a, k, n], -matrix[1, a, k, n]
            plane += 2


@step
def _assemble(c: Array, v: Array, r: Array, b: Array, f: int, start: int, count: int, work: Array, size: int) -> None:
    """Writes S to the rows of S^-1, and the floor to its own."""
    stop, sources = start + count, len(v)
    floor = work[2 * size * size, :count]
    floor[:] = ABSOLUTE_FLOOR
    for a in range(size):
        power = c[f, a, start:stop]
        for n in each(count):
            floor[n] += RELATIVE_FLOOR * power[n]
    for j in range(0, sources, 3):
        second, third = min(j + 1, sources - 1), min(j + 2, sources - 1)
        u0, u1, u2 = v[j, f, start:stop], v[second, f, start:stop], v[third, f, start:stop]
        for p in range(size * size):
            on_diagonal, plane = 1.0 if p < size else 0.0, work[p]
            safety = 1 + 1e-13 * on_diagonal
            r0, r1, r2 = r[j, f, p], r[second, f, p] * (second > j), r[third, f, p] * (third > second)
            if j == 0:
                constant = b[f, p]
                for n in each(count):
                    plane[n] = constant + on_diagonal * floor[n] + safety * (r0 * u0[n] + r1 * u1[n] + r2 * u2[n])
            else:
                for n in each(count):
                    plane[n] += safety * (r0 * u0[n] + r1 * u1[n] + r2 * u2[n])


@formula
def _load(w: Array, n: int) -> tuple[Block, Block, Block]:
    """The upper left, upper right and lower right block of the packed 4 x 4 matrix whose first entry is w[n]."""
    corner = (
        complex(w[n + 6 * BLOCK], w[n + 7 * BLOCK]),
        complex(w[n + 8 * BLOCK], w[n + 9 * BLOCK]),
        complex(w[n + 10 * BLOCK], w[n + 11 * BLOCK]),
        complex(w[n + 12 * BLOCK], w[n + 13 * BLOCK]),
    )
    upper = hermitian(w[n], w[n + BLOCK], w[n + 4 * BLOCK], w[n + 5 * BLOCK])
    return upper, corner, hermitian(w[n + 2 * BLOCK], w[n + 3 * BLOCK], w[n + 14 * BLOCK], w[n + 15 * BLOCK])


@formula
def _store(w: Array, n: int, upper: Block, corner: Block, lower: Block) -> None:
    w[n], w[n + BLOCK], w[n + 4 * BLOCK], w[n + 5 * BLOCK] = upper[0].real, upper[3].real, upper[1].real, upper[1].imag
    w[n + 2 * BLOCK], w[n + 3 * BLOCK] = lower[0].real, lower[3].real
    w[n + 14 * BLOCK], w[n + 15 * BLOCK] = lower[1].real, lower[1].imag
    w[n + 6 * BLOCK], w[n + 7 * BLOCK] = corner[0].real, corner[0].imag
    w[n + 8 * BLOCK], w[n + 9 * BLOCK] = corner[1].real, corner[1].imag
    w[n + 10 * BLOCK], w[n + 11 * BLOCK] = corner[2].real, corner[2].imag
    w[n + 12 * BLOCK], w[n + 13 * BLOCK] = corner[3].real, corner[3].imag


@step
def _invert_quad(c: Array, start: int, count: int, w: Array, subtracted: float) -> float:
    """By 2 x 2 blocks and their Schur complement. The sandwich is computed as (S^-1 C - subtracted * I) S^-1."""
    for p in range(16):
        source, target = c[p, start:], w[(16 + p) * BLOCK :]
        for n in each(count):
            target[n] = source[n]
    for n in range(count & 0xFFFF):  # The mask shows the compiler that no index overflows.
        s11, s12, s22 = _load(w, n)
        first, first_determinant = inverted(s11)
        lean = negative(solved(s11, s12))
        p22, second_determinant = inverted(plus(s22, times(adjoint(s12), lean)))
        p12 = times(lean, p22)
        _store(w, n, plus(first, times(p12, adjoint(lean))), p12, p22)
        w[n + 33 * BLOCK] = first_determinant * second_determinant
    fit, shift = 0.0, hermitian(-subtracted, -subtracted, 0.0, 0.0)
    for n in range(count & 0xFFFF):
        (p11, p12, p22), (c11, c12, c22) = _load(w, n), _load(w, n + 16 * BLOCK)
        p21, c21 = adjoint(p12), adjoint(c12)
        m11, m12 = plus(times(p11, c11), times(p12, c21)), plus(times(p11, c12), times(p12, c22))
        m21, m22 = plus(times(p21, c11), times(p22, c21)), plus(times(p21, c12), times(p22, c22))
        fit += m11[0].real + m11[3].real + m22[0].real + m22[3].real
        m11, m22 = plus(m11, shift), plus(m22, shift)
        q11, q12 = plus(times(m11, p11), times(m12, p21)), plus(times(m11, p12), times(m12, p22))
        _store(w, n + 16 * BLOCK, q11, q12, plus(times(m21, p12), times(m22, p22)))
    return fit


@step
def _invert_general(c: Array, start: int, count: int, work: Array, size: int) -> float:
    planes = size * size
    determinant, spare = work[2 * planes + 1], work[2 * planes + 2]
    matrices = work[2 * planes + 4 :].reshape(3, 2, size, size, BLOCK)
    inverse, observed, product = matrices[0], matrices[1], matrices[2]
    _expand(c, observed, size, start, count)
    _expand(work, inverse, size, 0, count)
    _sweep(inverse, size, count, determinant, spare, product)
    _pack_negated(inverse, work, size, count)
    _expand(work, inverse, size, 0, count)

    fit = 0.0
    for a in range(size):
        for m in range(size):
            real, imaginary = product[0, a, m, :count], product[1, a, m, :count]
            real[:], imaginary[:] = 0.0, 0.0
            for k in range(size):
                _add_product(real, imaginary, 1.0, inverse, a, k, observed, m)
        for n in each(count):
            fit += product[0, a, a, n]
    plane = size
    for a in range(size):
        for m in range(a, size):
            p = a if m == a else plane
            real, imaginary = work[planes + p, :count], spare[:count] if m == a else work[planes + p + 1, :count]
            real[:], imaginary[:] = 0.0, 0.0
            for k in range(size):
                _add_product(real, imaginary, 1.0, product, a, k, inverse, m)
            plane += 2 * (m != a)
    return fit
