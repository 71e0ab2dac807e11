"""Tuning, locking and stopping processes, by whatever means the system has."""

import atexit
import ctypes
import gc
import os
import select
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from bss.base.errors import InputError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20
# Waits for its input to close, asks its process group to stop, and then makes sure.
_GUARD = 'trap "" TERM; read _; kill -s TERM 0; sleep 1; kill -s KILL 0'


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
        _kill_group(process.pid)
    elif process.poll() is None:
        with killing_descendants(process.pid):
            process.kill()


@contextmanager
def killing_descendants(pid: int) -> Iterator[None]:
    """The block stops the process. All that it had started is then killed, in its process group or outside it."""
    import psutil

    descendants = []
    with suppress(psutil.Error):
        descendants = psutil.Process(pid).children(recursive=True)
    try:
        yield
    finally:
        _kill_group(pid)
        for descendant in descendants:
            with suppress(psutil.Error):
                descendant.kill()


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):  # macOS raises the second for a group of zombies.
            os.killpg(leader, signal.SIGKILL)


@contextmanager
def own_group(lifeline: int) -> Iterator[None]:
    """Makes this process lead a group, which is killed if the pipe `lifeline` closes. Windows has no groups.

    A shell keeps the watch, because a thread cannot run while compiled code holds Python's lock.
    """
    if not hasattr(os, "setsid"):
        yield
        return
    os.setsid()
    guard = subprocess.Popen(["/bin/sh", "-c", _GUARD], stdin=lifeline)
    try:
        yield
    finally:
        if not select.select([lifeline], [], [], 0)[0]:  # Whoever holds it open is there to clear up.
            guard.kill()
            guard.wait()
