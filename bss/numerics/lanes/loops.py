"""A kernel's loops and its one kind of branch."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from bss.numerics.lanes.values import INTEGER, Index, Lanes, Size, shuffled, tracing
from bss.numerics.llvm import for_range_slice


def span(first: Size, last: Size | None = None) -> Iterator[Size]:
    """Like `range`. It is unrolled if both ends are Python integers."""
    first, last = (0, first) if last is None else (first, last)
    if isinstance(first, int) and isinstance(last, int):
        yield from range(first, last)
        return
    ends = Index.of(first).value, Index.of(last).value
    with for_range_slice(tracing.get().builder, *ends, INTEGER(1)) as (index, _):
        yield Index(index)


@contextmanager
def if_equal(first: Size, second: Size) -> Iterator[None]:
    builder = tracing.get().builder
    with builder.if_then(builder.icmp_signed("==", Index.of(first).value, Index.of(second).value)):
        yield


@dataclass(frozen=True)
class Window:
    """As many consecutive frames as there are lanes.

    The last window of a row overlaps the one before. So sums must be weighted by `fresh`, which is 1 for a frame's
    first visit and else 0, and an array that is read in a loop must not be written in it.
    """

    start: Index
    positions: Lanes
    fresh: Lanes

    @property
    def before(self) -> Index:
        """The frame before the window, or the first."""
        return (self.start - 1).clipped(tracing.get().frames)

    @property
    def after(self) -> Index:
        """The frame after the window, or the last."""
        return (self.start + tracing.get().width).clipped(tracing.get().frames - 1)


def frame_count() -> Lanes:
    return Lanes.of(tracing.get().frames)


def windows() -> Iterator[Window]:
    """Covers the last axis of the kernel's `Rows`."""
    trace = tracing.get()
    offsets, frames = _offsets(), frame_count()
    for number in span((trace.frames + trace.width - 1) // trace.width):
        due = Index.of(number) * trace.width
        start = due.clipped(trace.frames - trace.width)
        positions = Lanes.of(start) + offsets
        unseen = Lanes.of(due - start).if_above(offsets, 0, 1)
        yield Window(start, positions, frames.if_above(offsets, unseen, 0))


def window_at(start: Size) -> Window:
    """For loops that place their windows themselves, and keep them inside the arrays."""
    return Window(Index.of(start), Lanes.of(start) + _offsets(), Lanes.of(1))


def _offsets() -> Lanes:
    trace = tracing.get()
    return Lanes(trace.vector([float(lane) for lane in range(trace.width)]))


def neighbours(before: Lanes, centre: Lanes, after: Lanes) -> tuple[Lanes, Lanes]:
    """Each frame's predecessor and successor, from a window's values and those at its `before` and `after`."""
    width = tracing.get().width
    previous = shuffled(before.value, centre.value, list(range(width - 1, 2 * width - 1)))
    return Lanes(previous), Lanes(shuffled(centre.value, after.value, list(range(1, width + 1))))
