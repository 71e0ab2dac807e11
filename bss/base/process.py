"""Tuning, locking and stopping processes, by whatever means the system has."""

import atexit
import ctypes
import gc
import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

from bss.base.errors import InputError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20


def tune_process() -> None:
    """For the `bss` command and the workflow's jobs, never a user's program. Call before the heavy imports."""
    # Importing Numba and SciPy makes a million objects, none of them garbage.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # Not every C library has mallopt.
            # Keep freed arrays for reuse, or the kernel clears their pages again in every iteration.
            library = ctypes.CDLL(None)
            library.mallopt(_M_MMAP_THRESHOLD, 32 * _MEGABYTE)
            library.mallopt(_M_TRIM_THRESHOLD, 256 * _MEGABYTE)


def requested_threads() -> int | None:
    if not (text := os.environ.get("NUMBA_NUM_THREADS", "").strip()):
        return None
    with suppress(ValueError):
        if int(text) > 0:
            return int(text)
    raise InputError(f"NUMBA_NUM_THREADS must be a positive whole number, not {text!r}")


def try_lock(file: IO[str]) -> bool:
    """False if another process holds the file's lock. It lasts until the file is closed, or its holders die."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def inheritable(file: IO[str]) -> list[int]:
    """The `pass_fds` with which a child holds the file's lock too. On Windows it cannot."""
    return [] if sys.platform == "win32" else [file.fileno()]


def interrupt(process: subprocess.Popen[Any]) -> None:
    """Windows cannot send Ctrl+C to a single process, so there it is killed."""
    if sys.platform == "win32":
        kill_with_children(process)
    else:
        process.send_signal(signal.SIGINT)


def kill_with_children(process: subprocess.Popen[Any]) -> None:
    """Where there are process groups, it must have been started with `start_new_session`."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):  # macOS raises the second for a group of zombies.
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        import psutil

        children = []
        with suppress(psutil.NoSuchProcess):
            children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
