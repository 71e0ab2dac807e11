"""Names a file that is still being written after its process, so that what a killed one leaves can be told apart."""

import hashlib
import os
import platform
import re
import time
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

_NAME = re.compile(r"\.(?P<machine>[0-9a-f]{8})-(?P<pid>\d{1,9})-[0-9a-f]{12}\.partial")
_LONGEST_WRITE = 24 * 3600  # Seconds. Of another machine's file, only the age is known.


def new_partial(folder: Path) -> Path:
    """A process's first one in a folder also clears the abandoned ones there."""
    _clear_once(folder.absolute(), os.getpid())
    return folder / f".{_machine()}-{os.getpid()}-{uuid.uuid4().hex[:12]}.partial"


def is_abandoned(path: Path) -> bool:
    if not (match := _NAME.fullmatch(path.name)) or path.is_symlink():
        return False
    if match["machine"] != _machine():
        return time.time() - path.stat().st_mtime > _LONGEST_WRITE
    import psutil

    try:
        return bool(psutil.Process(int(match["pid"])).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


@cache
def _clear_once(folder: Path, pid: int) -> None:
    with suppress(OSError):
        for path in folder.glob(".*.partial"):
            if is_abandoned(path):
                path.unlink()


@cache
def _machine() -> str:
    """Containers can share a host's name, yet not see each other's processes."""
    namespace = 0
    with suppress(OSError):
        namespace = Path("/proc/self/ns/pid").stat().st_ino
    return hashlib.sha256(f"{platform.node()} {namespace}".encode()).hexdigest()[:8]
