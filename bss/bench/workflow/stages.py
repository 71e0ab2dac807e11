"""Which of our own files can affect which stage of the workflow, as the imports show it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Literal

from bss.base.files import files_under, visible

Stage = Literal["scenes", "scores", "reports"]
STAGES: tuple[Stage, ...] = ("scenes", "scores", "reports")

# The packages and modules at which each stage's work begins. A user's method can call all of `api`.
ENTRY_POINTS: dict[Stage, tuple[str, ...]] = {
    "scenes": ("bss.scenes",),
    "scores": (
        *("bss.api", "bss.methods", "bss.metrics"),
        *("bss.bench.evaluation", "bss.bench.analyses", "bss.bench.workflow.run_files"),
    ),
    "reports": (
        *("bss.report", "bss.bench.aggregation", "bss.bench.listening"),
        *("bss.bench.notebook", "bss.bench.gate", "bss.bench.schemas"),
    ),
}
# These tell every job what to do, so they count for all stages. What they import does not.
WIRING = ("bss", "bss.bench.workspace", "bss.bench.workflow.plan", "bss.bench.workflow.tasks")

_NOT_IN_ANY_STAGE = ("_data", "cli")
# Parsing the whole package properly would take most of a second.
_IMPORT = re.compile(r"^ *(?:from (bss[\w.]*|\.[\w.]*) import (\([^)]*\)|.*)|import (bss[\w.]*))", re.MULTILINE)


def first_stages(package: Path) -> dict[Path, Stage]:
    """The first stage that each file can affect.

    A module that no stage imports may be loaded in some other way, so it counts from the start. A data file counts with
    the modules in its folder, or in the nearest one above.
    """
    files = [file for entry in visible(package) if entry.name not in _NOT_IN_ANY_STAGE for file in files_under(entry)]
    modules = {_module_name(file, package): file for file in files if file.suffix == ".py"}
    imports = {name: set(_imported(name, file)) for name, file in modules.items()}
    stages = dict.fromkeys(modules.values(), STAGES[0])
    for stage in reversed(STAGES):
        entries = [name for name in modules if any(f"{name}.".startswith(f"{one}.") for one in ENTRY_POINTS[stage])]
        stages |= {modules[name]: stage for name in _reached(entries, imports) - set(WIRING)}
    of_folders = {file.parent: stage for stage in reversed(STAGES) for file in stages if stages[file] == stage}
    for file in files:
        stages.setdefault(file, next(of_folders[folder] for folder in file.parents if folder in of_folders))
    return stages


def _module_name(file: Path, package: Path) -> str:
    return ".".join(("bss", *file.relative_to(package).with_suffix("").parts)).removesuffix(".__init__")


def _imported(name: str, file: Path) -> Iterator[str]:
    """Also inside functions. Some of the names are not modules."""
    yield name.rpartition(".")[0]
    for origin, members, whole in _IMPORT.findall(file.read_text(encoding="utf-8", errors="replace")):
        if dots := len(origin) - len(origin.lstrip(".")):
            above = (name + ".__init__" * (file.stem == "__init__")).rsplit(".", dots)[0]
            origin = f"{above}.{origin[dots:]}".rstrip(".")
        yield origin or whole
        yield from (f"{origin}.{member}" for member in re.findall(r"\w+", members))


def _reached(entries: Iterable[str], imports: Mapping[str, set[str]]) -> set[str]:
    """The top package imports its public names only on demand, so it leads nowhere."""
    reached, waiting = set(), list(entries)
    while waiting:
        if (name := waiting.pop()) in imports and name not in reached and name != "bss":
            reached.add(name)
            waiting += imports[name]
    return reached
