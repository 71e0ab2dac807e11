"""Starts one job of the workflow: in a fork of the `job_server` if that takes it, or else in this process.

Hundreds of these start, so it imports next to nothing.
"""

import json
import os
import runpy
import socket
import sys
from contextlib import suppress

from bss.bench.workflow.environment import SERVER_VARIABLE

SERVED_JOB = "separate"
ACCEPTED = b"+"


def run_here(words: list[str]) -> None:
    """Ends with SystemExit."""
    sys.argv[1:] = words
    runpy.run_module("bss.bench.workflow.jobs", run_name="__main__", alter_sys=True)


def _served(address: str, words: list[str]) -> int | None:
    """The job's exit status, or None if it was not begun. The fork writes to our own stdout and stderr."""
    request = json.dumps({"words": words, "environment": dict(os.environ)})
    with socket.socket(socket.AF_UNIX) as connection:
        accepted = False
        with suppress(OSError):
            connection.connect(address)
            socket.send_fds(connection, [b"\0"], [sys.stdout.fileno(), sys.stderr.fileno()])
            connection.sendall(f"{request}\n".encode())
            accepted = connection.recv(1) == ACCEPTED
        if not accepted:
            return None
        status = connection.recv(1)
        return status[0] if status else 1  # Without a word, it was killed.


def main(words: list[str]) -> None:
    address = os.environ.get(SERVER_VARIABLE)
    if address and words[0] == SERVED_JOB and (status := _served(address, words)) is not None:
        sys.exit(status)
    run_here(words)


if __name__ == "__main__":
    main(sys.argv[1:])
