"""Time and peak memory of one task, in a process of its own."""

from pathlib import Path
from typing import Any

from benchmarks.checkouts import OURS, run_in
from bss.base.arrays import Array

SCORER = "scorer"


def footprint(
    task: str, signal: Array, fs: int, sources: int, checkout: Path = OURS, **options: Any
) -> tuple[float, float]:
    """Seconds and gigabytes. `task` is a method and `signal` a mixture, or else they are `SCORER` and the images."""
    finished = run_in(checkout, _least_time, None if task == SCORER else task, signal, fs, sources, options)
    return finished.result, finished.gigabytes


def _least_time(method: str | None, signal: Array, fs: int, sources: int, options: dict[str, Any]) -> float:
    import timeit

    import bss

    estimates = signal if method else signal + 0.2 * signal[::-1]

    def work(samples: int | None = None) -> object:
        if method:
            return bss.separate(signal[:samples], fs, sources, method, **options)
        return bss.score(signal[:, :samples], estimates[:, :samples])

    work(2 * fs)  # Loads the kernels.
    is_short = signal.shape[-2] <= 10 * fs and signal.shape[-1] == 2
    return min(timeit.repeat(work, "gc.enable()", repeat=2 if is_short else 1, number=1))
