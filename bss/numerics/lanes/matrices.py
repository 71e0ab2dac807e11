"""Small complex matrices in a kernel, one for each lane. Hermitian ones are packed as in `bss.numerics.hermitian`."""

# Each lambda is called in the turn of the loop that makes it.
# ruff: noqa: B023

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import log

from bss.numerics.lanes.loops import Window, span
from bss.numerics.lanes.memory import Cells
from bss.numerics.lanes.values import Complex, Lanes, Size

# Gives the p-th of the I * I reals of a packed matrix.
Packed = Callable[[Size], Lanes]


class Matrix:
    """A complex array that is written and read in one turn of a loop. If it is unrolled, it needs no memory."""

    def __init__(self, *shape: Size) -> None:
        self.size = shape[0]
        self._entries: dict[object, Complex] = {}
        self._cells = None if isinstance(self.size, int) else Cells(*shape, 2)

    def __getitem__(self, place: Size | tuple[Size, Size]) -> Complex:
        if self._cells is None:
            return self._entries[place]
        indices = place if isinstance(place, tuple) else (place,)
        return Complex(self._cells[*indices, 0], self._cells[*indices, 1])

    def __setitem__(self, place: Size | tuple[Size, Size], number: Complex) -> None:
        if self._cells is None:
            self._entries[place] = number
        else:
            indices = place if isinstance(place, tuple) else (place,)
            self._cells[*indices, 0], self._cells[*indices, 1] = number.real, number.imag


def vector(size: Size, entry: Callable[[Size], Complex]) -> Matrix:
    result = Matrix(size)
    for a in span(size):
        result[a] = entry(a)
    return result


def summed(first: Size, last: Size, term: Callable[[Size], Complex]) -> Complex:
    if isinstance(first, int) and isinstance(last, int):
        return sum(map(term, range(first, last)), Complex.of(0))
    parts = Cells(2)
    parts.clear()
    for k in span(first, last):
        number = term(k)
        parts[0] += number.real
        parts[1] += number.imag
    return Complex(parts[0], parts[1])


def real_sum(first: Size, last: Size, term: Packed) -> Lanes:
    return summed(first, last, lambda k: Complex.of(term(k))).real


def _above_diagonal(size: Size) -> Iterator[tuple[Size, Size, Size]]:
    """Each entry's row and column, and the place of its real part in the packed form."""
    for a in span(size):
        for b in span(a + 1, size):
            yield a, b, size + a * (2 * size - a - 3) + 2 * b - 2


def unpacked(size: Size, reals: Packed) -> Matrix:
    matrix = Matrix(size, size)
    for a in span(size):
        matrix[a, a] = Complex.of(reals(a))
    for a, b, p in _above_diagonal(size):
        entry = Complex(reals(p), reals(p + 1))
        matrix[a, b], matrix[b, a] = entry, entry.conj()
    return matrix


def packed(size: Size, entry: Callable[[Size, Size], Complex]) -> Packed:
    """The Hermitian matrix with these entries on and above its diagonal."""
    reals = Cells(size * size)
    for a in span(size):
        reals[a] = entry(a, a).real
    for a, b, p in _above_diagonal(size):
        number = entry(a, b)
        reals[p], reals[p + 1] = number.real, number.imag
    return reals.__getitem__


def inner(size: Size, x: Packed, y: Packed) -> Lanes:
    """tr(X Y)."""

    def pair(k: Size) -> Complex:
        return Complex(x(size + 2 * k) * y(size + 2 * k), x(size + 2 * k + 1) * y(size + 2 * k + 1))

    above = summed(0, size * (size - 1) // 2, pair)  # Two sums, which the processor can overlap.
    return real_sum(0, size, lambda p: x(p) * y(p)) + 2 * (above.real + above.imag)


def row_times(x: Matrix, a: Size, column: Callable[[Size], Complex]) -> Complex:
    return summed(0, x.size, lambda k: x[a, k] * column(k))


def sandwich(outside: Matrix, inside: Matrix, shift: Lanes | float = 0) -> Packed:
    """X Y X + shift X for Hermitian matrices."""
    half = Matrix(outside.size, outside.size)
    for a in span(outside.size):
        for b in span(outside.size):
            half[a, b] = row_times(outside, a, lambda k: inside[k, b])
        half[a, a] += Complex.of(shift)
    return packed(outside.size, lambda a, b: row_times(half, a, lambda k: outside[k, b]))


@dataclass(frozen=True)
class Cholesky:
    """S = L D L^H, with ones on the diagonal of L. Only the lower triangles of L and its inverse may be read."""

    lower: Matrix
    inverse_lower: Matrix
    pivots: Cells
    reciprocals: Cells

    def inverse(self) -> Packed:
        m, scaled = self.inverse_lower, Matrix(self.lower.size, self.lower.size)
        for k in span(m.size):
            for b in span(k + 1):
                scaled[k, b] = m[k, b] * self.reciprocals[k]
        return packed(m.size, lambda a, b: summed(b, m.size, lambda k: m[k, a].conj() * scaled[k, b]))

    def decorrelated(self, x: Matrix, gains: Packed) -> Matrix:
        """L^-1 x, with each entry scaled."""
        return vector(x.size, lambda a: summed(0, a + 1, lambda k: self.inverse_lower[a, k] * x[k]) * gains(a))

    def solved(self, x: Matrix) -> Matrix:
        """S^-1 x. A product with the inverse would lose more digits."""
        half = self.decorrelated(x, self.reciprocals.__getitem__)
        return vector(x.size, lambda a: summed(a, x.size, lambda k: self.inverse_lower[k, a].conj() * half[k]))


def factorised(s: Matrix, least: Lanes | float) -> Cholesky:
    """Of a positive definite matrix. A pivot that rounding has taken below `least` is raised to it."""
    size = s.size
    lower, inverse = Matrix(size, size), Matrix(size, size)
    row = Matrix(size)
    pivots, reciprocals = Cells(size), Cells(size)
    for a in span(size):
        for b in span(a):
            row[b] = s[a, b] - summed(0, b, lambda k: row[k] * lower[b, k].conj())
            lower[a, b] = row[b] * reciprocals[b]
        pivots[a] = (s[a, a] - summed(0, a, lambda k: row[k] * lower[a, k].conj())).real.at_least(least)
        reciprocals[a] = 1 / pivots[a]
        lower[a, a] = inverse[a, a] = Complex.of(1)
        for b in span(a):
            inverse[a, b] = Complex.of(0) - summed(b, a, lambda k: lower[a, k] * inverse[k, b])
    return Cholesky(lower, inverse, pivots, reciprocals)


class LogSum:
    """A sum of logarithms over frames. Exponents are added and mantissas multiplied, so it takes one logarithm."""

    def __init__(self) -> None:
        self._parts = Cells(2)
        self._parts[0], self._parts[1] = 1, 0

    def add(self, value: Lanes, n: Window) -> None:
        self._parts[0], exponent = (self._parts[0] * n.fresh.if_above(0, value, 1)).split()
        self._parts[1] += exponent

    def total(self) -> Lanes:
        return (self._parts[0].log() + self._parts[1] * log(2)).total()
