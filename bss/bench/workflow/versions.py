"""Hashes of our own code and of the installed packages. Any change in either reruns all that it could affect."""

import hashlib
import os
import site
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Literal

from bss.base.files import PACKAGE, digest, files_under, matches

Stage = Literal["scenes", "scores", "reports"]

# What cannot affect each stage. Everything else counts, so a new file is safe by default.
_NOT_CODE = ("_data/*", "cli/*")
_REPORTING = (
    *("report/*", "bench/aggregation.py", "bench/claims/*", "bench/provenance.py"),
    *(
        "bench/loading.py",
        "bench/ranking/*",
        "bench/presentation.py",
        "bench/listening.py",
        "bench/workflow/collection.py",
    ),
    *("bench/gate.py", "bench/baseline.py", "bench/notebook.py", "bench/published.py", "bench/schemas.py"),
)
_SEPARATING = (
    "api/*",
    "recording/*",
    "clustering/*",
    "gaussian/*",
    "initialization/*",
    "localization/*",
    "methods/*",
    "metrics/*",
)
_IGNORED: dict[Stage, tuple[str, ...]] = {
    "scenes": (*_NOT_CODE, *_REPORTING, *_SEPARATING),
    "scores": (*_NOT_CODE, *_REPORTING),
    "reports": _NOT_CODE,
}


@cache
def code_hash(stage: Stage) -> str:
    names = (path.relative_to(PACKAGE).as_posix() for path in files_under(PACKAGE))
    return _hash_of(PACKAGE / name for name in names if not matches(name, _IGNORED[stage]))


@cache
def environment_hash() -> str:
    """A package's RECORD lists the hash of each of its files, so it also tells two builds of one version apart."""
    folders = [*site.getsitepackages(), site.getusersitepackages(), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    packages = {path for folder in filter(None, folders) for path in Path(folder).glob("*.*-info")}
    return digest(sorted((path.name, _hash_of([path / "RECORD", path / "PKG-INFO"])) for path in packages))


def software_hash(stage: Stage) -> str:
    return digest([code_hash(stage), environment_hash()])


@cache
def version_of(package: str) -> str | None:
    """The version of whatever provides the import name `package`."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    providers = metadata.packages_distributions().get(package)
    return metadata.version(providers[0]) if providers else None


def _hash_of(paths: Iterable[Path]) -> str:
    return digest([(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths if path.is_file()])
