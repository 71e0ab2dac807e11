"""The installed packages, as their RECORD files list them and as they now lie on the disk."""

import base64
import csv
import hashlib
import os
import site
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


def site_folders() -> list[str]:
    return [*site.getsitepackages(), site.getusersitepackages()]


def distributions() -> list[Path]:
    """Their .dist-info or .egg-info folders."""
    folders = [*site_folders(), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return sorted({path for folder in filter(None, folders) for path in Path(folder).glob("*.*-info")})


def edited_files(distribution: Path) -> Iterator[tuple[str, str | None]]:
    """Each file that differs from its RECORD, with its checksum, or None if it is gone.

    Reading them all would take seconds, so only those are read that have another size or are newer than the RECORD.
    """
    if not (rows := _record(distribution)):
        return
    folder, installed = str(distribution.parent), (distribution / "RECORD").stat().st_mtime_ns
    for name, recorded, size in rows:
        try:
            status = os.stat(f"{folder}/{name}")  # noqa: PTH116 (pathlib would double the time)
            suspect = status.st_mtime_ns > installed or str(status.st_size) != size
            if suspect and (checksum := _checksum(Path(folder, name))) != recorded:
                yield name, checksum
        except OSError:
            yield name, None


@cache
def recorded_files() -> frozenset[str]:
    """The files that `edited_files` looks after."""
    folders = {one: f"{one.parent}{os.sep}" for one in distributions()}
    return frozenset(folders[one] + name.replace("/", os.sep) for one in folders for name, _, _ in _record(one))


def _record(distribution: Path) -> list[list[str]]:
    """Name, checksum and size. Bytecode is left out, since Python rewrites it."""
    with suppress(OSError, ValueError, csv.Error):
        rows = csv.reader((distribution / "RECORD").read_text(encoding="utf-8").splitlines())
        return [row for row in rows if len(row) == 3 and row[1] and not row[0].endswith(".pyc")]
    return []


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return "sha256=" + base64.urlsafe_b64encode(hashlib.file_digest(file, "sha256").digest()).decode().rstrip("=")
