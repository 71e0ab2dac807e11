"""Puts files into an experiment's folder in results/. Its files.txt lists ours; anything else there is the user's."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path, PurePosixPath

from bss.base.files import write_bytes, write_text
from bss.base.ownership import refuse_foreign, refuse_replacing, remove_files, replace_files
from bss.report.figures.showcase import LISTENING

_MANIFEST = "files.txt"
_ALWAYS_WRITTEN = ("provenance.json", "summary.json")
_TAKE = re.compile(r"(mixture|truth|estimate-[a-z0-9_-]+)(-\d+\.wav|\.jpg)")


def written_files(folder: Path) -> list[str]:
    """Nothing, if the list itself is not ours."""
    manifest = folder / _MANIFEST
    names = manifest.read_text(errors="replace").splitlines() if manifest.is_file() else []
    inside = [name for name in names if not Path(name).is_absolute() and ".." not in PurePosixPath(name).parts]
    return inside if set(_ALWAYS_WRITTEN) <= set(names) else []


def refuse_foreign_results(folder: Path, names: Iterable[str]) -> None:
    """For the files that are known before any work."""
    ours = _own_paths(folder)
    refuse_foreign((folder / name for name in (*names, *_ALWAYS_WRITTEN, _MANIFEST)), ours.__contains__)


def replace_results(folder: Path, files: Mapping[str, bytes]) -> None:
    """What `bss listen` wrote lasts as long as the scores."""
    stored = folder / "scores.csv"
    same_scores = stored.is_file() and stored.read_bytes() == files.get("scores.csv")
    install(folder, files, obsolete=written_files(folder))
    if not same_scores:
        remove_files((folder / LISTENING).glob("*/*/*"), _is_take, folder)


def install(folder: Path, files: Mapping[str, bytes], obsolete: Collection[str]) -> None:
    """File by file, so that links and all else in the folder stay as they are. Nothing changes if one is refused."""
    earlier, ours = written_files(folder), _own_paths(folder)
    refuse_foreign([folder / _MANIFEST], ours.__contains__)
    refuse_replacing({folder / name: content for name, content in files.items()}, ours.__contains__)
    _write_manifest(folder, {*earlier, *files})  # First, so that an interruption disowns no file.
    for name in sorted(files, key=lambda name: name in _ALWAYS_WRITTEN):
        write_bytes(folder / name, files[name])
    remove_files((folder / name for name in obsolete if name not in files), ours.__contains__, folder)
    _write_manifest(folder, {*earlier} - {*obsolete} | {*files})


def install_takes(files: Mapping[Path, bytes]) -> None:
    """What `bss listen` writes is not committed, so it is in no list, and is known by its names."""
    replace_files(files, _is_take)


def _is_take(path: Path) -> bool:
    return bool(_TAKE.fullmatch(path.name))


def _own_paths(folder: Path) -> set[Path]:
    names = written_files(folder)
    return {folder / name for name in (*names, _MANIFEST)} if names else set()


def _write_manifest(folder: Path, names: Iterable[str]) -> None:
    write_text(folder / _MANIFEST, "\n".join([*sorted(names), ""]))
