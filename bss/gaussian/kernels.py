"""The passes over the data behind the E-step and the Wiener filter. `inversion` explains the symbols."""

import numpy as np

from bss.base.arrays import Array
from bss.base.compute import kernel, step
from bss.base.primitives import accumulate, contract, each
from bss.gaussian.inversion import BLOCK, invert, workspace

LEAST_VARIANCE = 1e-40
LEAST_GROWTH = 1e-9
SAFE_ROUNDING = 1e-14  # Some tens of times the rounding error of one operation.
LOADING = 1e-11  # The share of a scatter matrix's trace that is added to its diagonal.
_MOST_LOADINGS = 12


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
    contract(r, work, len(r), line)
    ratios = 0.0
    for n in each(len(old)):
        variance = max(old[n], LEAST_VARIANCE)
        growth = max(1 + variance * per_rank * line[n], LEAST_GROWTH)
        new[n], line[n] = variance * growth, variance / growth
        ratios += 1 / growth
    accumulate(line, work, len(r), sums)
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
    work, line = workspace(planes), np.empty(BLOCK)
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            likelihood[f] += invert(c, v, r, b, f, start, count, work, True)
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
    work = workspace(planes)
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            likelihood[f] += invert(c, v, r, b, f, start, count, work, False)
            for j in range(len(v)):
                contract(r[j, f], work, planes, pull[j, f, start : start + count])
                contract(r[j, f], work, 0, push[j, f, start : start + count])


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
    work = workspace(planes)
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            likelihood[f] += invert(c, v, r, b, f, start, count, work, False)
            for k in range(len(weights)):
                accumulate(weights[k, f, start : start + count], work, planes, sandwiches[k, f])
                accumulate(weights[k, f, start : start + count], work, 0, inverses[k, f])


@step
def _is_positive(matrix: Array, scratch: Array) -> bool:
    """Whether elimination meets no negative pivot."""
    for a in range(len(matrix)):
        for b in range(a, len(matrix)):
            scratch[a, b] = matrix[a, b]
            for k in range(a):
                scratch[a, b] -= scratch[k, a].conjugate() * scratch[k, b] * (1 / max(scratch[k, k].real, 1e-300))
        if not scratch[a, a].real >= 0:
            return False
    return True


@kernel
def scatter_pass(first: int, last: int, r: Array, ratios: Array, sums: Array, out: Array, doubtful: Array) -> None:
    """out = ratios R + R sums R for a flat stack of matrices, made exactly Hermitian and loaded until positive.

    `doubtful` marks those in which the two terms cancel, in some direction, to little more than their rounding error.
    """
    size = r.shape[1]
    half, margin = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    for m in range(first, last):
        scale = largest = loading = 0.0
        for a in range(size):
            scale += r[m, a, a].real
            largest = max(largest, abs(sums[m, a, a].real))
            for b in range(size):
                entry = ratios[m] * (a == b) + 0j
                for k in range(size):
                    entry += r[m, a, k] * sums[m, k, b]
                half[a, b] = entry
        error = SAFE_ROUNDING * (ratios[m] + scale * largest)
        for a in range(size):
            for b in range(a, size):
                # Mirroring one triangle would spread the error of R's strong directions over its weak ones.
                entry = 0j
                for k in range(size):
                    entry += half[a, k] * r[m, k, b] + r[m, a, k] * half[b, k].conjugate()
                out[m, a, b], out[m, b, a] = 0.5 * entry, 0.5 * entry.conjugate()
                margin[a, b] = 0.5 * entry - error * r[m, a, b]
            loading += LOADING * abs(out[m, a, a].real)
        for a in range(size):
            margin[a, a] += loading
        doubtful[m] = not _is_positive(margin, half)
        for _ in range(_MOST_LOADINGS):
            for a in range(size):
                out[m, a, a] = abs(out[m, a, a].real) + loading
            if not doubtful[m] or _is_positive(out[m], half):
                break
            loading *= 10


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
    work = workspace(planes)
    mixture, whitened, image = np.empty((2, size, BLOCK)), np.empty((2, size, BLOCK)), np.empty((2, BLOCK))
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            invert(c, v, r, b, f, start, count, work, False)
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
