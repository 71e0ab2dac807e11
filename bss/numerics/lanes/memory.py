"""A kernel's arrays and its scratch memory. No bounds are checked."""

from collections.abc import Sequence
from functools import reduce
from operator import mul
from typing import Any, TypeAlias

from bss.numerics.lanes.loops import Window, span
from bss.numerics.lanes.values import INTEGER, LANE_NUMBER, Complex, Index, Lanes, Size, repeated, shuffled, tracing
from bss.numerics.llvm import get_or_insert_function, ir

VECTOR_BYTES = 64

Place: TypeAlias = Size | Window | tuple[Size | Window, ...]


def _offset(place: Place, shape: Sequence[Size]) -> Size:
    indices = place if isinstance(place, tuple) else (place,)
    if len(indices) != len(shape):
        raise ValueError(f"{len(indices)} indices for an array with {len(shape)} axes")
    offset: Size = 0
    for index, length in zip(indices, shape, strict=True):
        offset = offset * length + (index.start if isinstance(index, Window) else index)
    return offset


def _converted(value: Any, kind: Any) -> Any:
    if value.type == kind:
        return value
    builder = tracing.get().builder
    return (builder.fpext if getattr(kind, "element", kind) == ir.DoubleType() else builder.fptrunc)(value, kind)


class Table:
    """A contiguous array of either precision. An entry is read into every lane, and written from the first."""

    def __init__(self, data: Any, shape: Sequence[Index], scalar: Any) -> None:
        self.shape, self._data, self._scalar = shape, data, scalar

    def _pointer(self, offset: Size, kind: Any) -> Any:
        builder = tracing.get().builder
        first = builder.bitcast(self._data, self._scalar.as_pointer())
        return builder.bitcast(builder.gep(first, [Index.of(offset).value], inbounds=True), kind.as_pointer())

    def _load(self, offset: Size, count: int = 1) -> Any:
        kind = self._scalar if count == 1 else ir.VectorType(self._scalar, count)
        return tracing.get().builder.load(self._pointer(offset, kind), align=4)

    def _store(self, offset: Size, value: Any) -> None:
        kind = ir.VectorType(self._scalar, value.type.count) if isinstance(value.type, ir.VectorType) else self._scalar
        tracing.get().builder.store(_converted(value, kind), self._pointer(offset, kind), align=4)

    def whole_number(self, place: Place) -> Index:
        return Index(self._load(_offset(place, self.shape)))

    def __getitem__(self, place: Place) -> Lanes:
        trace, offset = tracing.get(), _offset(place, self.shape)
        if _is_window(place):
            return Lanes(_converted(self._load(offset, trace.width), trace.vector))
        return Lanes(repeated(_converted(self._load(offset), trace.scalar)))

    def __setitem__(self, place: Place, lanes: Lanes) -> None:
        value = lanes.value if _is_window(place) else tracing.get().builder.extract_element(lanes.value, LANE_NUMBER(0))
        self._store(_offset(place, self.shape), value)


def _is_window(place: Place) -> bool:
    return isinstance(place[-1] if isinstance(place, tuple) else place, Window)


class Rows(Table):
    """An array whose last axis may be indexed by a `Window`. That axis is as long in all the `Rows` of a kernel."""


class ComplexRows:
    """`Rows` of complex numbers."""

    def __init__(self, data: Any, shape: Sequence[Index], scalar: Any) -> None:
        self.shape, self._parts = shape, Table(data, shape, scalar)

    def __getitem__(self, place: Place) -> Complex:
        trace = tracing.get()
        pairs = self._parts._load(2 * _offset(place, self.shape), 2 * trace.width)
        parts = (shuffled(pairs, pairs, list(range(first, 2 * trace.width, 2))) for first in (0, 1))
        return Complex(*(Lanes(_converted(part, trace.vector)) for part in parts))

    def __setitem__(self, place: Place, number: Complex) -> None:
        width = tracing.get().width
        order = [lane + part * width for lane in range(width) for part in (0, 1)]
        self._parts._store(2 * _offset(place, self.shape), shuffled(number.real.value, number.imag.value, order))


class Cells:
    """An uninitialised array of `Lanes`. If its shape and indices are Python integers, it lives in registers."""

    def __init__(self, *shape: Size) -> None:
        trace, one = tracing.get(), Index.of(1) if any(isinstance(length, Index) for length in shape) else 1
        self.shape, self._count = shape, reduce(mul, shape, one)
        if isinstance(self._count, int):
            with trace.builder.goto_entry_block():
                memory = trace.builder.alloca(ir.ArrayType(trace.vector, self._count))
            memory.align = VECTOR_BYTES
        else:
            memory = _allocated((self._count + 1) * VECTOR_BYTES)
        self._first = trace.prologue.bitcast(memory, trace.vector.as_pointer())

    def _pointer(self, offset: Size) -> Any:
        return tracing.get().builder.gep(self._first, [Index.of(offset).value], inbounds=True)

    def __getitem__(self, place: Place) -> Lanes:
        return Lanes(tracing.get().builder.load(self._pointer(_offset(place, self.shape)), align=VECTOR_BYTES))

    def __setitem__(self, place: Place, number: Lanes | float) -> None:
        pointer = self._pointer(_offset(place, self.shape))
        tracing.get().builder.store(Lanes.of(number).value, pointer, align=VECTOR_BYTES)

    def clear(self) -> None:
        for offset in span(self._count):
            tracing.get().builder.store(Lanes.of(0).value, self._pointer(offset), align=VECTOR_BYTES)


def _allocated(size: Index) -> Any:
    """Aligned memory that lasts for the call. A thread's stack may be too small for it."""
    if not size.early:
        raise TypeError("the shape of scratch memory must not depend on a loop")
    trace, pointer = tracing.get(), ir.IntType(8).as_pointer()
    builder = trace.prologue
    malloc = get_or_insert_function(builder.module, ir.FunctionType(pointer, [INTEGER]), "malloc")
    memory = builder.call(malloc, [size.value])
    trace.allocations.append(memory)
    skip = builder.and_(builder.neg(builder.ptrtoint(memory, INTEGER)), INTEGER(VECTOR_BYTES - 1))
    return builder.gep(memory, [skip], inbounds=True)
