"""Settings for a process that is ours alone: the `bss` command and the workflow's jobs, never a user's program."""

import atexit
import ctypes
import gc
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20


def tune_process() -> None:
    """Call before the heavy imports."""
    # Importing Numba and SciPy makes a million objects, none of them garbage.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # Not every C library has mallopt.
            # Keep freed arrays for reuse, or the kernel clears their pages again in every iteration.
            library = ctypes.CDLL(None)
            library.mallopt(_M_MMAP_THRESHOLD, 32 * _MEGABYTE)
            library.mallopt(_M_TRIM_THRESHOLD, 256 * _MEGABYTE)
