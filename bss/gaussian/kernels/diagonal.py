"""The passes of the jointly diagonalisable model.

Arguments: the packed `c` (F, I * I, N), `q` (F, I, I), the demixed powers `p` (I, F, N), `g` (J, I), and the
variances as factors, `w` (J, F, K) and `h` (J, K, N). Variances are formed for a block of frequencies at a time and
never stored, or the passes would wait for memory. The gains are the same at all frequencies, so a block is worked on
as one long line. Sums over frequency go through fixed parts, whatever the thread count.

`p`, `g`, `w` and `h` are all in single or all in double precision: nothing is ever subtracted among them. Whatever
involves `c` or `q` can cancel, and is in double precision.
"""

import numpy as np

from bss.base.arrays import Array
from bss.numerics.jit import kernel, step
from bss.numerics.primitives import accumulate, contract, each, invert_packed

CHUNKS = 8
ROWS = 16  # Frequencies in one block. The last two passes count their ranges in blocks.
LEAST_FACTOR = 1e-20  # A multiplicative update could never raise a zero again.
FLOOR = 1e-12  # Added to each demixed channel's variance, so that digital silence has a finite likelihood.

_LOADING = 1e-10
_TINY = 1e-36  # Still a normal number in single precision.


@step
def _combine(weights: Array, rows: Array, out: Array) -> None:
    """out = weights @ rows."""
    second = min(1, len(weights) - 1)
    w0, w1 = weights[0], weights[second] * weights.dtype.type(second)
    for n in each(len(out)):
        out[n] = w0 * rows[0, n] + w1 * rows[second, n]
    for m in range(2, len(weights)):
        weight = weights[m]
        for n in each(len(out)):
            out[n] += weight * rows[m, n]


@kernel
def _variances(w: Array, h: Array, start: int, rows: int, v: Array) -> None:
    """Of a block: (J, ROWS * N)."""
    for j in range(len(w)):
        np.dot(w[j, start : start + rows], h[j], v[j, : rows * h.shape[2]].reshape(rows, h.shape[2]))


@step
def _reciprocal(v: Array, g: Array, m: int, out: Array) -> None:
    """1 / sum_j v_j g_jm for the demixed channel m."""
    real, last = g.dtype.type, len(v) - 1
    one, floor, second, third = real(1), real(FLOOR), min(1, last), min(2, last)
    g0, g1, g2 = g[0, m], g[second, m] * real(second), g[third, m] * real(third - second)
    if last < 3:
        for n in each(len(out)):
            out[n] = one / (floor + g0 * v[0, n] + g1 * v[second, n] + g2 * v[third, n])
        return
    out[:] = floor
    for j in range(len(v)):
        gain = g[j, m]
        for n in each(len(out)):
            out[n] += gain * v[j, n]
    for n in each(len(out)):
        out[n] = one / out[n]


@step
def _pack_row(row: Array, packed: Array) -> None:
    """q^H q for the row vector q."""
    index = len(row)
    for a in range(len(row)):
        packed[a] = row[a].real ** 2 + row[a].imag ** 2
        for b in range(a + 1, len(row)):
            entry = row[a].conjugate() * row[b]
            packed[index], packed[index + 1] = entry.real, entry.imag
            index += 2


@step
def _quadratic_form(matrix: Array, row: Array, packed: Array) -> float:
    """q V q^H for a packed V."""
    _pack_row(row, packed)
    total = 0.0
    for index in range(len(packed)):
        total += packed[index] * matrix[index] * (1 if index < len(row) else 2)
    return total


@kernel
def power_pass(first: int, last: int, c: Array, q: Array, p: Array) -> None:
    """p = q C q^H for each row q."""
    packed, line = np.empty(c.shape[1]), np.empty(c.shape[2])
    for f in range(first, last):
        for m in range(len(p)):
            _pack_row(q[f, m], packed)
            contract(packed, c[f], 0, line)
            for n in each(len(line)):
                p[m, f, n] = abs(line[n])


