"""Spreads kernels over threads.

A kernel takes a range of rows (usually frequencies) as its first two arguments and never adds across rows, so its
result does not depend on the number of threads. The threads are Python's, over kernels that release the GIL:
Numba's own `parallel=True` compiles several times more slowly and does not survive a fork.

Waking a thread can take as long as a kernel does. So, as in OpenMP, a thread that waits first spins for a moment. That
only saves time: the queues and futures alone decide what runs, and when.
"""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache, partial
from itertools import count, pairwise
from queue import SimpleQueue
from typing import Any

import numba
import numpy as np

from bss.base.arrays import Array
from bss.base.process import requested_threads
from bss.numerics.jit import plain_kernel
from bss.numerics.llvm import can_compile, get_or_insert_function, intrinsic, ir

_SPIN_SECONDS = 1e-3
_GIL_SECONDS = 15e-6  # For the caller to enter its own kernel. A helper that asked for the GIL before would sleep.
_POSTED, _FINISHED = 0, 16  # In different cache lines.


@intrinsic  # type: ignore[untyped-decorator]
def _polled(typing: Any, tickets: Any, place: Any) -> Any:
    """tickets[place], read afresh, after a pause that leaves the core to its other thread."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if builder.module.triple.startswith("x86"):
            nothing = ir.FunctionType(ir.VoidType(), [])
            builder.call(get_or_insert_function(builder.module, nothing, "llvm.x86.sse2.pause"), [])
        array = context.make_array(tickets)(context, builder, values[0])
        return builder.load_atomic(builder.gep(array.data, [values[1]]), "monotonic", 8)

    return numba.int64(tickets, numba.int64), generate


@plain_kernel
def _spin(tickets: Array, finished: int, place: int, awaited: int, patience: int, delay: int) -> None:
    """Reports a `finished` ticket, now that the GIL is free, and polls until `place` shows the `awaited` one."""
    if finished:
        tickets[_FINISHED] = finished
    while patience > 0 and _polled(tickets, place) < awaited:
        patience -= 1
    while delay > 0:
        _polled(tickets, place)
        delay -= 1


@cache
def _polls_per_second() -> float:
    tickets, polls, times = np.zeros(1, np.int64), 2000, []
    for _ in range(4):
        start = time.perf_counter()
        _spin(tickets, 0, 0, 1, polls, 0)
        times.append(time.perf_counter() - start)
    return polls / max(min(times), 1e-7)


class _Helper:
    def __init__(self, spins: bool) -> None:
        self._tasks: SimpleQueue[tuple[int, Callable[[], None], Future[None]]] = SimpleQueue()
        self._tickets, self._numbers = np.zeros(2 * _FINISHED, np.int64), count(1)
        rate = _polls_per_second() if spins else 0
        self._patience, self._delay = int(rate * _SPIN_SECONDS), int(rate * _GIL_SECONDS)
        threading.Thread(target=self._serve, daemon=True).start()

    def begin(self, task: Callable[[], None]) -> Callable[[], None]:
        """Returns a function that waits for the task, or runs it if this thread has not got to it."""
        ticket, future = next(self._numbers), Future[None]()
        self._tasks.put((ticket, task, future))
        self._tickets[_POSTED] = ticket

        def wait() -> None:
            if future.cancel():
                return task()
            _spin(self._tickets, 0, _FINISHED, ticket, self._patience, 0)
            return future.result()

        return wait

    def _serve(self) -> None:
        while True:
            ticket = self._run_next()
            _spin(self._tickets, ticket, _POSTED, ticket + 1, self._patience, self._delay)

    def _run_next(self) -> int:
        """A method of its own, so that the task's arrays are let go."""
        ticket, task, future = self._tasks.get()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(task())
            except BaseException as error:
                future.set_exception(error)
        return ticket


@cache
def _helper(process: int, number: int) -> _Helper:
    """Keyed by process, because a forked child inherits the helpers but not their threads."""
    has_a_core = number + 1 < core_count()  # One that spins without a core of its own would hold up the others.
    return _Helper(spins=has_a_core and can_compile())


def core_count() -> int:
    """Those that this process may use."""
    return int(getattr(numba.config, "NUMBA_DEFAULT_NUM_THREADS", None) or os.cpu_count() or 1)


def thread_count() -> int:
    return requested_threads() or core_count()


def in_parallel(function: Callable[..., None], rows: int, *arguments: object) -> None:
    """Calls `function(first, last, *arguments)` on ranges that together cover `rows`."""
    parts = min(thread_count(), rows)
    if parts <= 1:
        function(0, rows, *arguments)
        return

    ranges = pairwise(rows * part // parts for part in range(parts + 1))
    own, *others = (partial(function, first, last, *arguments) for first, last in ranges)
    waits = [_helper(os.getpid(), number).begin(task) for number, task in enumerate(others)]
    own()
    for wait in waits:
        wait()
