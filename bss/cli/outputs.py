"""The folder that `bss separate` writes: what in it is ours, and whether it holds this very result already."""

import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bss.audio import wav
from bss.base.errors import InputError
from bss.base.files import digest, files_under, visible

COMMAND = "separate"


@dataclass(frozen=True)
class Earlier:
    """The files source_N.wav in a folder. Those of release 0.2.0 have no mark."""

    marks: dict[Path, wav.Mark | None]

    def are_from(self, key: str) -> bool:
        return all(mark and mark.key == key for mark in self.marks.values())

    def are_whole(self) -> bool:
        names = tuple(path.name for path in self.marks)
        return bool(names) and all(mark and mark.files == names for mark in self.marks.values())


def earlier_results(folder: Path, inputs: Sequence[Path]) -> Earlier:
    """Refuses, before any work, an output folder that cannot or must not be written."""
    refuse_unwritable(folder)
    marks = {}
    for path in visible(folder):
        if not re.fullmatch(r"source_\d+\.wav", path.name):
            continue
        if any(given.exists() and path.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten. Choose another folder with -o.")
        mark = marks[path] = wav.mark_of(path)
        if path.is_symlink() or not (mark.command == COMMAND if mark else wav.is_from_before_marks(path)):
            raise InputError(
                f"{path} already exists, and is not as bss separate wrote it, so even --overwrite keeps it. "
                "Move it, or choose another folder with -o."
            )
    return Earlier(marks)


def nearest_existing(folder: Path) -> Path:
    return next(place for place in (folder, *folder.absolute().parents) if place.exists())


def refuse_unwritable(folder: Path) -> None:
    nearest = nearest_existing(folder)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is {'read-only' if nearest.is_dir() else 'not a folder'}. Choose another with -o.")


def content_hash(paths: Iterable[Path]) -> str:
    """Of the files at or under these paths, whatever their names and times. What is missing adds nothing."""
    hashes = []
    for file in (file for path in paths if os.path.exists(path) for file in files_under(path)):  # noqa: PTH110
        with file.open("rb") as opened:
            hashes.append(hashlib.file_digest(opened, "sha256").hexdigest())
    return digest(hashes)
