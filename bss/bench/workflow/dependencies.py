"""The files on which a finished run rests, and whether any has changed since. docs/experiments.md states the rule."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bss.base.files import digest, files_under, visible
from bss.bench.workflow.scripts import LARGEST_SCRIPT, is_script
from bss.bench.workflow.watching import LOG_VARIABLE, OUTPUT_FOLDERS, content_of, status_of
from bss.methods.external import read_card
from bss.methods.plugins import is_plugin
from bss.methods.registry import Method

_QUOTED = re.compile(r"""(?<=["'])[^\s"'\\]{2,200}(?=["'])""")


@dataclass(frozen=True)
class Dependencies:
    """Paths are relative to the working folder where they lie in it, so that a copy of it looks at its own files.

    opened: each file that was seen to be read, with its status and its content's hash
    written: the method's own outputs
    named: each file or folder that an option, `depends`, a card or the code names, with a hash of its statuses
    nearby: the status of each file that compiled code or a command could have read unseen
    """

    opened: dict[str, list[Any]] = field(default_factory=dict)
    written: list[str] = field(default_factory=list)
    named: dict[str, str] = field(default_factory=dict)
    nearby: dict[str, list[int] | None] = field(default_factory=dict)

    def changed_file(self, method: Method, explained: Collection[str]) -> str | None:
        """`explained` are the files that some method was seen to use, which therefore are not every method's."""
        for name, (status, content) in self.opened.items():
            if status_of(Path(name)) != status and content_of(Path(name)) != content:
                return name
        for name, state in self.named.items():
            if _state_of_tree(Path(name)) != state:
                return name
        nearby = _nearby(method)
        suspects = {*nearby, *self.nearby} - {*self.opened, *self.written, *(() if method.is_command else explained)}
        return next((name for name in sorted(suspects) if nearby.get(name) != self.nearby.get(name)), None)

    def absent_files(self) -> list[str]:
        """Those that were there for the run, and are not now."""
        read = {name for name, (status, _) in self.opened.items() if status}
        named = {name for name, state in self.named.items() if state != digest(None)}
        return sorted(name for name in (read | named) - {*self.written} if status_of(Path(name)) is None)

    def is_edited(self, method: Method) -> bool:
        """Whether its card or any of its code has other content now."""
        paths = {Path(name): content for name, (_, content) in self.opened.items()}
        code = (path for path in paths if is_script(path) or str(path) == _portable(method.origin))
        return any(content_of(path) != paths[path] for path in code)

    @classmethod
    def before(cls, method: Method, options: Mapping[str, Any]) -> "Dependencies":
        """What is known before the method has run."""
        in_options = list(_paths_in({**method.defaults, **options}))
        paths = [*method.depends, *filter(None, [method.estimates]), *in_options]
        if not method.built_in:  # It may well look beside its own file.
            paths += [method.origin.parent / path for path in in_options]
        return cls(named={_portable(path): _state_of_tree(path) for path in paths}, nearby=_nearby(method))

    def after(self, method: Method, log: list[dict[str, Any]]) -> "Dependencies":
        opened: dict[str, list[Any]] = {}
        written = set()
        for entry in log:
            path = Path(entry["path"])
            if "status" not in entry or (entry["use"] == "named" and status_of(path) not in (entry["status"], None)):
                written.add(_portable(path))
            elif entry["status"] is None or path.exists():  # Or else it was a temporary file.
                opened.setdefault(_portable(path), [entry["status"], entry["content"]])
        for name, now in _nearby(method).items():
            before = self.nearby.get(name)
            if now and (before is None or now[0] > before[0]):  # It appeared or grew during the run, as a log does.
                written.add(name)
        outputs = {str(place) for name in written for place in (Path(name), *Path(name).parents)}
        quoted = {} if method.built_in else {name: _state_of_tree(Path(name)) for name in _quoted(opened) - outputs}
        named = {name: state for name, state in quoted.items() if name not in opened or Path(name).is_dir()}
        return replace(self, opened=opened, written=sorted(written), named=named | self.named)