@kernel
def factor_pass(
    first: int,
    last: int,
    p: Array,
    g: Array,
    w: Array,
    h: Array,
    free_bases: bool,
    numerators: Array,
    denominators: Array,
) -> None:
    """Updates w by MM in place, then sums the two parts of the gradient in h for each chunk: (CHUNKS, J, K, N)."""
    (size, bins, frames), (sources, components, _) = p.shape, h.shape
    powers, columns = p.reshape(size, bins * frames), np.empty((sources, frames, components), h.dtype)
    for j in range(sources):
        for k in range(components):
            for n in range(frames):
                columns[j, n, k] = h[j, k, n]
    v, lines = np.empty((sources, ROWS * frames), h.dtype), np.empty((2, size, ROWS * frames), h.dtype)
    parts, term = np.empty(2 * ROWS * frames, h.dtype), np.empty((components, frames), h.dtype)
    sums = np.empty((2 * ROWS, components), h.dtype)
    for chunk in range(first, last):
        end = (chunk + 1) * bins // CHUNKS
        for start in range(chunk * bins // CHUNKS, end, ROWS):
            rows = min(ROWS, end - start)
            count = rows * frames
            stacked = parts[: 2 * count].reshape(2 * rows, frames)  # The numerator above the denominator.
            for stage in range(0 if free_bases else 1, 2):
                _variances(w, h, start, rows, v)
                for m in range(size):
                    _reciprocal(v, g, m, lines[1, m, :count])
                    _weigh(powers[m, start * frames :], lines[1, m], lines[0, m, :count])
                for j in range(sources):
                    own = w[j, start : start + rows]
                    _combine(g[j], lines[0], parts[:count])
                    _combine(g[j], lines[1], parts[count : 2 * count])
                    if stage == 0:
                        np.dot(stacked, columns[j], sums[: 2 * rows])
                        _scale_by_root(sums, own)
                    else:
                        _add(np.dot(own.T, stacked[:rows], term), numerators[chunk, j])
                        _add(np.dot(own.T, stacked[rows:], term), denominators[chunk, j])


@step
def _weigh(powers: Array, reciprocals: Array, out: Array) -> None:
    for n in each(len(out)):
        out[n] = powers[n] * reciprocals[n] * reciprocals[n]


@step
def _scale_by_root(sums: Array, w: Array) -> None:
    """The MM step, from the numerator's rows above the denominator's."""
    rows, least, tiny = len(w), w.dtype.type(LEAST_FACTOR), w.dtype.type(_TINY)
    for row in range(rows):
        for k in each(w.shape[1]):
            w[row, k] = max(w[row, k] * np.sqrt(sums[row, k] / (sums[rows + row, k] + tiny)), least)


@step
def _add(term: Array, total: Array) -> None:
    for k in range(len(term)):
        for n in each(term.shape[1]):
            total[k, n] += term[k, n]


@kernel
def gain_pass(
    first: int, last: int, p: Array, g: Array, w: Array, h: Array, numerator: Array, denominator: Array
) -> None:
    """The two parts of the gradient in g for each block: (blocks, J, I)."""
    size, bins, frames = p.shape
    powers = p.reshape(size, bins * frames)
    v, line = np.empty((len(h), ROWS * frames), h.dtype), np.empty(ROWS * frames, h.dtype)
    for block in range(first, last):
        rows = min(ROWS, bins - block * ROWS)
        _variances(w, h, block * ROWS, rows, v)
        for m in range(size):
            _reciprocal(v, g, m, line[: rows * frames])
            power = powers[m, block * ROWS * frames :]
            for j in range(len(h)):
                up = down = h.dtype.type(0)
                for n in each(rows * frames):
                    share = v[j, n] * line[n]
                    up += share * line[n] * power[n]
                    down += share
                numerator[block, j, m], denominator[block, j, m] = up, down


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


@step
def _new_row(inverse: Array, mixing: Array, row: Array) -> float:
    """row = (V^-1 a)^H for a column a of Q^-1. Returns a^H V^-1 a."""
    norm = 0.0
    for a in range(len(row)):
        entry = 0j
        for b in range(len(row)):
            entry += inverse[a, b] * mixing[b]
        row[a] = entry.conjugate()
        norm += (mixing[a].conjugate() * entry).real
    return norm


@step
def _stereo_row(q: Array, m: int, v: Array, row: Array) -> float:
    """`_new_row` from Q and the packed V, with both inverses in closed form."""
    volume = q[0, 0] * q[1, 1] - q[0, 1] * q[1, 0]
    scale = volume.conjugate() * ((1 - 2 * m) / (volume.real**2 + volume.imag**2 + 1e-300))
    first, second = q[1 - m, 1] * scale, -q[1 - m, 0] * scale
    cross, reciprocal = complex(v[2], v[3]), 1 / (v[0] * v[1] - v[2] * v[2] - v[3] * v[3])
    row[0] = (v[1] * first - cross * second).conjugate() * reciprocal
    row[1] = (v[0] * second - cross.conjugate() * first).conjugate() * reciprocal
    return float((row[0] * first + row[1] * second).real)


@kernel
def projection_pass(first: int, last: int, c: Array, demixing: Array, g: Array, w: Array, h: Array) -> None:
    """Survey (1.108) and (1.109), row by row and in place."""
    size, frames = demixing.shape[1], h.shape[2]
    v, lines = np.empty((len(h), ROWS * frames), h.dtype), np.empty((size, ROWS * frames))
    real_work, complex_work = np.empty((3, size**2)), np.empty((size + 2, size), np.complex128)
    for block in range(first, last):
        start, rows = block * ROWS, min(ROWS, len(c) - block * ROWS)
        _variances(w, h, start, rows, v)
        for m in range(size):
            _reciprocal(v, g, m, lines[m, : rows * frames])
        _project(c[start : start + rows], lines, demixing[start : start + rows], real_work, complex_work)


@step
def _project(c: Array, lines: Array, demixing: Array, real_work: Array, complex_work: Array) -> None:
    size, frames = demixing.shape[1], c.shape[2]
    weighted, packed, unused = real_work[0], real_work[1], real_work[2]
    matrix, mixing, row = complex_work[:size], complex_work[size], complex_work[size + 1]
    for f in range(len(c)):
        for m in range(size):
            weighted[:] = 0.0
            accumulate(lines[m, f * frames : (f + 1) * frames], c[f], 0, weighted)
            loading = 1e-20
            for a in range(size):
                loading += _LOADING * weighted[a]
            for index in range(size**2):
                packed[index] = weighted[index] + loading * (index < size)
            if size == 2:
                norm = _stereo_row(demixing[f], m, packed, row)
            else:
                _column_of_inverse(demixing[f], m, matrix, mixing)
                invert_packed(packed, unused, matrix)
                norm = _new_row(matrix, mixing, row)
            # When one frame outweighs all others the loading can spoil the step, which is then not taken.
            cost = _quadratic_form(weighted, row, packed) / abs(norm) - np.log(frames * abs(norm))
            if cost <= _quadratic_form(weighted, demixing[f, m], packed) / frames + 1e-12:
                for a in range(size):
                    demixing[f, m, a] = row[a] * np.sqrt(frames / abs(norm))
