"""Who speaks in a folder of dry recordings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bss.audio.files import audio_names, subfolders
from bss.base.errors import InputError, warn
from bss.base.text import read_text

_MOST_FILES = 100  # For each speaker; more would only slow the listing.
_TABLE_NAMES = ("SPEAKERS.TXT", "SPEAKERS.txt", "speakers.txt")
_TABLE_LEVELS = 4  # The table lies this far above a file, in ROOT/SUBSET/SPEAKER/CHAPTER/FILE.
_TABLE_ROW = re.compile(r"[\s\"']*(?P<reader>\d+)[\s\"']*[|,;\s][\s\"']*(?P<sex>\w*)")
_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"}

_LIBRISPEECH = re.compile(r"(?P<reader>\d+)-\d+-\d{4}\.\w+")
_SISEC = re.compile(r"(?P<set>.*male)\d*_src_(?P<number>\d+)\.\w+", re.IGNORECASE)
_ARCTIC = re.compile(r"cmu_\w+_arctic", re.IGNORECASE)
_GROUP = re.compile(r"(fe)?male|(train|dev|test)([-_].*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Person:
    files: tuple[Path, ...]
    sex: str | None


@cache
def people_in(folder: Path) -> tuple[Person, ...]:
    """By LibriSpeech's or SiSEC's file names; otherwise one for each subfolder, or else for each file."""
    listing = list(_listing(folder))
    if not listing:
        raise InputError(f"{folder}: {'holds no audio files' if folder.is_dir() else 'no such folder'}")
    if readers := _librispeech(listing):
        return tuple(
            Person(files, _listed_sex(reader, files[0], folder) or _named_sex(files[0], folder))
            for reader, files in readers.items()
        )
    speakers = _sisec(listing) or _by_place(folder, [place / name for place, names in listing for name in names])
    return tuple(Person(files, _named_sex(files[0], folder)) for files in speakers)


def _listing(folder: Path) -> Iterator[tuple[Path, list[str]]]:
    if names := audio_names(folder):
        yield folder, names
    for place in subfolders(folder):
        yield from _listing(place)


def _librispeech(listing: list[tuple[Path, list[str]]]) -> dict[int, tuple[Path, ...]]:
    readers: dict[int, list[Path]] = defaultdict(list)
    others = 0
    for place, names in listing:
        for name in names:
            if not (match := _LIBRISPEECH.fullmatch(name)):
                others += 1
            elif len(files := readers[int(match["reader"])]) < _MOST_FILES:
                files.append(place / name)
    if others > sum(map(len, readers.values())):  # A few such names among others are chance.
        return {}
    return {reader: tuple(files) for reader, files in readers.items()}


def _sisec(listing: list[tuple[Path, list[str]]]) -> list[tuple[Path, ...]]:
    """The sets male3 and male4 share their first three speakers."""
    sources: dict[tuple[str, str], tuple[Path, ...]] = {}
    for place, names in listing:
        for match in filter(None, map(_SISEC.fullmatch, names)):
            sources.setdefault((match["set"].lower(), match["number"]), (place / match[0],))
    return list(sources.values())


def _by_place(folder: Path, files: list[Path]) -> list[tuple[Path, ...]]:
    speakers: dict[tuple[str | None, str], list[Path]] = defaultdict(list)
    for place, own in _places(folder, files):  # One name under both train and test is one person.
        speakers[_named_sex(own[0], folder), place.name] += own
    return [tuple(own[:_MOST_FILES]) for own in speakers.values()]


def _places(folder: Path, files: list[Path]) -> list[tuple[Path, list[Path]]]:
    if _ARCTIC.fullmatch(folder.name):
        return [(folder, files)]
    below: dict[Path, list[Path]] = defaultdict(list)
    depth = len(folder.parts)
    for path in files:
        if len(path.parts) > depth + 1:
            below[folder / path.parts[depth]].append(path)
    only_wrapper = len(below) == 1 and not _GROUP.fullmatch(folder.name)
    if only_wrapper or any(_GROUP.fullmatch(place.name) for place in below):
        return [speaker for place, own in below.items() for speaker in _places(place, own)]
    if below:
        return list(below.items())
    if len(files) > 1:
        warn(f"{folder}: each file is taken for another speaker. If that is wrong, give each speaker a subfolder.")
    return [(path, [path]) for path in files]


def _named_sex(path: Path, folder: Path) -> str | None:
    for part in reversed(path.relative_to(folder).parts):
        if len(words := set(re.findall(r"(?<![a-z])(?:fe)?male(?![a-z])", part.lower()))) == 1:
            return str(words.pop())
    return None


def _listed_sex(reader: int, path: Path, folder: Path) -> str | None:
    for place in path.parents[: max(_TABLE_LEVELS, len(path.relative_to(folder).parts))]:
        if sexes := _table_in(place):
            return sexes.get(reader)
    return None


@cache
def _table_in(folder: Path) -> dict[int, str]:
    return next((read_sexes(folder / name) for name in _TABLE_NAMES if (folder / name).is_file()), {})


def read_sexes(path: Path) -> dict[int, str]:
    """LibriSpeech's SPEAKERS.TXT, whose rows begin `ID | SEX |`. A reader with neither F nor M is left out."""
    sexes: dict[int, str] = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        row = _TABLE_ROW.match(line)
        if row and (sex := _SEXES.get(row["sex"].lower())) and sexes.setdefault(int(row["reader"]), sex) != sex:
            raise InputError(f"{path}, line {number}: reader {row['reader']} is listed as both F and M. Keep one.")
    if not sexes:
        raise InputError(f"{path}: no row begins with a reader's number and F or M, as in '19 | F | ...'")
    return sexes
