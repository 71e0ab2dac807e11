"""Runs our code and that of a release, each in a process of its own."""

import compileall
import inspect
import io
import os
import pickle
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bss.base.errors import InputError
from bss.base.files import cache_folder

OURS = Path(__file__).resolve().parents[1]

# Linux only. getrusage would count the parent's memory too.
_PROGRAM = """
import pickle, re
from pathlib import Path
{source}
folder = Path({folder!r})
result = {name}(*pickle.loads((folder / "arguments").read_bytes()))
(kilobytes,) = re.findall(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())
(folder / "result").write_bytes(pickle.dumps((result, int(kilobytes) * 1024 / 1e9)))
"""


@dataclass(frozen=True)
class Finished:
    """What a function returned, the wall time and peak memory of its whole process, and what that printed."""

    result: Any
    seconds: float
    gigabytes: float
    output: str


def release(commit: str) -> Path:
    """A copy of that commit in the cache, made from git's history. The path of a checkout stands for itself."""
    if Path(commit, "bss", "__init__.py").is_file():
        return Path(commit).resolve()
    try:
        name = _git("rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}").decode().strip()
    except (OSError, subprocess.CalledProcessError):
        raise InputError(
            f"git cannot find the commit {commit!r} in {OURS}. Use a clone with its whole history, "
            "or give the path of a checkout."
        ) from None
    folder = cache_folder() / "releases" / name
    if not folder.is_dir():
        archive = _git("archive", name)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder.parent) as scratch, tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(Path(scratch, name), filter="data")
            Path(scratch, name).rename(folder)
        compile_sources(folder)
    return folder


def _git(*words: str) -> bytes:
    return subprocess.run(["git", *words], cwd=OURS, check=True, capture_output=True).stdout


def compile_sources(checkout: Path) -> None:
    """As pip does. Under PYTHONDONTWRITEBYTECODE, every process would otherwise compile our Python anew."""
    compileall.compile_dir(checkout / "bss", quiet=1)


def run_in(
    checkout: Path, function: Callable[..., Any], *arguments: Any, environment: Mapping[str, str] | None = None
) -> Finished:
    """Calls `function` in a new process and an empty folder, where `import bss` finds the code of `checkout`.

    Only the function's source is sent, so it must import whatever it uses.
    """
    with TemporaryDirectory() as folder:
        Path(folder, "arguments").write_bytes(pickle.dumps(arguments))
        program = _PROGRAM.format(source=inspect.getsource(function), name=function.__name__, folder=folder)
        start = time.perf_counter()
        process = subprocess.run(
            [sys.executable, "-c", f"from __future__ import annotations\n{program}"],
            cwd=folder,
            env={**os.environ, **(environment or {}), "PYTHONPATH": str(checkout)},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
        if process.returncode:
            raise RuntimeError(f"{function.__name__} failed in {checkout}:\n{process.stderr}")
        result, gigabytes = pickle.loads(Path(folder, "result").read_bytes())
    return Finished(result, seconds, gigabytes, process.stdout)


def command_in(checkout: Path, *words: object, environment: Mapping[str, str] | None = None) -> Finished:
    """Runs `bss WORDS`. Give absolute paths."""
    return run_in(checkout, _command, [str(word) for word in words], environment=environment)


def _command(words: list[str]) -> None:
    import runpy
    import sys

    sys.argv = ["bss", *words]
    try:
        runpy.run_module("bss", run_name="__main__")
    except SystemExit as ending:
        if ending.code:
            raise
