"""Stereo covariances that change from frame to frame, under a Markov inverse-Wishart prior (thesis 6.2)."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log, pi

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.kernels.full_rank import LEAST_GROWTH, LEAST_VARIANCE
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.gaussian.spatial.unit_trace import unit_trace_step
from bss.numerics.jit import formula, kernel
from bss.numerics.threads import in_parallel
from bss.numerics.two_by_two import Block, adjoint, hermitian, inverted, plus, quadratic_root, scaled, times, trace

_MOST_STEPS = 8  # For a state of unit trace. Long states are few, so they can afford one for each frame.


@dataclass(frozen=True)
class DriftingCovariances:
    """packed_covariances: the states R(n, f), (J, F, 4, states). Each lasts for `span` frames.

    A state's prior has the previous one as its mean, and `freedom` m > 2. With `unit_trace`, the objective is raised
    over matrices of trace 1 only, which the start must have, so that the variances alone carry the power.
    """

    packed_covariances: Array
    freedom: float = 5.0
    strength: float = 0.5
    span: int = 1
    unit_trace: bool = False

    def posterior(self, observed: Array, variances: Array) -> "DriftingPosterior":
        return DriftingPosterior(observed, variances, self.packed_covariances, self.span)

    def updated(self, posterior: "DriftingPosterior", variances: Array) -> "DriftingCovariances":
        states = self.packed_covariances.copy()
        prior = self.freedom, self.strength, self.span, self.unit_trace
        in_parallel(_chain_pass, states.shape[1], posterior.moments, variances, *prior, states)
        return replace(self, packed_covariances=states)

    def log_prior(self) -> float:
        r, m = np.moveaxis(self.packed_covariances, 2, 0), self.freedom
        determinants = r[0] * r[1] - r[2] ** 2 - r[3] ** 2
        old, new = r[..., :-1], r[..., 1:]
        traces = (old[0] * new[1] + old[1] * new[0] - 2 * (old[2] * new[2] + old[3] * new[3])) / determinants[..., 1:]
        volumes = np.log(determinants)
        return self.strength * float(np.sum(m * volumes[..., :-1] - (m + 2) * volumes[..., 1:] - (m - 2) * traces))


class DriftingPosterior:
    def __init__(self, observed: Array, variances: Array, packed_covariances: Array, span: int = 1) -> None:
        bins, entries, frames = observed.shape
        expected = len(variances), bins, entries, -(-frames // span)
        if packed_covariances.shape != expected or variances.shape[1:] != (bins, frames):
            raise ValueError(f"shapes disagree: {observed.shape}, {variances.shape}, {packed_covariances.shape}")
        self.observed = np.ascontiguousarray(observed, float)
        self.variances = np.ascontiguousarray(variances, float)
        self.rank = 2
        self._packed = packed_covariances
        self._span = span

    def at(self, variances: Array) -> "DriftingPosterior":
        return DriftingPosterior(self.observed, variances, self._packed, self._span)

    @cached_property
    def _statistics(self) -> tuple[Array, Array, Array, Array]:
        shape = self.variances.shape
        statistics = np.zeros(shape[1]), np.empty(shape), np.empty(shape), np.empty((*shape[:2], 4, shape[2]))
        in_parallel(_moment_pass, shape[1], self.observed, self.variances, self._packed, self._span, *statistics)
        return statistics

    @property
    def log_likelihood(self) -> float:
        return float(self._statistics[0].sum())

    def variance_gradient(self) -> tuple[Array, Array]:
        return self._statistics[1], self._statistics[2]

    @cached_property
    def free_variances(self) -> Array:
        growth = 1 + self.variances * np.subtract(*self.variance_gradient()) / 2
        return np.asarray(np.maximum(self.variances, LEAST_VARIANCE) * np.maximum(growth, LEAST_GROWTH))

    @property
    def moments(self) -> Array:
        """Each image's posterior second moment, packed as (J, F, 4, N)."""
        return self._statistics[3]

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        if coefficients.shape != (len(self.observed), 2, self.observed.shape[2]):
            raise ValueError("time-varying covariances need a stereo STFT")
        images = np.empty((len(self.variances), *coefficients.shape), complex)
        model = self.observed, self.variances, self._packed, self._span
        in_parallel(_filter_pass, len(coefficients), *model, np.ascontiguousarray(coefficients, complex), images)
        return images


@formula
def _entry(reals: Array, n: int) -> Block:
    return hermitian(reals[0, n], reals[1, n], reals[2, n], reals[3, n])


