"""The E-step and the Wiener filter, compiled.

S = sum_j v_j R_j + B + floor * I is the model covariance of a bin and C its empirical one. Everything follows from
S^-1 and the "sandwich" S^-1 C S^-1, which are formed for one block of frames at a time and never stored.

Arguments: `c` (F, I * I, N), `v` (J, F, N), `r` (J, F, I * I), `b` (F, I * I), packed as in `bss.base.hermitian`.
"""

import numpy as np

from bss.base.arrays import Array
from bss.base.compute import kernel, step
from bss.base.primitives import aligned, each, sum_of_logs

BLOCK = 328  # Not a power of two, or the planes would compete for the same cache sets.

# The floor is fixed noise 70 dB under each bin, so EM stays exact while S stays invertible whatever the input.
RELATIVE_FLOOR = 1e-7
ABSOLUTE_FLOOR = 1e-14
LEAST_VARIANCE = 1e-40
LEAST_GROWTH = 1e-9


@kernel
def _workspace(planes: int) -> Array:
    """Rows of BLOCK frames: S^-1, the sandwich, the floor, the determinant, then the general kernel's scratch."""
    return aligned(2 * planes + 2 + (0 if planes == 4 else 6 * planes + 2), BLOCK)


@step
def _invert(
    c: Array, v: Array, r: Array, b: Array, f: int, start: int, count: int, work: Array, difference: bool
) -> float:
    """Fills the workspace for `count` frames from `start`, and returns their log-likelihood.

    With `difference`, the sandwich's rows receive G = S^-1 C S^-1 - S^-1, and those of S^-1 nothing of use.
    """
    planes = c.shape[1]
    channels = int(np.sqrt(planes + 0.5))
    if channels == 2:
        fit = _invert_stereo(c, v, r, b, f, start, count, work.reshape(-1), difference)
    else:
        fit = _invert_general(c, v, r, b, f, start, count, work, channels)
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
def _gauss_jordan(s: Array, size: int, count: int, determinant: Array, scale: Array) -> None:
    """Inverts positive definite matrices in place; they need no pivoting."""
    determinant[:count] = 1.0
    for k in range(size):
        for n in each(count):
            pivot = max(s[0, k, k, n], 0.5 * ABSOLUTE_FLOOR)
            determinant[n] = min(max(determinant[n] * pivot, 1e-300), 1e280)
            scale[n] = 1 / pivot
            s[0, k, k, n], s[1, k, k, n] = 1.0, 0.0
        for m in range(size):
            for n in each(count):
                s[0, k, m, n] *= scale[n]
                s[1, k, m, n] *= scale[n]
        for a in range(size):
            if a != k:
                for m in range(size):
                    if m != k:
                        _add_product(s[0, a, m, :count], s[1, a, m, :count], -1.0, s, a, k, s, m)
                for n in each(count):
                    s[0, a, k, n] *= -scale[n]
                    s[1, a, k, n] *= -scale[n]


@step
def _invert_general(
    c: Array, v: Array, r: Array, b: Array, f: int, start: int, count: int, work: Array, size: int
) -> float:
    planes, stop = size * size, start + count
    floor, determinant, spare = work[2 * planes], work[2 * planes + 1], work[2 * planes + 2]
    matrices = work[2 * planes + 4 :].reshape(3, 2, size, size, BLOCK)
    inverse, observed, product = matrices[0], matrices[1], matrices[2]
    _expand(c[f], observed, size, start, count)
    floor[:count] = ABSOLUTE_FLOOR
    for a in range(size):
        for n in each(count):
            floor[n] += RELATIVE_FLOOR * observed[0, a, a, n]
    for p in range(planes):
        constant, on_diagonal = b[f, p], 1.0 if p < size else 0.0
        for n in each(count):
            work[p, n] = constant + on_diagonal * floor[n]
        for j in range(len(v)):
            variance, entry = v[j, f, start:stop], r[j, f, p] * (1 + 1e-13 * on_diagonal)
            for n in each(count):
                work[p, n] += entry * variance[n]
    _expand(work, inverse, size, 0, count)
    _gauss_jordan(inverse, size, count, determinant, spare)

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
            for n in each(count):
                work[p, n] = inverse[0, a, m, n]
            if m != a:
                for n in each(count):
                    work[p + 1, n] = inverse[1, a, m, n]
                plane += 2
    return fit


