"""Where things live, and how they are named, listed and written."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from bss.base.partials import new_partial

PACKAGE = Path(__file__).resolve().parents[1]


def shipped(name: str) -> Path:
    """The Snakefile, `workflow`, `datasets`, `eval`, `results` or `docs`: in the installed package, or beside it."""
    packaged = PACKAGE / "_data"
    return (packaged if packaged.is_dir() else PACKAGE.parent) / name


def cache_folder() -> Path:
    if chosen := os.environ.get("BSS_CACHE"):
        return Path(chosen).expanduser().absolute()
    default = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or default) / "bss-bench"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a hidden path to write to, which replaces `path` only if the block ends normally."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = new_partial(path.parent)
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))  # For file names that are not UTF-8.


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def digest(content: object) -> str:
    """A short, stable hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:12]


def slug(name: str) -> str:
    """`name` as one file name that is safe in paths, URLs and shells. Different names give different slugs."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,79}", name):
        return name
    return f"{re.sub(r'[^a-z0-9]+', '-', name.lower()).strip('-')[:40] or 'x'}-{digest(name)[:6]}"


def natural_key(name: str) -> list[str | int]:
    """Sorts source_2 before source_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name.lower()))]


def matches(name: str, patterns: Iterable[str]) -> bool:
    """Shell patterns, in any letter case."""
    return any(name == pattern or fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns)


def visible(folder: Path) -> list[Path]:
    """The folder's entries in natural order, without hidden files or what archivers leave behind."""
    if not folder.is_dir():
        return []
    entries = (path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX")))
    return sorted(entries, key=lambda path: (natural_key(path.name), path.name))


def files_in(folder: Path, suffixes: Collection[str]) -> list[Path]:
    return [path for path in visible(folder) if path.suffix.lower() in suffixes and path.is_file()]


def files_under(path: Path, _above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every visible file at or under `path`, without Python's caches. A link back to a folder above is left out."""
    if path.is_file():
        yield path
    elif path.name != "__pycache__" and os.access(path, os.R_OK | os.X_OK) and (real := path.resolve()) not in _above:
        for entry in visible(path):
            yield from files_under(entry, (*_above, real))
