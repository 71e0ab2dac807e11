"""The folder that `bss separate` writes: what in it is ours, and whether it holds this very result already."""

import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from bss.audio import wav
from bss.base.errors import InputError, warn
from bss.base.files import digest, files_under, visible

COMMAND = "separate"


@dataclass(frozen=True)
class Earlier:
    """The files source_N.wav in a folder.

    marks: ours. Those of release 0.2.0 have no mark
    foreign: those that were changed, or that nothing shows to be ours, as with those of release 0.1.0
    """

    marks: dict[Path, wav.Mark | None]
    foreign: list[Path]

    def set_foreign_aside(self) -> None:
        """They may be the only copy of something, so even --overwrite only renames them."""
        for path in self.foreign:
            names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
            backup = next(name for name in names if not os.path.lexists(name))
            path.rename(backup)
            warn(f"{path} was not as bss separate writes it, so it is kept as {backup.name}")

    def are_from(self, key: str) -> bool:
        return all(mark and mark.key == key for mark in self.marks.values())

    def are_whole(self) -> bool:
        names = tuple(path.name for path in self.marks)
        return bool(names) and all(mark and mark.files == names for mark in self.marks.values())


def earlier_results(folder: Path, inputs: Sequence[Path], overwrite: bool) -> Earlier:
    """Refuses, before any work, an output folder that cannot or must not be written."""
    refuse_unwritable(folder)
    marks, foreign = {}, []
    for path in visible(folder):
        if not re.fullmatch(r"source_\d+\.wav", path.name):
            continue
        if any(given.exists() and path.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten. Choose another folder with -o.")
        mark = wav.mark_of(path)
        if mark and mark.command != COMMAND:
            raise InputError(f"{path} already exists, from bss {mark.command}. Choose another folder with -o.")
        if not path.is_symlink() and (mark or wav.is_from_before_marks(path)):
            marks[path] = mark
        elif overwrite:
            foreign.append(path)
        else:
            raise InputError(
                f"{path} already exists, and is not as bss separate writes it. Choose another folder with -o, or "
                "pass --overwrite, which keeps a copy."
            )
    return Earlier(marks, foreign)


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
