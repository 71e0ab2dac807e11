"""Replaces and removes generated files, and nothing else. Each caller says how it knows a file for its own."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from bss.base.errors import InputError
from bss.base.files import write_bytes

IsOurs = Callable[[Path], bool]


def refuse_foreign(paths: Iterable[Path], is_ours: IsOurs) -> None:
    """Raises if writing to one of the paths would cost something else its place. We never make links."""
    for path in paths:
        nearest = next(folder for folder in path.parents if os.path.lexists(folder))
        if not nearest.is_dir():
            what = "a link that leads to no folder" if nearest.is_symlink() else "a file"
            raise InputError(f"{_shown(nearest)} is {what}, but {_shown(path)} belongs in it. Mend it or move it away.")
        if os.path.lexists(path) and not _is_own_file(path, is_ours):
            raise InputError(f"{_shown(path)} was not written by bss, so it is not replaced. Move it away.")


def refuse_replacing(files: Mapping[Path, bytes], is_ours: IsOurs) -> None:
    """Nothing is lost with a file that has the new content already."""
    refuse_foreign(files, lambda path: is_ours(path) or path.read_bytes() == files[path])


def replace_files(files: Mapping[Path, bytes], is_ours: IsOurs) -> None:
    """Writes none of them if one is refused."""
    refuse_replacing(files, is_ours)
    for path, content in files.items():
        write_bytes(path, content)


def remove_files(paths: Iterable[Path], is_ours: IsOurs, top: Path) -> None:
    """Also the folders below `top` that this empties."""
    for path in [path for path in paths if _is_own_file(path, is_ours)]:
        path.unlink()
        for folder in path.parents:
            if top not in folder.parents or folder.is_symlink() or any(folder.iterdir()):
                break
            folder.rmdir()


def contents_under(draft: Path, destination: Path) -> dict[Path, bytes]:
    """The files of a draft, by their paths in the folder that they are meant for."""
    files = (path for path in sorted(draft.rglob("*")) if path.is_file())
    return {destination / path.relative_to(draft): path.read_bytes() for path in files}


def beginning(path: Path, size: int = 2**16) -> str:
    """Enough of a file to recognise it by, with plain line ends whatever a checkout made of them."""
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(size)


def _is_own_file(path: Path, is_ours: IsOurs) -> bool:
    return path.is_file() and not path.is_symlink() and is_ours(path)


def _shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
