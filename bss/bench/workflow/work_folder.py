"""work/: its lock, what a killed run leaves, and the files that a user may have there under one of our names."""

import os
import platform
import re
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import psutil

from bss.base.errors import InputError
from bss.base.ownership import beginning, refuse_foreign
from bss.base.partials import is_abandoned
from bss.base.process import try_lock

CONFIGURATION, LOG = Path("work/config.json"), Path("work/snakemake.log")

_HOLDER = re.compile(r"bss process (?P<pid>\d+) on (?P<host>.*)\n")
_RELEASE_SECONDS = 25  # The Snakemake of a killed run holds the lock until it has stopped its jobs.
_STAMP = re.compile(r"([0-9a-f]{12})?")
_UNSIGNED_PARTIAL = re.compile(r"\.([0-9a-f]{12}|[0-9a-f]{32})\.partial")  # As releases up to 0.2.0 name them.


@contextmanager
def exclusive(folder: Path) -> Iterator[IO[str]]:
    """One run at a time in a folder. Unlike Snakemake's lock files, this lock ends with the processes that hold it."""
    path = folder / "work" / "lock"
    refuse_foreign([path], lambda _: not (text := _text_of(path)) or bool(_HOLDER.fullmatch(text)))
    path.parent.mkdir(exist_ok=True)
    with path.open("a+", encoding="utf-8") as lock:
        lock.seek(0)
        deadline = time.monotonic() + _RELEASE_SECONDS
        while not try_lock(lock):
            holder = _HOLDER.fullmatch(_text_of(path))
            if not (holder and _is_dead(int(holder["pid"]), holder["host"])) or time.monotonic() > deadline:
                who = f" (process {holder['pid']} on {holder['host']})" if holder else ""
                raise InputError(f"another run is working in {folder}{who}. Wait for it to end, or use another folder.")
            time.sleep(0.1)
        lock.truncate(0)
        print(f"bss process {os.getpid()} on {platform.node()}", file=lock, flush=True)
        yield lock


def _text_of(lock: Path) -> str:
    with suppress(OSError):  # Windows lets nobody else read a locked file.
        return beginning(lock)
    return ""


def _is_dead(pid: int, host: str) -> bool:
    try:
        return host == platform.node() and psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def tidy(folder: Path) -> None:
    """Removes what a killed run left behind. The caller holds the lock."""
    for path in [path for top in ("work", "results") for path in (folder / top).rglob(".*.partial")]:
        with suppress(FileNotFoundError):
            if is_abandoned(path) or (_UNSIGNED_PARTIAL.fullmatch(path.name) and not path.is_symlink()):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def refuse_foreign_work(stamps: Iterable[str], experiment_folders: Iterable[str]) -> None:
    """All other files in work/ have a hash in their names."""
    refuse_foreign([CONFIGURATION], lambda path: all(f'"{key}"' in beginning(path) for key in ("since", "experiments")))
    refuse_foreign(map(Path, stamps), lambda path: bool(_STAMP.fullmatch(beginning(path))))
    refuse_foreign([LOG], lambda _: CONFIGURATION.exists())
    logs = ["fetch", "publish", *(f"aggregate/{name}" for name in experiment_folders)]
    has_run = CONFIGURATION.exists() or Path(".snakemake").exists()  # A log can hold anything.
    refuse_foreign((Path(f"work/logs/{name}.log") for name in logs), lambda path: has_run or not beginning(path))
