"""Spatial covariances that one demixing matrix per frequency diagonalises: R_j = Q^-1 diag(g_j) Q^-H.

With free gains g this is FastMNMF's model. With as many sources as channels and g the identity, it is the demixing
model of IVA and ILRMA (survey 1.4.3). Either way Q is updated by iterative projection, and no bin needs an inverse.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.compute import in_parallel, kernel, step
from bss.base.hermitian import adjoint, log_determinant
from bss.base.primitives import accumulate, contract, each, invert_packed, sum_of_logs
from bss.gaussian.posterior import Posterior

_FLOOR = 1e-12
_LOADING = 1e-10


@dataclass(frozen=True)
class Diagonalisable:
    """demixing: Q, (F, I, I). gains: g, (J, I). powers: |Q x|^2, (F, I, N)."""

    demixing: Array
    gains: Array
    free_gains: bool
    powers: Array

    @classmethod
    def starting_from(cls, demixing: Array, gains: Array, free_gains: bool, observed: Array) -> "Diagonalisable":
        demixing = np.ascontiguousarray(demixing, complex)
        powers = np.empty((*demixing.shape[:2], observed.shape[2]))
        in_parallel(_demixed_powers, len(demixing), observed, demixing, powers)
        return cls(demixing, np.array(gains, float), free_gains, powers)

    def posterior(self, observed: Array, variances: Array) -> "DiagonalPosterior":
        return DiagonalPosterior(observed, variances, self)

    def updated(self, posterior: Posterior, variances: Array) -> "Diagonalisable":
        bins, gains = len(self.powers), self.gains
        if self.free_gains:
            pull, push = np.zeros((2, bins, *gains.shape))
            in_parallel(_gain_pass, bins, self.powers, variances, gains, pull, push)
            gains = np.maximum(gains * np.sqrt(pull.sum(0) / (push.sum(0) + TINY)), 1e-20)
        demixing, powers = self.demixing.copy(), np.empty_like(self.powers)
        in_parallel(_project, bins, posterior.observed, variances, gains, demixing, powers)
        return Diagonalisable(demixing, gains, self.free_gains, powers)

    def log_prior(self) -> float:
        return 0.0


class DiagonalPosterior(Posterior):
    """Answers from the demixed powers where it can. Variances may be (J, 1, N), the same at all frequencies."""

    def __init__(self, observed: Array, variances: Array, model: Diagonalisable) -> None:
        bins, _, frames = model.powers.shape
        if variances.shape not in ((len(model.gains), bins, frames), (len(model.gains), 1, frames)):
            raise ValueError(f"shapes disagree: {model.powers.shape}, {variances.shape}")
        self.observed, self.variances, self.model = observed, np.ascontiguousarray(variances, float), model
        self.rank = model.gains.shape[1] if model.free_gains else 1

    def at(self, variances: Array) -> "DiagonalPosterior":
        return DiagonalPosterior(self.observed, variances, self.model)

    @property
    def log_likelihood(self) -> float:
        bins, channels, frames = self.model.powers.shape
        per_bin = np.zeros(bins)
        in_parallel(_likelihood_pass, bins, self.model.powers, self.variances, self.model.gains, per_bin)
        volume = 2 * log_determinant(self.model.demixing).sum() - bins * channels * np.log(np.pi)
        return float(per_bin.sum() + frames * volume)

    def variance_gradient(self) -> tuple[Array, Array]:
        shape = (len(self.variances), *self.model.powers.shape[::2])
        pull, push = np.empty(shape), np.empty(shape)
        in_parallel(_gradient_pass, shape[1], self.model.powers, self.variances, self.model.gains, pull, push)
        return pull, push

    @cached_property
    def free_variances(self) -> Array:
        pull, push = self.variance_gradient()
        return np.asarray(self.variances * np.maximum(1 + self.variances * (pull - push) / self.rank, 1e-9))

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        mixing = np.linalg.inv(self.model.demixing)
        covariances = mixing * self.model.gains[:, None, None] @ adjoint(mixing)
        variances = np.broadcast_to(self.variances, (len(covariances), *self.model.powers.shape[::2]))
        return Posterior(self.observed, variances, covariances).images(coefficients, band_of_row)


@step
def _reciprocal_model(v: Array, gains: Array, f: int, m: int, out: Array) -> None:
    """1 / sum_j v_j g_jm."""
    row = f % v.shape[1]
    out[:] = _FLOOR
    for j in range(len(v)):
        gain = gains[j, m]
        if gain > 0:
            for n in each(len(out)):
                out[n] += gain * v[j, row, n]
    for n in each(len(out)):
        out[n] = 1 / out[n]


@kernel
def _likelihood_pass(first: int, last: int, powers: Array, v: Array, gains: Array, likelihood: Array) -> None:
    line = np.empty(powers.shape[2])
    for f in range(first, last):
        for m in range(powers.shape[1]):
            _reciprocal_model(v, gains, f, m, line)
            likelihood[f] -= (powers[f, m] * line).sum()
            for start in range(0, len(line), 512):
                likelihood[f] += sum_of_logs(line[start : start + 512])


@kernel
def _gradient_pass(first: int, last: int, powers: Array, v: Array, gains: Array, pull: Array, push: Array) -> None:
    _, channels, frames = powers.shape
    lines = np.empty((2, channels, frames))
    for f in range(first, last):
        for m in range(channels):
            _reciprocal_model(v, gains, f, m, lines[0, m])
            for n in each(frames):
                lines[1, m, n] = powers[f, m, n] * lines[0, m, n] * lines[0, m, n]
        for j in range(len(v)):
            _combine(gains[j], lines[0], push[j, f])
            _combine(gains[j], lines[1], pull[j, f])


@step
def _combine(weights: Array, rows: Array, out: Array) -> None:
    second = min(1, len(weights) - 1)
    w0, w1 = weights[0], weights[second] * second
    for n in each(len(out)):
        out[n] = w0 * rows[0, n] + w1 * rows[second, n]
    for m in range(2, len(weights)):
        for n in each(len(out)):
            out[n] += weights[m] * rows[m, n]


@kernel
def _gain_pass(first: int, last: int, powers: Array, v: Array, gains: Array, pull: Array, push: Array) -> None:
    line = np.empty(powers.shape[2])
    for f in range(first, last):
        row = f % v.shape[1]
        for m in range(powers.shape[1]):
            _reciprocal_model(v, gains, f, m, line)
            for j in range(len(v)):
                up = down = 0.0
                for n in each(len(line)):
                    share = v[j, row, n] * line[n]
                    up += share * line[n] * powers[f, m, n]
                    down += share
                pull[f, j, m], push[f, j, m] = up, down


@step
def _row_powers(planes: Array, row: Array, packed: Array, out: Array) -> None:
    """out = q C q^H for the row vector q."""
    plane = len(row)
    for a in range(len(row)):
        packed[a] = row[a].real ** 2 + row[a].imag ** 2
        for b in range(a + 1, len(row)):
            entry = row[a].conjugate() * row[b]
            packed[plane], packed[plane + 1] = entry.real, entry.imag
            plane += 2
    contract(packed, planes, 0, out)
    for n in each(len(out)):
        out[n] = abs(out[n])


@kernel
def _demixed_powers(first: int, last: int, c: Array, demixing: Array, powers: Array) -> None:
    packed = np.empty(c.shape[1])
    for f in range(first, last):
        for m in range(demixing.shape[1]):
            _row_powers(c[f], demixing[f, m], packed, powers[f, m])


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
def _project(first: int, last: int, c: Array, v: Array, gains: Array, demixing: Array, powers: Array) -> None:
    """Survey (1.108) and (1.109), row by row."""
    _, size, frames = powers.shape
    line, packed, unused = np.empty(frames), np.empty(size * size), np.empty(size * size)
    matrix, mixing = np.empty((size, size), np.complex128), np.empty(size, np.complex128)
    for f in range(first, last):
        for m in range(size):
            _column_of_inverse(demixing[f], m, matrix, mixing)
            _reciprocal_model(v, gains, f, m, line)
            packed[:] = 0.0
            accumulate(line, c[f], 0, packed)
            loading = _LOADING * packed[:size].sum() + 1e-20
            for a in range(size):
                packed[a] += loading
            invert_packed(packed, unused, matrix)
            norm = 0.0
            for a in range(size):
                entry = 0j
                for b in range(size):
                    entry += matrix[a, b] * mixing[b]
                demixing[f, m, a] = entry.conjugate()
                norm += (mixing[a].conjugate() * entry).real
            for a in range(size):
                demixing[f, m, a] *= np.sqrt(frames / abs(norm))
            _row_powers(c[f], demixing[f, m], packed, powers[f, m])
