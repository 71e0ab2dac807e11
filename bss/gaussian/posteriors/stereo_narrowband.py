"""The narrowband model's E-step in closed form, for two channels and at least as many sources.

With S = v a a^H + rest, a^H adj(S) = a^H adj(rest), and each determinant is a sum of positive terms. So nothing
cancels where one source outweighs the others and the noise.
"""

from functools import cached_property

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.kernels.full_rank import LEAST_VARIANCE
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.gaussian.posteriors.narrowband import SourceMoments, SourcePosterior
from bss.numerics.jit import formula, kernel, step
from bss.numerics.primitives import each
from bss.numerics.threads import in_parallel


class StereoSourcePosterior(SourcePosterior):
    def at(self, variances: Array) -> "StereoSourcePosterior":
        if variances is self.variances:
            return self
        return StereoSourcePosterior(self.observed, variances, self._vectors, self._noise_powers)

    @cached_property
    def _closed_form(self) -> tuple[Array, ...]:
        sources, bins, frames = self.variances.shape
        outputs = (
            *(np.empty((sources, bins, frames)), np.empty((bins, frames)), np.empty(bins)),
            *(np.empty((bins, sources, sources), complex), np.empty((bins, 2, sources), complex), np.empty((bins, 2))),
        )
        vectors = np.ascontiguousarray(self._vectors.swapaxes(0, 1), complex)
        in_parallel(_stereo_pass, bins, self.observed, self.variances, vectors, self._noise_powers, *outputs)
        return outputs

    @property
    def free_variances(self) -> Array:
        return self._closed_form[0]

    @property
    def log_likelihood(self) -> float:
        _, determinants, fits, *_ = self._closed_form
        return float(-fits.sum() - np.log(np.pi**2 * determinants).sum())

    @property
    def moments(self) -> SourceMoments:
        sources, cross, noise = self._closed_form[3:]
        return SourceMoments(sources, cross, noise, self.observed.shape[2])


@formula
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@formula
def _row(parts: Array, n: int) -> tuple[complex, complex]:
    """A complex row of two, from its four reals in frame n."""
    return complex(parts[0, n], parts[1, n]), complex(parts[2, n], parts[3, n])


@formula
def _row_times(x: complex, y: complex, first: float, second: float, re: float, im: float) -> tuple[complex, complex]:
    """The row (x, y) times a packed Hermitian matrix."""
    return (
        complex(x.real * first, x.imag * first) + y * complex(re, -im),
        complex(y.real * second, y.imag * second) + x * complex(re, im),
    )


@step
def _covariance_without(left_out: int, c: Array, v: Array, a: Array, noise: Array, s: Array, volume: Array) -> None:
    """The packed S and its determinant, without one source."""
    frames, b0, b1 = len(volume), noise[0], noise[1]
    for n in each(frames):
        floor = RELATIVE_FLOOR * (c[0, n] + c[1, n]) + ABSOLUTE_FLOOR
        s[0, n], s[1, n], s[2, n], s[3, n] = b0 + floor, b1 + floor, 0.0, 0.0
        s[4, n], volume[n] = floor, (b0 + floor) * (b1 + floor)
    for j in range(len(v)):
        if j == left_out:
            continue
        first, second, between, own = _square(a[j, 0]), _square(a[j, 1]), a[j, 0] * a[j, 1].conjugate(), v[j]
        for index, entry in enumerate((first, second, between.real, between.imag)):
            for n in each(frames):
                s[index, n] += own[n] * entry
        for n in each(frames):
            volume[n] += own[n] * (first * (b1 + s[4, n]) + second * (b0 + s[4, n]))
        for k in range(j):
            apart = _square(a[j, 0] * a[k, 1] - a[j, 1] * a[k, 0]) * (k != left_out)
            for n in each(frames):
                volume[n] += own[n] * v[k, n] * apart


@step
def _noise_sums(c: Array, inverse: Array, noise: Array, sums: Array) -> float:
    """Fills in the sums of E|b|^2, and returns that of tr(S^-1 C)."""
    fit = left = right = 0.0
    for n in each(c.shape[1]):
        first, second, between = inverse[0, n], inverse[1, n], complex(inverse[2, n], inverse[3, n])
        mixed = 2 * (between.real * c[2, n] + between.imag * c[3, n])
        fit += first * c[0, n] + second * c[1, n] + mixed
        left += first * (first * c[0, n] + mixed - 1) + _square(between) * c[1, n]
        right += second * (second * c[1, n] + mixed - 1) + _square(between) * c[0, n]
    sums[0], sums[1] = noise[0] * (c.shape[1] + noise[0] * left), noise[1] * (c.shape[1] + noise[1] * right)
    return fit


