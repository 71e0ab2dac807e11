"""The symbols that a kernel computes with."""

from contextvars import ContextVar
from dataclasses import dataclass, field
from math import log, sqrt
from typing import Any, TypeAlias

from bss.numerics.llvm import get_or_insert_function, ir

INTEGER = ir.IntType(64)
LANE_NUMBER = ir.IntType(32)

_LIBERTIES = ("reassoc", "contract", "nsz")


@dataclass(frozen=True)
class Trace:
    """The kernel that is being written. `prologue` writes what runs once in a call, before all loops."""

    builder: Any
    prologue: Any
    single: bool
    width: int
    frames: "Index"
    allocations: list[Any] = field(default_factory=list)

    @property
    def scalar(self) -> Any:
        return ir.FloatType() if self.single else ir.DoubleType()

    @property
    def vector(self) -> Any:
        return ir.VectorType(self.scalar, self.width)


tracing: ContextVar[Trace] = ContextVar("tracing")


def shuffled(first: Any, second: Any, order: list[int]) -> Any:
    """The entries of two LLVM vectors, numbered through both, in the given order."""
    return tracing.get().builder.shuffle_vector(first, second, ir.VectorType(LANE_NUMBER, len(order))(order))


def repeated(scalar: Any) -> Any:
    """An LLVM scalar in every lane."""
    trace = tracing.get()
    blank = ir.VectorType(scalar.type, trace.width)(ir.Undefined)
    return shuffled(trace.builder.insert_element(blank, scalar, LANE_NUMBER(0)), blank, [0] * trace.width)


@dataclass(frozen=True, eq=False)
class Index:
    """An integer that is known only when the kernel runs. An `early` one depends on no loop."""

    value: Any
    early: bool = False

    @staticmethod
    def of(number: "Size") -> "Index":
        return number if isinstance(number, Index) else Index(INTEGER(number), True)

    def _combined(self, operation: str, number: "Size", **flags: Any) -> "Index":
        other, trace = Index.of(number), tracing.get()
        early = self.early and other.early
        builder = trace.prologue if early else trace.builder
        return Index(getattr(builder, operation)(self.value, other.value, **flags), early)

    def __add__(self, other: "Size") -> "Index":
        return self._combined("add", other, flags=["nsw"])

    def __sub__(self, other: "Size") -> "Index":
        return self._combined("sub", other, flags=["nsw"])

    def __rsub__(self, other: int) -> "Index":
        return Index.of(other) - self

    def __mul__(self, other: "Size") -> "Index":
        return self._combined("mul", other, flags=["nsw"])

    def __floordiv__(self, other: "Size") -> "Index":
        return self._combined("udiv", other)

    __radd__, __rmul__ = __add__, __mul__

    def clipped(self, last: "Size") -> "Index":
        """To at most `last`, and then to at least zero."""
        builder, limit = tracing.get().builder, Index.of(last).value
        value = builder.select(builder.icmp_signed("<", self.value, limit), self.value, limit)
        return Index(builder.select(builder.icmp_signed("<", value, INTEGER(0)), INTEGER(0), value))


# Loops over a Python integer are unrolled.
Size: TypeAlias = int | Index


