"""The files that a command line names, and those that its scripts name in turn. Another process cannot be watched."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

LARGEST_SCRIPT = 1_000_000  # Bytes.

_SUFFIXES = (".py", ".sh", ".bash", ".m", ".jl", ".r", ".pl", ".rb", ".js", ".bat", ".ps1")
_WORD = re.compile(r"""[^\s=;&|<>(){},:`$'"]+""")
_VARIABLE = re.compile(r"\$\w+")
_QUOTED = re.compile(r""""([^"\n]+)"|'([^'\n]+)\'""")


def is_script(path: Path) -> bool:
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size < LARGEST_SCRIPT:
            with path.open("rb") as file:
                return path.suffix.lower() in _SUFFIXES or file.read(2) == b"#!"
    return False


def named_by_command(arguments: Sequence[str], folder: Path) -> set[Path]:
    """Any argument may be a line for a shell. `folder` is where the command starts."""
    words = [*arguments, *(word for argument in arguments for word in _words(argument))]
    folders = [folder, *(folder / word for word in words if os.path.isdir(folder / word))]  # noqa: PTH112
    programs = (Path(program) for program in map(_program, words) if program)
    found = {*_files(words, folders), *filter(is_script, programs)}
    waiting = list(filter(is_script, found))
    while waiting:
        script = waiting.pop()
        text = script.read_text(errors="replace")
        further = set(_files(_words(text), [script.parent, *folders])) - found
        found |= further
        waiting += filter(is_script, further)
    return found


def _words(text: str) -> set[str]:
    """Of a path that begins with a variable, as $HERE/run.sh does, the rest is tried as a relative one."""
    words = {*_WORD.findall(text), *(double or single for double, single in _QUOTED.findall(text))}
    return words | {word.lstrip("/") for word in _WORD.findall(_VARIABLE.sub(" ", text))}


def _program(word: str) -> str | None:
    with suppress(ValueError):
        return shutil.which(word)
    return None


def _files(words: Iterable[str], folders: Iterable[Path]) -> Iterator[Path]:
    """A word may also name a Python module. Unlike pathlib, os.path takes any text for a path."""
    names = {name for word in words for name in (word, f"{word.replace('.', '/').lstrip('/')}.py")}
    for folder in set(folders):
        paths = (os.path.normpath(folder.absolute() / os.path.expanduser(name)) for name in names)  # noqa: PTH111
        yield from (Path(path) for path in paths if os.path.isfile(path))  # noqa: PTH113
