"""Runs Snakemake until it ends or its standard input closes, which that does however `bss bench` dies."""

import os
import runpy
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil

SHUTDOWN_SECONDS = 20  # Enough to cancel a cluster's jobs.

_JOB_MODULE = "bss.cli.job"


def _end_with(lifeline: int) -> None:
    os.read(lifeline, 1)
    for output in (1, 2):  # Nobody reads them any more, and a broken pipe would cut the shutdown short.
        os.dup2(os.open(os.devnull, os.O_WRONLY), output)
    _stop_jobs()
    in_background = signal.getsignal(signal.SIGINT) == signal.SIG_IGN
    os.kill(os.getpid(), signal.SIGTERM if in_background else signal.SIGINT)
    deadline = time.monotonic() + SHUTDOWN_SECONDS
    while time.monotonic() < deadline:  # Snakemake waits for its local jobs, and may just have begun another.
        _stop_jobs()
        time.sleep(0.05)
    os._exit(1)


def _stop_jobs() -> None:
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if _JOB_MODULE in " ".join(process.cmdline()):
                process.terminate()


if __name__ == "__main__":
    lifeline = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
