"""Arrays as long as a recording. Inside `on_disk`, the large ones lie in temporary files and not in memory.

They are plain arrays either way, so one code serves both and gives the same samples. That code must work on them in
`spans`, or make no temporary copy.
"""

import errno
import math
import mmap
import shutil
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import chain, pairwise
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO
from weakref import WeakSet

import numpy as np
from numpy.typing import DTypeLike

from bss.base.arrays import Array

SPAN_SAMPLES = 1 << 20
LARGEST_IN_MEMORY = 48 << 20  # Bytes.

_RELEASE_SECONDS = 0.02
_WRITE_BYTES = 1 << 22


@dataclass(frozen=True)
class _Disk:
    folder: Path
    maps: WeakSet[mmap.mmap] = field(default_factory=WeakSet)
    lock: threading.Lock = field(default_factory=threading.Lock)

    @contextmanager
    def new_file(self) -> Iterator[IO[bytes]]:
        """It has no name, so it goes with its last array, or with the process however that ends."""
        try:
            with TemporaryFile(dir=self.folder) as file:
                yield file
        except OSError as error:
            if error.errno == errno.ENOSPC:
                error.filename = str(self.folder)
            raise

    def mapped(self, file: IO[bytes], dtype: DTypeLike) -> Array:
        file.flush()
        memory = mmap.mmap(file.fileno(), 0)
        with self.lock:
            self.maps.add(memory)
        return np.frombuffer(memory, dtype)

    def release_until(self, stop: threading.Event) -> None:
        """Hands the pages that were touched back to the system's file cache. Their content stays."""
        while not stop.wait(_RELEASE_SECONDS):
            self.release()

    def release(self) -> None:
        with self.lock, suppress(AttributeError, OSError):  # Windows has no madvise, and trims by itself.
            for memory in self.maps:
                memory.madvise(mmap.MADV_DONTNEED)


_disk: ContextVar[_Disk | None] = ContextVar("disk", default=None)


@contextmanager
def on_disk(folder: Path) -> Iterator[None]:
    disk, stop = _Disk(folder), threading.Event()
    releaser = threading.Thread(target=disk.release_until, args=(stop,), daemon=True)
    token = _disk.set(disk)
    releaser.start()
    try:
        yield
    finally:
        stop.set()
        releaser.join()
        _disk.reset(token)


def spans(start: int, stop: int) -> list[slice]:
    """Parts of nearly equal length."""
    count = -(-(stop - start) // SPAN_SAMPLES)
    edges = [start + (stop - start) * part // count for part in range(count + 1)] if count > 0 else []
    return [slice(*pair) for pair in pairwise(edges)]


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    disk, size = _disk.get(), math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    if disk is None or size <= LARGEST_IN_MEMORY:
        return np.zeros(shape, dtype)
    with disk.new_file() as file:
        if size > shutil.disk_usage(disk.folder).free:
            raise OSError(errno.ENOSPC, f"No space left for {size / 1e9:.1f} GB of temporary audio")
        # Written out, because a full disk would kill the process at the first touch of a sparse file.
        blank = memoryview(bytes(_WRITE_BYTES))
        for start in range(0, size, _WRITE_BYTES):
            file.write(blank[: size - start])
        return disk.mapped(file, dtype).reshape(shape)


def joined(blocks: Iterable[Array]) -> Array:
    """`np.concatenate` for blocks of one type that arrive one by one."""
    disk, rest = _disk.get(), iter(blocks)
    held, size = [], 0
    for block in rest:
        held.append(block)
        size += block.nbytes
        if disk and size > LARGEST_IN_MEMORY:
            with disk.new_file() as file:
                for part in chain(held, rest):
                    file.write(part.tobytes())
                return disk.mapped(file, block.dtype).reshape(-1, *block.shape[1:])
    return np.concatenate(held)


def columns(signal: Array, chosen: Sequence[int]) -> Array:
    """A copy of these channels of a (samples, channels) signal."""
    copy = zeros((len(signal), len(chosen)), signal.dtype)
    for span in spans(0, len(signal)):
        copy[span] = signal[span].take(chosen, axis=1)
    return copy


def thinned(samples: Array, step: int) -> Array:
    """A copy of `samples[::step]`. In one go, that would touch every page faster than they are handed back."""
    disk, parts = _disk.get(), []
    for span in spans(0, len(samples)):
        parts.append(samples[span][-span.start % step :: step].copy())
        if disk:
            disk.release()
    return np.concatenate(parts)