@step
def _contract(r: Array, work: Array, row: int, out: Array) -> None:
    """out = tr(R X) for the packed X that starts at `row` of the workspace."""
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
def _accumulate(weights: Array, work: Array, row: int, sums: Array) -> None:
    """sums += sum_n weights[n] X[n] for the packed X that starts at `row` of the workspace."""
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
def _free_stereo(old: Array, r: Array, work: Array, per_rank: float, new: Array, sums: Array) -> float:
    r0, r1, r2, r3 = per_rank * r[0], per_rank * r[1], 2 * per_rank * r[2], 2 * per_rank * r[3]
    ratios = s0 = s1 = s2 = s3 = 0.0
    for n in each(len(old)):
        g0, g1, g2, g3 = work[4, n], work[5, n], work[6, n], work[7, n]
        variance = max(old[n], LEAST_VARIANCE)
        growth = max(1 + variance * (r0 * g0 + r1 * g1 + r2 * g2 + r3 * g3), LEAST_GROWTH)
        new[n] = variance * growth
        ratio = 1 / growth
        weight = variance * ratio
        ratios += ratio
        s0 += weight * g0
        s1 += weight * g1
        s2 += weight * g2
        s3 += weight * g3
    sums[0], sums[1], sums[2], sums[3] = sums[0] + s0, sums[1] + s1, sums[2] + s2, sums[3] + s3
    return ratios


@step
def _free_general(old: Array, r: Array, work: Array, per_rank: float, new: Array, sums: Array, line: Array) -> float:
    _contract(r, work, len(r), line)
    ratios = 0.0
    for n in each(len(old)):
        variance = max(old[n], LEAST_VARIANCE)
        growth = max(1 + variance * per_rank * line[n], LEAST_GROWTH)
        new[n], line[n] = variance * growth, variance / growth
        ratios += 1 / growth
    _accumulate(line, work, len(r), sums)
    return ratios


@kernel
def free_pass(
    first: int,
    last: int,
    c: Array,
    v: Array,
    r: Array,
    b: Array,
    likelihood: Array,
    rank: int,
    free: Array,
    ratios: Array,
    sums: Array,
) -> None:
    """With G = S^-1 C S^-1 - S^-1: free = v + v^2 tr(R G) / rank, ratios = sum v / free, sums = sum G v^2 / free."""
    planes, frames = c.shape[1:]
    work, line = _workspace(planes), np.empty(BLOCK)
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            likelihood[f] += _invert(c, v, r, b, f, start, count, work, True)
            for j in range(len(v)):
                old, new = v[j, f, start : start + count], free[j, f, start : start + count]
                if planes == 4:
                    ratios[j, f] += _free_stereo(old, r[j, f], work, 1 / rank, new, sums[j, f])
                else:
                    ratios[j, f] += _free_general(old, r[j, f], work, 1 / rank, new, sums[j, f], line[:count])


@kernel
def trace_pass(
    first: int, last: int, c: Array, v: Array, r: Array, b: Array, likelihood: Array, pull: Array, push: Array
) -> None:
    """pull = tr(R S^-1 C S^-1) and push = tr(R S^-1), the two parts of the likelihood's gradient in v."""
    planes, frames = c.shape[1:]
    work = _workspace(planes)
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            likelihood[f] += _invert(c, v, r, b, f, start, count, work, False)
            for j in range(len(v)):
                _contract(r[j, f], work, planes, pull[j, f, start : start + count])
                _contract(r[j, f], work, 0, push[j, f, start : start + count])