class Lanes:
    """A real number for each of several frames. Sums with a constant 0 and products with 0 or 1 cost nothing."""

    def __init__(self, value: Any, constant: float | None = None) -> None:
        self.value, self.constant = value, constant

    @staticmethod
    def of(number: "Lanes | float | Index") -> "Lanes":
        trace = tracing.get()
        if isinstance(number, Lanes):
            return number
        if isinstance(number, Index):
            return Lanes(repeated(trace.builder.sitofp(number.value, trace.scalar)))
        return Lanes(trace.vector([float(number)] * trace.width) if number else trace.vector(None), number)

    def _combined(self, operation: str, other: "Lanes") -> "Lanes":
        return Lanes(getattr(tracing.get().builder, operation)(self.value, other.value, flags=_LIBERTIES))

    def __add__(self, number: "Lanes | float") -> "Lanes":
        other = Lanes.of(number)
        return self if other.constant == 0 else other if self.constant == 0 else self._combined("fadd", other)

    def __sub__(self, number: "Lanes | float") -> "Lanes":
        other = Lanes.of(number)
        return self if other.constant == 0 else self._combined("fsub", other)

    def __rsub__(self, number: float) -> "Lanes":
        return Lanes.of(number) - self

    def __neg__(self) -> "Lanes":
        return 0 - self

    def __mul__(self, number: "Lanes | float") -> "Lanes":
        other = Lanes.of(number)
        if self.constant == 0 or other.constant == 1:
            return self
        return other if other.constant == 0 or self.constant == 1 else self._combined("fmul", other)

    def __truediv__(self, number: "Lanes | float") -> "Lanes":
        return self._combined("fdiv", Lanes.of(number))

    def __rtruediv__(self, number: float) -> "Lanes":
        return Lanes.of(number) / self

    __radd__, __rmul__ = __add__, __mul__

    def if_above(self, bound: "Lanes | float", then: "Lanes | float", otherwise: "Lanes | float") -> "Lanes":
        """NaN is above nothing."""
        builder = tracing.get().builder
        above = builder.fcmp_ordered(">", self.value, Lanes.of(bound).value)
        return Lanes(builder.select(above, Lanes.of(then).value, Lanes.of(otherwise).value))

    def at_least(self, bound: "Lanes | float") -> "Lanes":
        return self.if_above(bound, self, bound)

    def sqrt(self) -> "Lanes":
        return Lanes(_intrinsic("sqrt", self.value.type, self.value))

    def total(self) -> "Lanes":
        """The sum over the lanes, in every lane."""
        scalar = tracing.get().scalar
        return Lanes(repeated(_intrinsic("vector.reduce.fadd", scalar, scalar(0.0), self.value)))

    def split(self) -> tuple["Lanes", "Lanes"]:
        """The mantissa, from 1 to 2, and the binary exponent of a positive number."""
        trace = tracing.get()
        bits, digits, bias = (32, 23, 127) if trace.single else (64, 52, 1023)
        builder, words = trace.builder, ir.VectorType(ir.IntType(bits), trace.width)
        shift, fraction, one = (words([word] * trace.width) for word in (digits, 2**digits - 1, bias << digits))
        word = builder.bitcast(self.value, words)
        mantissa = builder.bitcast(builder.or_(builder.and_(word, fraction), one), trace.vector)
        exponent = builder.trunc(builder.lshr(word, shift), ir.VectorType(LANE_NUMBER, trace.width))
        return Lanes(mantissa), Lanes(builder.sitofp(exponent, trace.vector)) - bias

    def log(self) -> "Lanes":
        """Of a positive number, by the series of the inverse hyperbolic tangent around the root of 2.

        LLVM may take off the exponent's bias last. So the absolute error is up to that bias times the rounding error.
        """
        mantissa, exponent = self.split()
        ratio = (mantissa - sqrt(2)) / (mantissa + sqrt(2))
        square, series = ratio * ratio, Lanes.of(0)
        for term in reversed(range(5 if tracing.get().single else 10)):
            series = series * square + 2 / (2 * term + 1)
        return (exponent + 0.5) * log(2) + ratio * series


def _intrinsic(name: str, result: Any, *operands: Any) -> Any:
    trace = tracing.get()
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    function = get_or_insert_function(trace.builder.module, kind, f"llvm.{name}.v{trace.width}f{512 // trace.width}")
    return trace.builder.call(function, operands, fastmath=_LIBERTIES)


@dataclass(frozen=True, eq=False)
class Complex:
    real: Lanes
    imag: Lanes

    @staticmethod
    def of(real: Lanes | float) -> "Complex":
        return Complex(Lanes.of(real), Lanes.of(0))

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Complex | Lanes | float") -> "Complex":
        if not isinstance(other, Complex):
            return Complex(self.real * other, self.imag * other)
        return Complex(self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real)

    def conj(self) -> "Complex":
        return Complex(self.real, -self.imag)

    def power(self) -> Lanes:
        return self.real * self.real + self.imag * self.imag