@step
def _gains(c: Array, own: Array, a: Array, rest: Array, reciprocal: Array, w: Array, wc: Array) -> None:
    """One source's Wiener row W = v a^H S^-1, and W C."""
    left, right = a[0].conjugate(), a[1].conjugate()
    for n in each(len(own)):
        x, y = _row_times(left, right, rest[1, n], rest[0, n], -rest[2, n], -rest[3, n])
        scale = own[n] * reciprocal[n]
        w[0, n], w[1, n], w[2, n], w[3, n] = x.real * scale, x.imag * scale, y.real * scale, y.imag * scale
    for n in each(len(own)):
        x, y = _row(w, n)
        x, y = _row_times(x, y, c[0, n], c[1, n], c[2, n], c[3, n])
        wc[0, n], wc[1, n], wc[2, n], wc[3, n] = x.real, x.imag, y.real, y.imag


@step
def _cross_sums(inverse: Array, w: Array, wc: Array) -> tuple[complex, complex]:
    """The sum of (W C S^-1 - W)^H."""
    x_real = x_imag = y_real = y_imag = 0.0
    for n in each(w.shape[1]):
        x, y = _row(wc, n)
        x, y = _row_times(x, y, inverse[0, n], inverse[1, n], inverse[2, n], inverse[3, n])
        x_real, x_imag = x_real + (x.real - w[0, n]), x_imag + (x.imag - w[1, n])
        y_real, y_imag = y_real + (y.real - w[2, n]), y_imag + (y.imag - w[3, n])
    return complex(x_real, -x_imag), complex(y_real, -y_imag)


@step
def _product_sum(w: Array, wc: Array, other_w: Array, other_v: Array, other_a: Array) -> complex:
    """The sum of E[s_j conj(s_k)] = W_j C W_k^H - W_j a_k v_k, for two different sources."""
    real = imag = 0.0
    left, right = other_a[0], other_a[1]
    for n in each(len(other_v)):
        gain, applied, other = _row(w, n), _row(wc, n), _row(other_w, n)
        seen, leak = (
            applied[0] * other[0].conjugate() + applied[1] * other[1].conjugate(),
            gain[0] * left + gain[1] * right,
        )
        real, imag = real + (seen.real - leak.real * other_v[n]), imag + (seen.imag - leak.imag * other_v[n])
    return complex(real, imag)


@kernel
def _stereo_pass(
    first: int,
    last: int,
    c: Array,
    variances: Array,
    a: Array,
    noise: Array,
    powers: Array,
    determinants: Array,
    fits: Array,
    products: Array,
    cross: Array,
    noise_sums: Array,
) -> None:
    """a: (F, J, 2). The last three outputs are the fields of `SourceMoments`."""
    sources, _, frames = variances.shape
    v, s, inverse = np.empty((sources, frames)), np.empty((5, frames)), np.empty((4, frames))
    reciprocal, volume = np.empty(frames), np.empty(frames)
    w, wc = np.empty((sources, 4, frames)), np.empty((sources, 4, frames))
    for f in range(first, last):
        for j in range(sources):
            for n in each(frames):
                v[j, n] = max(variances[j, f, n], LEAST_VARIANCE)
        _covariance_without(sources, c[f], v, a[f], noise[f], s, determinants[f])
        for n in each(frames):
            reciprocal[n] = 1 / determinants[f, n]
        for index in range(4):
            entries, sign = s[1 - index if index < 2 else index], 1.0 if index < 2 else -1.0
            for n in each(frames):
                inverse[index, n] = sign * entries[n] * reciprocal[n]
        fits[f] = _noise_sums(c[f], inverse, noise[f], noise_sums[f])
        for j in range(sources):
            _covariance_without(j, c[f], v, a[f], noise[f], s, volume)
            gain, applied, power, total = w[j], wc[j], powers[j, f], 0.0
            _gains(c[f], v[j], a[f, j], s, reciprocal, gain, applied)
            for n in each(frames):
                seen = gain[0, n] * applied[0, n] + gain[1, n] * applied[1, n]
                seen += gain[2, n] * applied[2, n] + gain[3, n] * applied[3, n]
                power[n] = max(seen, 0.0) + v[j, n] * volume[n] * reciprocal[n]
                total += power[n]
            products[f, j, j] = total
            left, right = _cross_sums(inverse, gain, applied)
            cross[f, 0, j], cross[f, 1, j] = noise[f, 0] * left, noise[f, 1] * right
            for k in range(j):
                products[f, j, k] = _product_sum(gain, applied, w[k], v[k], a[f, k])
                products[f, k, j] = products[f, j, k].conjugate()