@contextmanager
def opened_files_log() -> Iterator[Path]:
    """Turns on `watched` in this process and its children."""
    with TemporaryDirectory() as scratch:
        os.environ[LOG_VARIABLE] = str(log := Path(scratch, "opened"))
        try:
            yield log
        finally:
            del os.environ[LOG_VARIABLE]


def _paths_in(value: Any) -> Iterator[Path]:
    """Any text may be a path, or several with commas. One that leads nowhere is noted too, as a file may appear."""
    if isinstance(value, str | os.PathLike):
        words = {word.strip() for word in (str(value), *str(value).split(",")) if any(map(str.isalnum, word))}
        yield from (Path(os.path.expanduser(word)) for word in words)  # noqa: PTH111 (pathlib raises on ~nobody)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _paths_in(item)


def _quoted(opened: Collection[str]) -> set[str]:
    """Where the quoted words in the folder's own modules lead. Compiled readers and `exists` leave no other trace."""
    names = set()
    for module in (Path(name) for name in opened if name.endswith(".py") and not Path(name).is_absolute()):
        for word in _paths_in(_QUOTED.findall(_text_of(module))):
            names |= {_portable(start / word) for start in (Path(), module.parent, module.parent.parent)}
    files = {name for name in names if status_of(Path(name)) is None or Path(name).is_file()}
    return {name for name in names if name in files or not Path(name).is_absolute()} - {"."}


def _text_of(path: Path) -> str:
    status = status_of(path)
    readable = status and status[0] < LARGEST_SCRIPT and path.is_file() and os.access(path, os.R_OK)
    return path.read_text(errors="replace") if readable else ""


def _state_of_tree(path: Path) -> str:
    if status_of(path) is None or not path.is_dir():
        return digest(status_of(path))
    return digest([(str(file.relative_to(path)), status_of(file)) for file in _inputs_under(path)])


def _inputs_under(folder: Path) -> Iterator[Path]:
    """Without the workflow's own outputs, and without virtual environments."""
    for entry in visible(folder):
        if _portable(entry) not in OUTPUT_FOLDERS and not (entry / "pyvenv.cfg").exists():
            yield from files_under(entry)


def _nearby(method: Method) -> dict[str, list[int] | None]:
    """The data files in methods/. For a command, also all Python modules and whatever lies beside what it names."""
    if method.built_in or method.estimates:
        return {}
    files = [path for path in files_under(Path("methods")) if path.suffix not in (".py", ".md")]
    files += _around_command(method) if method.is_command else []
    others = [path for path in files if not is_plugin(path, Path("methods"))]
    if method.is_command:  # Another method's file counts only if a script mentions it.
        words = {
            word for path in others if path.suffix in (".py", ".sh") for word in re.findall(r"\w+", _text_of(path))
        }
        others += [path for path in files if path.suffix == ".py" and path.stem in words]
    return {_portable(path): status_of(path) for path in others}


def _around_command(method: Method) -> list[Path]:
    here = method.origin.parent
    files = [path for path in _inputs_under(Path()) if path.suffix == ".py"]
    arguments = read_card(method.origin).command or []
    # A path can be part of an argument, as in --model=PATH or in a line for a shell.
    for word in {*arguments, *(part for argument in arguments for part in re.split(r"""[\s=;&|'"]+""", argument))}:
        named = here / word.replace("{here}", str(here))
        if status_of(named) and any(map(str.isalnum, word)) and named != here:
            files += _inputs_under(named) if named.is_dir() else _with_neighbours(named)
    return files


def _with_neighbours(file: Path) -> list[Path]:
    folder = file.parent.resolve()
    if Path.cwd() in folder.parents:
        return list(files_under(folder))
    return [path for path in visible(folder) if path.is_file()]


def _portable(path: Path) -> str:
    absolute = Path(os.path.normpath(path.absolute()))
    return str(absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else absolute)
