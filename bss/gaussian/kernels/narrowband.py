"""The E-step of the narrowband model x = A s + e, solved for the sources s and not for the mixture.

The noise e has the diagonal covariance D = B + floor. The sources' posterior covariance is P = (V^-1 + A^H D^-1 A)^-1,
their mean W x with W = P A^H D^-1, and the residual T x with T = I - A W. Going through the inverse of the mixture's
covariance instead loses twice the digits once the noise is far below the sources.

Arguments: `c` (F, I * I, N), `v` (J, F, N), `mixing` (F, I, J), `noise` (F, I). An entry of a matrix in the workspace
is a (2, BLOCK) array: its real and imaginary part in each frame.
"""

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.kernels.full_rank import LEAST_VARIANCE
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.numerics.jit import kernel, step
from bss.numerics.primitives import aligned, each, sum_of_logs

BLOCK = 168


@kernel
def _matrix(rows: int, columns: int) -> Array:
    return aligned(2 * rows * columns, BLOCK).reshape(rows, columns, 2, BLOCK)


@step
def _fill(out: Array, value: float, count: int) -> None:
    for n in each(count):
        out[0, n], out[1, n] = value, 0.0


@step
def _add_scaled(out: Array, factor: complex, x: Array, count: int) -> None:
    """out += factor x."""
    for n in each(count):
        real, imaginary = x[0, n], x[1, n]
        out[0, n] += factor.real * real - factor.imag * imaginary
        out[1, n] += factor.real * imaginary + factor.imag * real


@step
def _add_product(out: Array, real_sign: float, imaginary_sign: float, x: Array, y: Array, count: int) -> None:
    """out += x y, after giving the two parts of x these signs."""
    for n in each(count):
        xr, xi, yr, yi = real_sign * x[0, n], imaginary_sign * x[1, n], y[0, n], y[1, n]
        out[0, n] += xr * yr - xi * yi
        out[1, n] += xr * yi + xi * yr


@step
def _inner(x: Array, y: Array, out: Array, count: int) -> None:
    """out = sum_k x[k] conj(y[k]) for two rows of matrices."""
    _fill(out, 0.0, count)
    for k in range(len(x)):
        _add_product(out, 1.0, -1.0, y[k], x[k], count)


@step
def _dot(x: Array, y: Array, count: int) -> float:
    total = 0.0
    for n in each(count):
        total += x[n] * y[n]
    return total


@step
def _load(c: Array, noise: Array, start: int, count: int, observed: Array, precisions: Array) -> None:
    """Expands C, and fills all but the first part of `precisions`: the diagonals of V^-1 and D^-1, and the floor."""
    sources, channels = len(precisions) - len(noise) - 1, len(noise)
    floor, index = precisions[-1], channels
    floor[:] = ABSOLUTE_FLOOR
    for a in range(channels):
        power = c[a, start : start + count]
        for n in each(count):
            observed[a, a, 0, n], observed[a, a, 1, n] = power[n], 0.0
            floor[n] += RELATIVE_FLOOR * power[n]
        for b in range(a + 1, channels):
            real, imaginary = c[index, start : start + count], c[index + 1, start : start + count]
            for n in each(count):
                observed[a, b, 0, n], observed[a, b, 1, n] = real[n], imaginary[n]
            for n in each(count):
                observed[b, a, 0, n], observed[b, a, 1, n] = real[n], -imaginary[n]
            index += 2
    for a in range(channels):
        level = noise[a]
        for n in each(count):
            precisions[sources + a, n] = 1 / (level + floor[n])


@step
def _assemble(mixing: Array, precisions: Array, system: Array, count: int) -> None:
    """system = [the upper triangle of P^-1 | A^H D^-1 | I], or without the last part if it has no room for it."""
    channels, sources = mixing.shape
    for j in range(sources):
        for k in range(j, system.shape[1]):
            _fill(system[j, k], 1.0 if k == sources + channels + j else 0.0, count)
        for a in range(channels):
            precision = precisions[sources + a]
            for k in range(j, sources + 1):
                factor = mixing[a, j].conjugate() * (mixing[a, k] if k < sources else 1 + 0j)
                out = system[j, k if k < sources else sources + a]
                for n in each(count):
                    out[0, n] += factor.real * precision[n]
                    out[1, n] += factor.imag * precision[n]
        diagonal, prior = system[j, j], precisions[j]
        for n in each(count):  # The imaginary part's place holds the least pivot that can be believed.
            diagonal[1, n] = prior[n] + 1e-15 * diagonal[0, n]
            diagonal[0, n] += prior[n]


@step
def _solve(system: Array, lean: Array, count: int) -> None:
    """Elimination turns the assembled system into [the reciprocal pivots on the diagonal | W | P]."""
    sources, width = system.shape[:2]
    for j in range(sources):
        pivot = system[j, j]
        for n in each(count):
            pivot[0, n] = 1 / max(pivot[0, n], pivot[1, n])
        for k in range(j + 1, sources):
            above, diagonal = system[j, k], system[k, k, 0]
            for n in each(count):
                lean[0, n], lean[1, n] = above[0, n] * pivot[0, n], above[1, n] * pivot[0, n]
            for n in each(count):
                diagonal[n] -= lean[0, n] * above[0, n] + lean[1, n] * above[1, n]
            for m in range(k + 1, width):
                _add_product(system[k, m], -1.0, 1.0, lean, system[j, m], count)
    for j in range(sources - 1, -1, -1):
        for m in range(sources, width):
            entry, reciprocal = system[j, m], system[j, j, 0]
            for k in range(j + 1, sources):
                _add_product(entry, -1.0, -1.0, system[j, k], system[k, m], count)
            for n in each(count):
                entry[0, n] *= reciprocal[n]
                entry[1, n] *= reciprocal[n]


