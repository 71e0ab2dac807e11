"""Imports once what the separating jobs need, and forks for each. That takes a second off every job.

A fork lives no longer than the `job` process that asked for it, so Snakemake starts and stops jobs as usual. Nor does
it outlive `bss bench`, which holds the other end of the server's stdin.
"""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FrameType

from bss.base.process import tune_process
from bss.bench.workflow.environment import SERVER_VARIABLE
from bss.cli.job import ACCEPTED, run_here


@contextmanager
def serving() -> Iterator[None]:
    """Where no server can be started, each job runs by itself."""
    with ExitStack() as stack:
        if sys.platform == "linux":  # Elsewhere, system libraries may not survive a fork.
            with suppress(OSError):
                _start(stack)
        yield


def _start(stack: ExitStack) -> None:
    folder = stack.enter_context(TemporaryDirectory())  # Only this user can enter it.
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := f"{folder}/jobs")
        listener.listen()
        command = [sys.executable, "-P", "-W", "ignore", "-m", __name__, str(listener.fileno())]
        quiet = subprocess.DEVNULL  # What goes wrong here goes wrong again in the job, which has a log.
        server = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, pass_fds=[listener.fileno()]
        )
    stack.enter_context(server)
    stack.callback(server.kill)
    os.environ[SERVER_VARIABLE] = address
    stack.callback(os.environ.pop, SERVER_VARIABLE)
    if callable(handler := signal.getsignal(signal.SIGTERM)) and threading.current_thread() is threading.main_thread():

        def stop_forks_first(number: int, frame: FrameType | None) -> None:
            """Snakemake would wait for them to finish."""
            assert server.stdin
            server.stdin.close()
            handler(number, frame)

        signal.signal(signal.SIGTERM, stop_forks_first)
        stack.callback(signal.signal, signal.SIGTERM, handler)


def _prepare(environment: dict[str, str]) -> None:
    """The libraries read their thread counts from the environment as they are imported."""
    os.environ.clear()
    os.environ.update(environment)
    tune_process()
    for module in ("bench.evaluation", "bench.workflow.dependencies", "bench.workflow.run_files"):
        import_module(f"bss.{module}")
    from bss.methods.registry import is_built_in
    from bss.numerics.jit import start_numba

    import_module("psutil")
    start_numba()
    is_built_in("mixture")  # Imports the recipes.


def _serve(listener: socket.socket) -> None:
    """Until stdin closes, which it does when `bss bench` ends in any way."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Leaves no zombies.
    prepared_for = None
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            outputs = socket.recv_fds(connection, 1, 2)[1]
            with connection.makefile("rb") as lines:
                request = json.loads(lines.readline())
            if prepared_for is None:
                _prepare(prepared_for := request["environment"])
            if request["environment"] == prepared_for and os.fork() == 0:
                listener.close()
                _become_job(connection, outputs, request["words"])
            for output in outputs:
                os.close(output)
    address = Path(listener.getsockname())  # `bss bench` was stopped, and may not get to remove it.
    address.unlink()
    address.parent.rmdir()


def _become_job(connection: socket.socket, outputs: list[int], words: list[str]) -> None:
    """Never returns."""
    status = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        lifeline = os.dup(sys.stdin.fileno())
        for standard, given in enumerate([os.open(os.devnull, os.O_RDONLY), *outputs]):
            os.dup2(given, standard)
            os.close(given)
        import_module("numpy.random").seed()  # Or every job would draw the same numbers from the global stream.
        connection.sendall(ACCEPTED)
        threading.Thread(target=_end_with, args=(connection.fileno(), lifeline), daemon=True).start()
        run_here(words)
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else 1
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            connection.sendall(bytes([status % 256]))
        os._exit(status)


def _end_with(*descriptors: int) -> None:
    """Nothing more is sent to them, so they become readable only as their other end closes."""
    select.select(descriptors, [], [])
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
