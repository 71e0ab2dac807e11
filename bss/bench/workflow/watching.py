"""Logs each file that a method imports or opens, as it was at that moment.

The log is a file, named in the environment, so that it survives a crash and is shared with child processes.
"""

import hashlib
import json
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from bss.base.files import PACKAGE, digest, visible

LOG_VARIABLE = "BSS_OPENED_FILES"

_CACHE_SUFFIXES = (".nbi", ".nbc")  # Numba rewrites these whenever anything is compiled.

_logs: list[str] = []
_seen: set[tuple[str, str, bool]] = set()
_local = threading.local()


def status_of(path: Path) -> list[int] | None:
    """Cheap, and changes with any write, also one that restores the modification time."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def content_of(path: Path) -> str | None:
    """A hash of a file's bytes, or of the names in a folder."""
    try:
        if path.is_dir():
            return digest([entry.name for entry in visible(path) if entry.name != "__pycache__"])
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except (OSError, ValueError):
        return None


@contextmanager
def watched() -> Iterator[None]:
    """Does nothing unless LOG_VARIABLE is set."""
    before = _logs.copy()
    if log := os.environ.get(LOG_VARIABLE):
        _install_hook()
        _logs[:] = [log]
    try:
        yield
    finally:
        _logs[:] = before


def read_log(log: Path) -> list[dict[str, Any]]:
    lines = log.read_text(encoding="utf-8").split("\n") if log.exists() else [""]
    return [json.loads(line) for line in lines[:-1]]  # A killed process may leave half a line.


@cache
def _install_hook() -> None:
    _elsewhere_accounted()
    sys.addaudithook(_on_event)


@cache
def _elsewhere_accounted() -> tuple[str, ...]:
    """Installed packages and our own code have their hashes, and the system's pseudo-files never hold still."""
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"), str(PACKAGE)]
    return tuple(f"{Path(folder).absolute()}{os.sep}" for folder in [*folders, "/proc", "/sys", "/dev"])


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _logs or getattr(_local, "busy", False):
        return
    _local.busy = True  # Hashing and logging open files too.
    try:
        with suppress(OSError, ValueError):
            for name, writes in _named_in(event, arguments):
                if isinstance(name, str | bytes | os.PathLike):
                    _log(Path(os.fsdecode(name)).absolute(), writes)
    finally:
        _local.busy = False


def _named_in(event: str, arguments: tuple[Any, ...]) -> list[tuple[Any, bool]]:
    """Each path that an event concerns, and whether it is only written."""
    if event == "open":
        return [(arguments[0], bool(arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND)))]
    if event in ("os.listdir", "os.scandir") and isinstance(arguments[0], str | os.PathLike):
        searched_by_imports = {Path(entry).absolute() for entry in sys.path}
        return [] if Path(arguments[0]).absolute() in searched_by_imports else [(arguments[0], False)]
    if event == "subprocess.Popen" and isinstance(arguments[1], list):
        named = (Path(arguments[2] or "", os.fsdecode(word)) for word in arguments[1])
        return [(path, False) for path in named if status_of(path) and path.is_file()]
    if event in ("ctypes.dlopen", "sqlite3.connect"):
        return [(arguments[0], False)]
    if event == "import":  # It names a file only for a compiled extension.
        return [(path, False) for path in (arguments[1], *_not_yet_there(arguments[0]))]
    return []


def _not_yet_there(module: str) -> list[Path]:
    """Where the working folder could come to provide a module, so that an optional import would succeed."""
    *packages, name = module.split(".")
    here = f"{Path.cwd()}{os.sep}"
    roots = [root for entry in sys.path if (root := f"{os.path.abspath(entry)}{os.sep}").startswith(here)]  # noqa: PTH100
    folders = [Path(root, *packages) for root in roots if not root.startswith(_elsewhere_accounted())]
    places = [place for folder in folders if folder.is_dir() for place in (folder / f"{name}.py", folder / name)]
    return [place for place in places if not place.exists()]


def _log(path: Path, writes: bool) -> None:
    if str(path).startswith(_elsewhere_accounted()) or path.suffix in _CACHE_SUFFIXES:
        return
    if path.parent.name == "__pycache__":
        path = Path(source_from_cache(str(path)))
    if (entry := (_logs[0], str(path), writes)) in _seen or (path.exists() and not (path.is_file() or path.is_dir())):
        return
    _seen.add(entry)
    state = {} if writes else {"status": status_of(path), "content": content_of(path)}
    with Path(_logs[0]).open("a", encoding="utf-8") as log:
        log.write(json.dumps({"path": str(path), **state}) + "\n")
