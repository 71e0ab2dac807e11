"""The open recordings. open_data.csv says where each comes from: a GitHub repository at a commit, or Debian."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from bss.base.files import cache_folder
from bss.scenes.data import fetching
from bss.scenes.data.fetching import DATA_VARIABLE, RemoteFile
from bss.scenes.data.fetching import DataUnavailable as DataUnavailable
from bss.scenes.scene import SceneSpec

GITHUB_URL = "https://raw.githubusercontent.com"
MANIFEST = Path(__file__).with_suffix(".csv")


@dataclass(frozen=True, order=True)
class OpenFile:
    name: str
    sha256: str


@cache
def _manifest(path: Path) -> dict[str, dict[str, str]]:
    return {row["name"]: row for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())}


def open_file(name: str) -> OpenFile:
    return OpenFile(name, _manifest(MANIFEST)[name]["sha256"])


def files_of(specs: Iterable[SceneSpec]) -> list[OpenFile]:
    """The open files that the scenes are built from."""
    return sorted({part for spec in specs for part in spec.parts() if isinstance(part, OpenFile)})


def local_path(file: OpenFile) -> Path:
    """The file in the cache, fetched first if it is not there or is damaged."""
    fetch([file])
    return _remote(file.name).cached


def fetch(files: Iterable[OpenFile], progress: Callable[[int, int], None] | None = None) -> None:
    """Caches the files, or raises DataUnavailable. `progress` is told how many of the missing ones have arrived."""
    needed = [_remote(file.name) for file in sorted(set(files))]
    fetching.fetch(needed, map(_remote, _manifest(MANIFEST)), progress)


def _remote(name: str) -> RemoteFile:
    row = _manifest(MANIFEST)[name]
    cached = cache_folder() / "open" / row["sha256"][:16] / PurePosixPath(name).name
    if "/" not in row["source"]:
        return RemoteFile(name, row["sha256"], cached, DATA_VARIABLE, package=row["source"], version=row["version"])
    url = f"{GITHUB_URL}/" + quote(f"{row['source']}/{row['version']}/{row['path']}")
    return RemoteFile(name, row["sha256"], cached, DATA_VARIABLE, url=url)
