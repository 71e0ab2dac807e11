"""The passes of the jointly diagonalisable model.

Arguments: `c` (F, I * I, N) in packed planes, `q` (F, I, I), `g` (J, I), and the variances as factors, `w` (J, F, K)
and `h` (J, K, N). Variances and demixed powers are formed for a few frequencies at a time and never stored, or the
passes would wait for memory. Sums over frequency go through CHUNKS fixed parts, whatever the thread count.
"""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.compute import kernel, step
from bss.base.primitives import accumulate, contract, each, invert_packed, sum_of_logs

CHUNKS = 8
ROWS = 16  # Frequencies in one matrix product. The last two passes count their ranges in such blocks.
LEAST_FACTOR = 1e-20

_FLOOR = 1e-12
_LOADING = 1e-10


@step
def _combine(weights: Array, rows: Array, out: Array) -> None:
    """out = weights @ rows."""
    second = min(1, len(weights) - 1)
    w0, w1 = weights[0], weights[second] * second
    for n in each(len(out)):
        out[n] = w0 * rows[0, n] + w1 * rows[second, n]
    for m in range(2, len(weights)):
        for n in each(len(out)):
            out[n] += weights[m] * rows[m, n]


@kernel
def _variances(w: Array, h: Array, start: int, stop: int, v: Array) -> None:
    """Of a few frequencies: (J, ROWS, N)."""
    for j in range(len(w)):
        np.dot(w[j, start:stop], h[j], v[j, : stop - start])


@step
def _reciprocal(v: Array, row: int, g: Array, m: int, out: Array) -> None:
    """1 / sum_j v_j g_jm for the demixed channel m."""
    last = len(v) - 1
    second, third = min(1, last), min(2, last)
    g0, g1, g2 = g[0, m], g[second, m] * second, g[third, m] * (third > second)
    if last < 3:
        for n in each(len(out)):
            out[n] = 1 / (_FLOOR + g0 * v[0, row, n] + g1 * v[second, row, n] + g2 * v[third, row, n])
        return
    out[:] = _FLOOR
    for j in range(len(v)):
        for n in each(len(out)):
            out[n] += g[j, m] * v[j, row, n]
    for n in each(len(out)):
        out[n] = 1 / out[n]


@step
def _pack_row(row: Array, packed: Array) -> None:
    """q^H q for the row vector q."""
    plane = len(row)
    for a in range(len(row)):
        packed[a] = row[a].real ** 2 + row[a].imag ** 2
        for b in range(a + 1, len(row)):
            entry = row[a].conjugate() * row[b]
            packed[plane], packed[plane + 1] = entry.real, entry.imag
            plane += 2


@step
def _row_powers(planes: Array, row: Array, packed: Array, out: Array) -> None:
    """out = q C q^H."""
    _pack_row(row, packed)
    contract(packed, planes, 0, out)
    for n in each(len(out)):
        out[n] = abs(out[n])


@step
def _quadratic_form(matrix: Array, row: Array, packed: Array) -> float:
    """q V q^H for a packed V."""
    _pack_row(row, packed)
    total = 0.0
    for plane in range(len(packed)):
        total += packed[plane] * matrix[plane] * (1 if plane < len(row) else 2)
    return total