@kernel
def source_pass(
    first: int,
    last: int,
    c: Array,
    v: Array,
    mixing: Array,
    noise: Array,
    powers: Array,
    others: Array,
    likelihood: Array,
    sums: Array,
) -> None:
    """With an empty `sums`: powers = a^H S^-1 C S^-1 a and others = a^H S^-1 a, the parts of the gradient in v.

    Otherwise: powers = E|s|^2, and sums, (F, J + I, J + 1), receives the sums over frames of E[s s^H] (its upper
    triangle) above those of E[b s^H], with those of E|b|^2 in the last column. b is e without the floor's part.
    """
    (channels, sources), frames, summing = mixing.shape[1:], c.shape[2], len(sums) > 0
    system = _matrix(sources, sources + channels + (sources if summing else 0))
    observed, filtered, rows = _matrix(channels, channels), _matrix(sources, channels), _matrix(3, channels)
    precisions, line = aligned(sources + channels + 1, BLOCK), rows[2, 0]
    for f in range(first, last):
        for start in range(0, frames, BLOCK):
            count = min(BLOCK, frames - start)
            for j in range(sources):
                variance = v[j, f, start : start + count]
                for n in each(count):
                    precisions[j, n] = 1 / max(variance[n], LEAST_VARIANCE)
            _load(c[f], noise[f], start, count, observed, precisions)
            _assemble(mixing[f], precisions, system, count)
            _solve(system, line, count)
            for j in range(sources):
                gains, prior, power = system[j, sources:], precisions[j], powers[j, f, start : start + count]
                for a in range(channels):  # W C
                    _inner(gains[:channels], observed[a], filtered[j, a], count)
                _inner(filtered[j], gains, line, count)
                if summing:
                    likelihood[f] -= _dot(line[0], prior, count)
                    for n in each(count):
                        power[n] = max(line[0, n], 0.0) + gains[channels + j, 0, n]
                    continue
                for n in each(count):
                    power[n] = line[0, n] * prior[n] * prior[n]
                _fill(line, 0.0, count)
                for a in range(channels):
                    _add_scaled(line, mixing[f, a, j], gains[a], count)
                denominator = others[j, f, start : start + count]
                for n in each(count):
                    denominator[n] = max(line[0, n], 0.0) * prior[n]
            if summing:
                _sum_sources(system, filtered, line, count, sums[f])
                fit = _sum_noise(mixing[f], noise[f], system, observed, filtered, precisions, rows, count, sums[f])
                likelihood[f] -= fit + _log_determinant(system, precisions, count) + count * channels * np.log(np.pi)


@step
def _sum_sources(system: Array, filtered: Array, line: Array, count: int, sums: Array) -> None:
    """E[s s^H] = W C W^H + P."""
    sources, channels = filtered.shape[:2]
    for j in range(sources):
        for k in range(j, sources):
            _inner(filtered[j], system[k, sources:], line, count)
            covariance, real, imaginary = system[j, sources + channels + k], 0.0, 0.0
            for n in each(count):
                real += line[0, n] + covariance[0, n]
                imaginary += line[1, n] + covariance[1, n]
            sums[j, k] += complex(real, imaginary)


@step
def _sum_noise(
    mixing: Array,
    noise: Array,
    system: Array,
    observed: Array,
    filtered: Array,
    precisions: Array,
    rows: Array,
    count: int,
    sums: Array,
) -> float:
    """E[b s^H] = B (D^-1 T C W^H - W^H) and E[b b^H] = B D^-1 T C T^H D^-1 B + B - B D^-1 T B, a channel at a time.

    Returns the sum of tr(D^-1 T C T^H).
    """
    channels, sources = mixing.shape
    residual, applied, line, fit = rows[0], rows[1], rows[2, 0], 0.0
    for a in range(channels):
        precision, level = precisions[sources + a], noise[a]
        for b in range(channels):
            _fill(residual[b], 1.0 if a == b else 0.0, count)
            for j in range(sources):
                _add_scaled(residual[b], -mixing[a, j], system[j, sources + b], count)
        for j in range(sources):
            _inner(residual, filtered[j], line, count)
            gain, real, imaginary = system[j, sources + a], 0.0, 0.0
            for n in each(count):
                real += precision[n] * line[0, n] - gain[0, n]
                imaginary += precision[n] * line[1, n] + gain[1, n]
            sums[sources + a, j] += level * complex(real, imaginary)
        for b in range(channels):
            _inner(residual, observed[b], applied[b], count)
        _inner(applied, residual, line, count)
        kept = 0.0
        for n in each(count):
            misfit = precision[n] * line[0, n]
            fit += misfit
            kept += 1 + level * precision[n] * (misfit - residual[a, 0, n])
        sums[sources + a, sources] += level * kept
    return fit


@step
def _log_determinant(system: Array, precisions: Array, count: int) -> float:
    """The sum of log det S, where det S = det D det V / det P. Overwrites the pivots and the precisions."""
    total = 0.0
    for j in range(len(system)):
        total -= sum_of_logs(system[j, j, 0, :count])
    for k in range(len(precisions) - 1):
        total -= sum_of_logs(precisions[k, :count])
    return total