@formula
def _put(reals: Array, n: int, x: Block) -> None:
    loading = 1e-10 * abs(trace(x))
    reals[0, n], reals[1, n] = abs(x[0].real) + loading, abs(x[3].real) + loading
    reals[2, n], reals[3, n] = x[1].real, x[1].imag


@formula
def _precision(c: Array, v: Array, r: Array, f: int, n: int, state: int) -> tuple[Block, float, float]:
    """S^-1, det S and the floor."""
    floor = RELATIVE_FLOOR * (c[f, 0, n] + c[f, 1, n]) + ABSOLUTE_FLOOR
    total = hermitian(floor, floor, 0.0, 0.0)
    for j in range(len(v)):
        total = plus(total, scaled(_entry(r[j, f], state), v[j, f, n]))
    inverse, determinant = inverted(total)
    return inverse, determinant, floor


@kernel
def _moment_pass(
    first: int,
    last: int,
    c: Array,
    v: Array,
    r: Array,
    span: int,
    likelihood: Array,
    numerator: Array,
    denominator: Array,
    moments: Array,
) -> None:
    for f in range(first, last):
        for n in range(c.shape[2]):
            state = n // span
            inverse, determinant, floor = _precision(c, v, r, f, n, state)
            observed = _entry(c[f], n)
            whitened = times(inverse, observed)
            likelihood[f] -= trace(whitened) + log(pi * pi * determinant)
            for j in range(len(v)):
                own, rest = _entry(r[j, f], state), hermitian(floor, floor, 0.0, 0.0)
                for k in range(len(v)):
                    rest = plus(rest, scaled(_entry(r[k, f], state), v[k, f, n] * (k != j)))
                share = times(own, inverse)
                numerator[j, f, n], denominator[j, f, n] = trace(times(share, adjoint(whitened))), trace(share)
                prior, gain = scaled(own, v[j, f, n]), scaled(share, v[j, f, n])
                # The posterior covariance as a sum of positive terms: prior - gain prior could cancel.
                spread = plus(scaled(prior, inverted(rest)[1]), scaled(rest, inverted(prior)[1]))
                explained = times(times(gain, observed), adjoint(gain))
                _put(moments[j, f], n, plus(explained, scaled(spread, 1 / determinant)))


@kernel
def _chain_pass(
    first: int, last: int, moments: Array, v: Array, m: float, gamma: float, span: int, unit_trace: bool, r: Array
) -> None:
    """(6.17) for even states, then odd ones. The ends of the chain have one neighbour."""
    states, nothing = r.shape[3], hermitian(0.0, 0.0, 0.0, 0.0)
    for f in range(first, last):
        for j in range(len(r)):
            own = r[j, f]
            for parity in range(2):
                for state in range(parity, states, 2):
                    a, b, c, followed = nothing, 0.0, nothing, state < states - 1 and gamma > 0
                    for n in range(state * span, min((state + 1) * span, v.shape[2])):
                        b, c = b + 1, plus(c, scaled(_entry(moments[j, f], n), 1 / max(v[j, f, n], LEAST_VARIANCE)))
                    if state > 0:
                        b, c = b + gamma * (m + 2), plus(c, scaled(_entry(own, state - 1), gamma * (m - 2)))
                    if followed:
                        a, b = scaled(inverted(_entry(own, state + 1))[0], gamma * (m - 2)), b - gamma * m
                    if unit_trace:
                        for _ in range(min(span, _MOST_STEPS)):
                            _put(own, state, unit_trace_step(a, b, c, _entry(own, state)))
                    else:
                        _put(own, state, quadratic_root(a, b, c) if followed else scaled(c, 1 / b))


@kernel
def _filter_pass(first: int, last: int, c: Array, v: Array, r: Array, span: int, x: Array, images: Array) -> None:
    for f in range(first, last):
        for n in range(c.shape[2]):
            state = n // span
            inverse, _, floor = _precision(c, v, r, f, n, state)
            share = hermitian(floor / len(v), floor / len(v), 0.0, 0.0)
            for j in range(len(v)):
                gain = times(plus(scaled(_entry(r[j, f], state), v[j, f, n]), share), inverse)
                images[j, f, 0, n] = gain[0] * x[f, 0, n] + gain[1] * x[f, 1, n]
                images[j, f, 1, n] = gain[2] * x[f, 0, n] + gain[3] * x[f, 1, n]
