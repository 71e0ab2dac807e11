"""Turns a function of symbols into a kernel that takes arrays."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Sequence
from functools import cache, wraps
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from numba import types

from bss.numerics.jit import plain_kernel
from bss.numerics.lanes.loops import span
from bss.numerics.lanes.memory import VECTOR_BYTES, ComplexRows, Rows, Table
from bss.numerics.lanes.values import Index, Lanes, Size, Trace, repeated, tracing
from bss.numerics.llvm import get_or_insert_function, intrinsic, ir, require_compiler, unpack_tuple
from bss.numerics.threads import in_parallel

# Each size up to this gets straight-line code of its own. All larger ones share one kernel with loops.
MOST_UNROLLED = 4


def kernel_in_lanes(function: Callable[..., None]) -> Callable[..., None]:
    """`function(row, *symbols)` becomes `kernel(rows, *arguments)`, which runs it for each row, on all threads.

    The annotations say what each argument is: a contiguous array (`Rows`, `ComplexRows`, `Table`), a float (`Lanes`),
    an integer (`Index`), or an integer for which loops may be unrolled (`Size`). It computes in single precision if
    all its rows are single.
    """
    roles = [parameter.annotation for parameter in inspect.signature(function).parameters.values()][1:]
    along = [place for place, role in enumerate(roles) if role in (Rows, ComplexRows)]
    compiled = _dispatcher(function, roles, along)

    @wraps(function)
    def run(rows: int, *given: Any) -> None:
        require_compiler()
        arguments = [_typed(one, role) for one, role in zip(given, roles, strict=True)]
        frames = given[along[0]].shape[-1]
        width = VECTOR_BYTES // max(given[place].real.itemsize for place in along)
        if any(given[place].shape[-1] != frames for place in along):
            raise ValueError(f"shapes disagree: {[given[place].shape for place in along]}")
        short = along if 0 < frames < width else []  # Rows must fill one window.
        for place in short:
            arguments[place] = given[place].take(np.arange(width), -1, mode="clip")
        in_parallel(compiled, rows, frames, *arguments)
        for place in short:
            if given[place].flags.writeable:
                given[place][...] = arguments[place][..., :frames]

    return run


def _typed(argument: Any, role: Any) -> Any:
    """Numba compiles once for each combination of types, and a tuple's length is part of its type."""
    if role == Size and argument <= MOST_UNROLLED:
        return (0,) * argument
    return float(argument) if role is Lanes else int(argument) if role in (Index, Size) else argument


def _entry(first: int, last: int, frames: int, *arguments: object) -> None:
    body(first, last, frames, arguments)  # type: ignore[name-defined]  # noqa: F821


def _dispatcher(function: Callable[..., None], roles: Sequence[Any], along: list[int]) -> Callable[..., None]:
    """A copy of `_entry`, which Numba caches as if it were `function`. It cannot cache a closure."""

    def body(typing: Any, first: Any, last: Any, frames: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
            single = all(_scalar(arguments[place]) == ir.FloatType() for place in along)
            _write(function, roles, single, context, builder, arguments, values)
            return context.get_dummy_value()

        return types.none(first, last, frames, arguments), generate

    original = function.__code__
    code = _entry.__code__.replace(co_filename=original.co_filename, co_firstlineno=original.co_firstlineno)
    entry = FunctionType(code, {"__name__": function.__module__, "body": intrinsic(body)}, function.__name__)
    sources = sorted(_digest(name) for name in _modules_behind(function.__module__, {__name__}))
    entry.__qualname__ = f"{function.__name__}_{hashlib.sha256(''.join(sources).encode()).hexdigest()[:8]}"
    return plain_kernel(entry)


def _modules_behind(name: str, found: set[str]) -> set[str]:
    """Adds a module, and all of ours from which it takes functions or classes, directly or not."""
    found.add(name)
    for value in vars(sys.modules[name]).values():
        home = value.__module__ if inspect.isfunction(value) or inspect.isclass(value) else ""
        if home.startswith("bss.") and home not in found:
            _modules_behind(home, found)
    return found


@cache
def _digest(module: str) -> str:
    return hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).hexdigest()


def _scalar(array: Any) -> Any:
    kinds = {types.float32: ir.FloatType(), types.float64: ir.DoubleType(), types.int64: ir.IntType(64)}
    return kinds[getattr(array.dtype, "underlying_float", array.dtype)]


def _write(
    function: Callable[..., None],
    roles: Sequence[Any],
    single: bool,
    context: Any,
    builder: Any,
    kinds: Sequence[Any],
    values: Sequence[Any],
) -> None:
    # Else LLVM would unroll short loops, and compile a second copy inside Numba's wrapper.
    builder.function.attributes.add("optsize")
    builder.function.attributes.add("noinline")
    first, last, frames = (Index(value, True) for value in values[:3])
    prologue = ir.IRBuilder(builder.append_basic_block("prologue"))
    trace = Trace(builder, prologue, single, VECTOR_BYTES // (4 if single else 8), frames)
    token = tracing.set(trace)
    try:
        given = zip(roles, kinds, unpack_tuple(builder, values[3]), strict=True)
        symbols = [_symbol(context, *one) for one in given]
        builder.branch(prologue.block)
        builder.position_at_end(start := builder.append_basic_block("rows"))
        for row in span(first, last):
            function(row, *symbols)
    finally:
        tracing.reset(token)
    prologue.branch(start)
    for memory in trace.allocations:
        free = get_or_insert_function(builder.module, ir.FunctionType(ir.VoidType(), [memory.type]), "free")
        builder.call(free, [memory])


def _symbol(context: Any, role: Any, kind: Any, value: Any) -> object:
    trace = tracing.get()
    if role in (Table, Rows, ComplexRows):
        if kind.layout != "C" or isinstance(kind.dtype, types.Complex) != (role is ComplexRows):
            raise TypeError(f"{kind} cannot serve as {role.__name__}")
        array = context.make_array(kind)(context, trace.builder, value)
        shape = [Index(length, True) for length in unpack_tuple(trace.builder, array.shape)]
        return role(array.data, shape, _scalar(kind))
    if role is Lanes:
        return Lanes(repeated(trace.builder.fptrunc(value, trace.scalar) if trace.single else value))
    return len(kind) if isinstance(kind, types.BaseTuple) else Index(value, True)
