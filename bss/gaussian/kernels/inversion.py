"""Inverts the model covariance inside a kernel: in closed form for stereo, and else by Cholesky's factorisation.

S = sum_j v_j R_j + B + floor * I is the model covariance of a bin and C its empirical one. Every statistic follows
from S^-1 and the "sandwich" S^-1 C S^-1, which are formed for a few frames at a time and never stored.

Arguments: `c` (F, I * I, N), `v` (J, F, N), `r` (J, F, I * I), `b` (F, I * I), packed as in `bss.numerics.hermitian`.
"""

from collections.abc import Callable
from math import log, pi
from typing import Any

from bss.numerics.lanes.loops import Window, frame_count, span
from bss.numerics.lanes.matrices import Cholesky, LogSum, Packed, factorised, inner, real_sum, sandwich, unpacked
from bss.numerics.lanes.memory import Cells, Rows, Table
from bss.numerics.lanes.values import Index, Lanes, Size

# The floor is fixed noise 70 dB under each bin, so EM stays exact while S stays invertible whatever the input.
RELATIVE_FLOOR = 1e-7
ABSOLUTE_FLOOR = 1e-14

_SAFETY = 1 + 1e-13  # Keeps S positive where the sources dwarf the floor.


class Sources:
    """The packed spatial covariances at one frequency."""

    def __init__(self, count: Index, size: Size, entry: Callable[[Size, Size], Lanes]) -> None:
        self.count, self.size, self._entries = count, size, Cells(count, size * size)
        for j in span(count):
            for p in span(size * size):
                self._entries[j, p] = entry(j, p)

    def __getitem__(self, j: Size) -> Packed:
        return lambda p: self._entries[j, p]

    def mixed(self, variance: Packed, noise: Packed, floor: Lanes) -> Cells:
        """The packed S."""
        s = Cells(self.size * self.size)
        for p in span(self.size * self.size):
            s[p] = noise(p)
        for a in span(self.size):
            s[a] += floor
        for j in span(self.count):
            level = variance(j)
            for p in span(self.size * self.size):
                s[p] += level * self._entries[j, p]
        return s


class Frequency:
    """The model at one frequency. It sums the likelihood of the windows that it inverts."""

    def __init__(self, f: Index, c: Rows, v: Rows, r: Table, b: Table, size: Size) -> None:
        self._f, self._c, self._v, self._b, self._size = f, c, v, b, size
        self.sources = Sources(v.shape[0], size, lambda j, p: r[j, f, p])
        self._fit, self._determinants = Cells(), LogSum()
        self._fit.clear()

    def floor(self, n: Window) -> Lanes:
        return RELATIVE_FLOOR * real_sum(0, self._size, lambda a: self._c[self._f, a, n]) + ABSOLUTE_FLOOR

    def _covariance(self, n: Window) -> Cells:
        return self.sources.mixed(lambda j: self._v[j, self._f, n], lambda p: self._b[self._f, p], self.floor(n))

    def factors(self, n: Window) -> Cholesky:
        s = self._covariance(n)
        for a in span(self._size):
            s[a] *= _SAFETY
        return factorised(unpacked(self._size, s.__getitem__), 0.5 * ABSOLUTE_FLOOR)

    def inverted(self, n: Window, subtracted: int = 0) -> tuple[Packed, Packed]:
        """S^-1, and S^-1 C S^-1 - subtracted * S^-1."""
        if self._size == 2:
            return self._inverted_stereo(n, subtracted)
        factors, size = self.factors(n), self._size
        inverse = factors.inverse()
        for a in span(size):
            self._determinants.add(factors.pivots[a], n)
        self._fit[()] += n.fresh * inner(size, inverse, lambda p: self._c[self._f, p, n])
        observed = unpacked(size, lambda p: self._c[self._f, p, n])
        return inverse, sandwich(unpacked(size, inverse), observed, -subtracted)

    def _inverted_stereo(self, n: Window, subtracted: int) -> tuple[Any, Any]:
        s, c = self._covariance(n), [self._c[self._f, p, n] for p in range(4)]
        determinant = (s[0] * s[1] - s[2] * s[2] - s[3] * s[3]).at_least(1e-15 * s[0] * s[1])
        adjugate, other, scale = [s[1], s[0], -s[2], -s[3]], [c[1], c[0], -c[2], -c[3]], 1 / determinant
        fit = scale * (s[1] * c[0] + s[0] * c[1] - 2 * (s[2] * c[2] + s[3] * c[3]))
        self._fit[()] += n.fresh * fit
        self._determinants.add(determinant, n)
        # For 2 x 2 matrices, S^-1 C S^-1 = (tr(S^-1 C) adj(S) - adj(C)) / det S.
        result = [((fit - subtracted) * one - two) * scale for one, two in zip(adjugate, other, strict=True)]
        return [one * scale for one in adjugate].__getitem__, result.__getitem__

    def log_likelihood(self) -> Lanes:
        return -self._fit[()].total() - self._determinants.total() - frame_count() * Lanes.of(self._size) * log(pi)