@kernel
def factor_pass(
    first: int,
    last: int,
    c: Array,
    q: Array,
    g: Array,
    w: Array,
    h: Array,
    free_bases: bool,
    pulls: Array,
    pushes: Array,
) -> None:
    """Updates w by MM in place, then sums the two parts of the gradient in h for each chunk: (CHUNKS, J, K, N)."""
    sources, _, frames = h.shape
    size, packed, columns = q.shape[1], np.empty(c.shape[1]), np.ascontiguousarray(h.transpose(0, 2, 1))
    v, parts = np.empty((sources, ROWS, frames)), np.empty((2, sources, ROWS, frames))
    powers, lines = np.empty((ROWS, size, frames)), np.empty((2, size, frames))
    for chunk in range(first, last):
        end = (chunk + 1) * len(c) // CHUNKS
        for start in range(chunk * len(c) // CHUNKS, end, ROWS):
            rows = min(ROWS, end - start)
            for row in range(rows):
                for m in range(size):
                    _row_powers(c[start + row], q[start + row, m], packed, powers[row, m])
            for stage in range(0 if free_bases else 1, 2):
                _variances(w, h, start, start + rows, v)
                for row in range(rows):
                    _gradient(v, row, g, powers[row], lines, parts)
                for j in range(sources):
                    own, pull, push = w[j, start : start + rows], parts[0, j, :rows], parts[1, j, :rows]
                    if stage == 0:
                        own[:] = np.maximum(own * np.sqrt(pull @ columns[j] / (push @ columns[j] + TINY)), LEAST_FACTOR)
                    else:
                        _add(own.T @ pull, pulls[chunk, j])
                        _add(own.T @ push, pushes[chunk, j])


@step
def _gradient(v: Array, row: int, g: Array, powers: Array, lines: Array, parts: Array) -> None:
    for m in range(len(powers)):
        _reciprocal(v, row, g, m, lines[1, m])
        for n in each(powers.shape[1]):
            lines[0, m, n] = powers[m, n] * lines[1, m, n] * lines[1, m, n]
    for j in range(len(v)):
        _combine(g[j], lines[0], parts[0, j, row])
        _combine(g[j], lines[1], parts[1, j, row])


@step
def _add(term: Array, total: Array) -> None:
    for k in range(len(term)):
        for n in each(term.shape[1]):
            total[k, n] += term[k, n]


@kernel
def gain_pass(
    first: int, last: int, c: Array, q: Array, g: Array, w: Array, h: Array, pull: Array, push: Array, likelihood: Array
) -> None:
    """The two parts of the gradient in g, (F, J, I); and, if `likelihood` is not empty, its terms other than det Q."""
    sources, _, frames = h.shape
    size, packed = q.shape[1], np.empty(c.shape[1])
    v, line, power = np.empty((sources, ROWS, frames)), np.empty(frames), np.empty(frames)
    for f in range(first * ROWS, min(last * ROWS, len(c))):
        row = f % ROWS
        if row == 0:
            _variances(w, h, f, min(f + ROWS, len(c)), v)
        for m in range(size):
            _reciprocal(v, row, g, m, line)
            _row_powers(c[f], q[f, m], packed, power)
            for j in range(sources):
                up = down = 0.0
                for n in each(frames):
                    share = v[j, row, n] * line[n]
                    up += share * line[n] * power[n]
                    down += share
                pull[f, j, m], push[f, j, m] = up, down
            for start in range(0, frames if len(likelihood) else 0, 512):
                likelihood[f] -= (power[start : start + 512] * line[start : start + 512]).sum()
                likelihood[f] += sum_of_logs(line[start : start + 512])


@step
def _column_of_inverse(matrix: Array, column: int, work: Array, out: Array) -> None:
    """Gauss-Jordan elimination with partial pivoting."""
    size = len(out)
    for a in range(size):
        out[a] = a == column
        for b in range(size):
            work[a, b] = matrix[a, b]
    for k in range(size):
        best, largest = k, 0.0
        for a in range(k, size):
            magnitude = work[a, k].real ** 2 + work[a, k].imag ** 2
            if magnitude > largest:
                best, largest = a, magnitude
        scale = work[best, k].conjugate() * (1 / (largest + 1e-300))
        out[best], out[k] = out[k], out[best] * scale
        for b in range(size):
            work[best, b], work[k, b] = work[k, b], work[best, b] * scale
        for a in range(size):
            if a != k:
                factor = work[a, k]
                out[a] -= factor * out[k]
                for b in range(size):
                    work[a, b] -= factor * work[k, b]


@kernel
def projection_pass(first: int, last: int, c: Array, demixing: Array, g: Array, w: Array, h: Array) -> None:
    """Survey (1.108) and (1.109), row by row and in place."""
    size, frames = demixing.shape[1], h.shape[2]
    v, line = np.empty((len(h), ROWS, frames)), np.empty(frames)
    weighted, packed, unused = np.empty(size**2), np.empty(size**2), np.empty(size**2)
    matrix, mixing, row = np.empty((size, size), np.complex128), np.empty(size, np.complex128), demixing[0, 0].copy()
    for f in range(first * ROWS, min(last * ROWS, len(c))):
        if f % ROWS == 0:
            _variances(w, h, f, min(f + ROWS, len(c)), v)
        for m in range(size):
            _reciprocal(v, f % ROWS, g, m, line)
            _column_of_inverse(demixing[f], m, matrix, mixing)
            weighted[:] = 0.0
            accumulate(line, c[f], 0, weighted)
            loading = _LOADING * weighted[:size].sum() + 1e-20
            for plane in range(size**2):
                packed[plane] = weighted[plane] + loading * (plane < size)
            invert_packed(packed, unused, matrix)
            norm = 0.0
            for a in range(size):
                entry = 0j
                for b in range(size):
                    entry += matrix[a, b] * mixing[b]
                row[a] = entry.conjugate()
                norm += (mixing[a].conjugate() * entry).real
            # When one frame outweighs all others the loading can spoil the step, which is then not taken.
            cost = _quadratic_form(weighted, row, packed) / abs(norm) - np.log(frames * abs(norm))
            if cost <= _quadratic_form(weighted, demixing[f, m], packed) / frames + 1e-12:
                for a in range(size):
                    demixing[f, m, a] = row[a] * np.sqrt(frames / abs(norm))
