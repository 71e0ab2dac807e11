"""Logs each file that a method imports or opens, as it was at that moment.

The log is a file, named in the environment, so that it survives a crash and is shared with child processes.
"""

import hashlib
import json
import os
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any, Literal

from bss.base.files import PACKAGE, digest, visible
from bss.bench.workflow.installed import recorded_files, site_folders
from bss.bench.workflow.scripts import is_script, named_by_command

LOG_VARIABLE = "BSS_OPENED_FILES"
OUTPUT_FOLDERS = ("work", "results")

# A file that is only named in a script or a line for a shell may be its input or its output.
Use = Literal["read", "written", "named"]

_CACHE_SUFFIXES = (".nbi", ".nbc")  # Numba rewrites these whenever anything is compiled.
_MODULE_FINDERS = {"importlib", "_frozen_importlib_external", "pkgutil", "importlib_metadata", "pkg_resources"}

_logs: list[str] = []
_seen: set[tuple[str, str, Use]] = set()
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
            ours = ("__pycache__", *(OUTPUT_FOLDERS if path.samefile(".") else ()))
            return digest([entry.name for entry in visible(path) if entry.name not in ours])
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
    folders = [*site_folders(), sysconfig.get_path("stdlib"), str(PACKAGE)]
    return tuple(f"{Path(folder).absolute()}{os.sep}" for folder in [*folders, "/proc", "/sys", "/dev"])


@cache
def _package_folders() -> tuple[str, ...]:
    return tuple(f"{Path(folder).absolute()}{os.sep}" for folder in site_folders())


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _logs or getattr(_local, "busy", False):
        return
    _local.busy = True  # Hashing and logging open files too.
    try:
        with suppress(OSError, ValueError):
            for name, use in _named_in(event, arguments):
                if isinstance(name, str | bytes | os.PathLike):
                    _log(Path(os.fsdecode(name)).absolute(), use)
    finally:
        _local.busy = False


def _named_in(event: str, arguments: tuple[Any, ...]) -> list[tuple[Any, Use]]:
    """Each path that an event concerns."""
    if event == "open":
        return [(arguments[0], "written" if arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND) else "read")]
    if event in ("os.listdir", "os.scandir"):
        listed = arguments[0] or "."
        return [] if isinstance(listed, int) or _is_search_for_modules(os.fsdecode(listed)) else [(listed, "read")]
    if event in ("subprocess.Popen", "os.posix_spawn", "os.exec", "os.system"):
        command = arguments[0] if event == "os.system" else arguments[1]
        words = list(map(os.fsdecode, command if isinstance(command, list | tuple) else [command]))
        folder = Path(os.fsdecode(arguments[2] or "") if event == "subprocess.Popen" else "")
        given = {Path(os.path.normpath(folder.absolute() / word)) for word in words}
        found = named_by_command(words, folder)
        return [(path, "read" if path in given or is_script(path) else "named") for path in found]
    if event in ("ctypes.dlopen", "sqlite3.connect"):
        return [(arguments[0], "read")]
    if event == "import":  # It names a file only for a compiled extension.
        return [(path, "read") for path in (arguments[1], *_not_yet_there(arguments[0]))]
    return []


def _is_search_for_modules(folder: str) -> bool:
    """A method may list the same folders to find its weights, so the caller decides."""
    if Path(folder).absolute() not in {Path(entry).absolute() for entry in sys.path}:
        return False
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    while frame:
        module = str(frame.f_globals.get("__name__"))
        package = module.partition(".")[0]
        if package in _MODULE_FINDERS or module == "bss.methods.plugins":
            return True
        if package not in sys.stdlib_module_names and module != "bss.base.files":
            return False
        frame = frame.f_back
    return False


def _not_yet_there(module: str) -> list[Path]:
    """Where the working folder could come to provide a module, so that an optional import would succeed."""
    *packages, name = module.split(".")
    here = f"{Path.cwd()}{os.sep}"
    roots = [root for entry in sys.path if (root := f"{os.path.abspath(entry)}{os.sep}").startswith(here)]  # noqa: PTH100
    folders = [Path(root, *packages) for root in roots if not root.startswith(_elsewhere_accounted())]
    places = [place for folder in folders if folder.is_dir() for place in (folder / f"{name}.py", folder / name)]
    return [place for place in places if not place.exists()]


def _log(path: Path, use: Use) -> None:
    if path.suffix in _CACHE_SUFFIXES:
        return
    if path.parent.name == "__pycache__":
        path = Path(source_from_cache(str(path)))
    if (entry := (_logs[0], str(path), use)) in _seen:
        return
    _seen.add(entry)
    if _is_accounted_for(path) or (path.exists() and not (path.is_file() or path.is_dir())):
        return
    state = {} if use == "written" else {"status": status_of(path), "content": content_of(path), "use": use}
    with Path(_logs[0]).open("a", encoding="utf-8") as log:
        log.write(json.dumps({"path": str(path), **state}) + "\n")


def _is_accounted_for(path: Path) -> bool:
    """A file that was put among the installed packages by hand is in no RECORD, and so in no hash."""
    name = os.path.normpath(path)
    if name.startswith(_package_folders()) and not path.is_relative_to(PACKAGE):
        return name in recorded_files() or path.name == "RECORD" or not path.is_file()
    return name.startswith(_elsewhere_accounted())
