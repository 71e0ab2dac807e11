"""Runs a method in a process of its own, so that a hang or a crash costs one scene and no more."""

import multiprocessing
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Literal, Self

from bss.api.separate import run_in_experiment
from bss.base.arrays import Array
from bss.base.errors import InputWarning, MethodFailure, NotApplicable
from bss.base.process import killing_descendants, own_group
from bss.bench.workflow.watching import LOG_VARIABLE, watched
from bss.methods.plugins import load_one
from bss.methods.registry import Method
from bss.recording.problem import Problem

Status = Literal["ok", "failed", "not applicable"]

_GRACE_SECONDS = 3  # For a command's own time limit to act first.
_FORK_UNSAFE = {"torch", "jax", "tensorflow", "onnxruntime"}  # Their threads and devices do not survive a fork.


@dataclass(frozen=True)
class Outcome:
    status: Status
    cause: str = ""
    estimates: Array | None = None
    seconds: float | None = None
    doubtful: bool | None = None  # None from a method that does not check its own result.


class Worker:
    """The process is kept from scene to scene, and replaced when it dies. It never holds the scenes themselves."""

    def __init__(self, folder: Path, method: Method) -> None:
        self._arguments = (folder, method.name, method.home)
        self._process: multiprocessing.process.BaseProcess | None = None
        self._start()

    def _start(self) -> None:
        can_fork = sys.platform == "linux" and not _FORK_UNSAFE & sys.modules.keys()
        context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
        self._pipe, theirs = context.Pipe()
        self._process = process = context.Process(target=_serve, args=(theirs, *self._arguments))
        process.start()
        theirs.close()

    def run(self, problem: Problem, options: dict[str, Any], time_limit: float) -> Outcome:
        if self._process is None:
            self._start()
        assert self._process is not None
        try:
            self._pipe.send((problem, options))
            if self._pipe.poll(time_limit):
                outcome: Outcome = self._pipe.recv()
                return outcome
            cause = f"exceeded the time limit of {time_limit:g} s"
        except (EOFError, OSError):
            self._process.join(_GRACE_SECONDS)
            code = self._process.exitcode or 0
            cause = f"its process died: {signal.strsignal(-code) if code < 0 else f'exit status {code}'}"
        self.close()
        return Outcome("failed", cause)

    def close(self) -> None:
        if self._process is not None:
            assert self._process.pid
            with killing_descendants(self._process.pid):
                self._process.terminate()  # First a chance to run its `finally` blocks.
                self._process.join(0.5)
                self._process.kill()
            self._process.join()
            self._process = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Stopped(BaseException):
    """Unwinds the method, so that its `finally` blocks run."""


def _stop(*_: object) -> None:
    raise _Stopped


def _serve(pipe: Connection, folder: Path, name: str, home: Path | None) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    warnings.simplefilter("ignore", InputWarning)
    with suppress(_Stopped, EOFError, KeyboardInterrupt, BrokenPipeError), own_group(parent.sentinel), watched():
        signal.signal(signal.SIGTERM, _stop)
        os.environ.pop(LOG_VARIABLE, None)  # It is not for the programs that the method starts.
        method = load_one(folder / "methods", name, home)
        while True:
            pipe.send(attempt(method, *pipe.recv()))


def attempt(
    method: Method,
    problem: Problem,
    options: dict[str, Any],
    on_error: Callable[[BaseException], None] = traceback.print_exception,  # Into the job's log.
) -> Outcome:
    start = _clock()
    try:
        result = run_in_experiment(method, problem, options)
        doubtful = None if result.doubts is None else bool(result.doubts)
        return Outcome("ok", "", result.estimates, _clock() - start, doubtful)
    except NotApplicable as error:
        return Outcome("not applicable", one_line(str(error).removeprefix(f"{method.title} ")))
    except MethodFailure as error:
        return Outcome("failed", one_line(str(error)))
    except (Exception, SystemExit) as error:
        on_error(error)
        return Outcome("failed", one_line(f"{type(error).__name__}: {error}"))


def _clock() -> float:
    """Seconds. On Linux it stands still while this thread waits for a free core, so that other jobs matter less."""
    with suppress(OSError, ValueError, IndexError):
        return time.perf_counter() - int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    return time.perf_counter()


def one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())[:300]