@kernel
def sum_pass(
    first: int,
    last: int,
    c: Array,
    v: Array,
    r: Array,
    b: Array,
    likelihood: Array,
    weights: Array,
    sandwiches: Array,
    inverses: Array,
) -> None:
    """Sums S^-1 C S^-1 and S^-1 over frames, once for each (F, N) plane of `weights`."""
    planes, frames = c.shape[1:]
    work = _workspace(planes)
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            likelihood[f] += _invert(c, v, r, b, f, start, count, work, False)
            for k in range(len(weights)):
                _accumulate(weights[k, f, start : start + count], work, planes, sandwiches[k, f])
                _accumulate(weights[k, f, start : start + count], work, 0, inverses[k, f])


@kernel
def scatter_pass(first: int, last: int, r: Array, ratios: Array, sums: Array, out: Array) -> None:
    """out = ratios R + R sums R for a flat stack of matrices, made exactly Hermitian and safely positive."""
    size = r.shape[1]
    half = np.empty((size, size), np.complex128)
    for m in range(first, last):
        for a in range(size):
            for b in range(size):
                entry = ratios[m] * (a == b) + 0j
                for k in range(size):
                    entry += r[m, a, k] * sums[m, k, b]
                half[a, b] = entry
        loading = 0.0
        for a in range(size):
            for b in range(a, size):
                entry = 0j
                for k in range(size):
                    entry += half[a, k] * r[m, k, b]
                out[m, a, b], out[m, b, a] = entry, entry.conjugate()
            loading += 1e-11 * abs(out[m, a, a].real)
        for a in range(size):
            out[m, a, a] = abs(out[m, a, a].real) + loading


@step
def _add_applied(packed: Array, x: Array, y: Array, count: int) -> None:
    """y += X x for packed Hermitian planes X and (2, I, BLOCK) vectors."""
    size = x.shape[1]
    plane = size
    for a in range(size):
        for n in each(count):
            y[0, a, n] += packed[a, n] * x[0, a, n]
            y[1, a, n] += packed[a, n] * x[1, a, n]
        for k in range(a + 1, size):
            for n in each(count):
                y[0, a, n] += packed[plane, n] * x[0, k, n] - packed[plane + 1, n] * x[1, k, n]
                y[1, a, n] += packed[plane, n] * x[1, k, n] + packed[plane + 1, n] * x[0, k, n]
            for n in each(count):
                y[0, k, n] += packed[plane, n] * x[0, a, n] + packed[plane + 1, n] * x[1, a, n]
                y[1, k, n] += packed[plane, n] * x[1, a, n] - packed[plane + 1, n] * x[0, a, n]
            plane += 2


@kernel
def wiener_pass(
    first: int, last: int, c: Array, v: Array, r: Array, b: Array, matrices: Array, rows: Array, x: Array, out: Array
) -> None:
    """out_j = (v_j R_j + floor / J) S^-1 x, for the rows rows[f] to rows[f + 1] of each band f."""
    planes, frames = c.shape[1:]
    size, sources = x.shape[1], len(v)
    work = _workspace(planes)
    mixture, whitened, image = np.empty((2, size, BLOCK)), np.empty((2, size, BLOCK)), np.empty((2, BLOCK))
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            _invert(c, v, r, b, f, start, count, work, False)
            for row in range(rows[f], rows[f + 1]):
                for a in range(size):
                    given = x[row, a, start : start + count]
                    for n in each(count):
                        mixture[0, a, n], mixture[1, a, n] = given[n].real, given[n].imag
                whitened[:] = 0.0
                _add_applied(work, mixture, whitened, count)
                for j in range(sources):
                    variance = v[j, f, start : start + count]
                    for a in range(size):
                        image[:] = 0.0
                        for k in range(size):
                            entry = matrices[j, f, a, k]
                            for n in each(count):
                                image[0, n] += entry.real * whitened[0, k, n] - entry.imag * whitened[1, k, n]
                                image[1, n] += entry.real * whitened[1, k, n] + entry.imag * whitened[0, k, n]
                        result = out[j, row, a, start : start + count]
                        for n in each(count):
                            share = work[2 * planes, n] / sources
                            result[n] = complex(
                                variance[n] * image[0, n] + share * whitened[0, a, n],
                                variance[n] * image[1, n] + share * whitened[1, a, n],
                            )
