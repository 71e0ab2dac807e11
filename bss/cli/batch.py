"""`--each`: many recordings in one run."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from bss.cli.failures import explained, is_disk_full
from bss.cli.terminal import reworded_warnings


def folder_names(files: Sequence[Path]) -> dict[Path, str]:
    """A name of its own for each file: its stem, with as much of its path and suffix as tells it from the others."""
    places: dict[Path, Path] = {}
    for file in files:  # A file that is named twice counts once.
        places.setdefault(Path(os.path.normpath(file.absolute())), file)
    groups: dict[str, list[Path]] = {}
    for place in places:
        groups.setdefault(_stem(place).casefold(), []).append(place)  # Many disks ignore letter case.
    names = {}
    taken = {stem for stem, group in groups.items() if len(group) == 1}
    for group in groups.values():
        common = os.path.commonpath([place.parent for place in group])
        neighbours = Counter(place.parent for place in group)
        for place in group:
            suffix = [place.suffix[1:]] if neighbours[place.parent] > 1 and place.suffix else []
            name = wanted = "-".join([*place.parent.relative_to(common).parts, _stem(place), *suffix])
            number = 1
            while len(group) > 1 and name.casefold() in taken:
                number += 1
                name = f"{wanted}-{number}"
            taken.add(name.casefold())
            names[place] = name
    return {file: names[place] for place, file in places.items()}


def _stem(file: Path) -> str:
    return file.stem if file.stem.strip(".") else file.name  # The stem of "...wav" would lead out of the folder.


def run_each(folders: Mapping[Path, Path], work: Callable[[Path, Path], None]) -> int:
    """Goes on past a file that fails, and returns the highest exit status."""
    failed: dict[Path, int] = {}
    for file, folder in folders.items():
        try:
            with reworded_warnings(partial(_named, file)):
                work(file, folder)
        except Exception as error:
            if isinstance(error, BrokenPipeError) or is_disk_full(error):
                raise
            message, failed[file] = explained(error)
            print(f"error: {_named(file, message)}", file=sys.stderr)
    if failed and len(folders) > 1:
        print(f"{len(failed)} of {len(folders)} files failed: {', '.join(map(str, failed))}", file=sys.stderr)
    return max(failed.values(), default=0)


def _named(file: Path, message: str) -> str:
    return message if message.startswith(f"{file}:") else f"{file}: {message}"
