"""Hashes of our own code and of the installed packages. Any change in either reruns all that it could affect."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from bss.base.files import PACKAGE, digest
from bss.bench.workflow.environment import EDITS_VARIABLE
from bss.bench.workflow.installed import distributions, edited_files
from bss.bench.workflow.stages import STAGES, Stage, first_stages


def code_hash(stage: Stage) -> str:
    hashes = _code_hashes()
    return digest([hashes[earlier] for earlier in STAGES[: STAGES.index(stage) + 1]])


@cache
def _code_hashes() -> dict[Stage, str]:
    stages = first_stages(PACKAGE)
    return {stage: _hash_of(sorted(file for file in stages if stages[file] == stage)) for stage in STAGES}


@cache
def environment_hash() -> str:
    """A package's RECORD lists the hash of each of its files, so it also tells two builds of one version apart."""
    records = sorted((one.name, _hash_of([one / "RECORD", one / "PKG-INFO"])) for one in distributions())
    return digest([records, edits_hash()])


@cache
def edits_hash() -> str:
    """Of the installed files that were edited in place."""
    return os.environ.get(EDITS_VARIABLE) or digest([edit for one in distributions() for edit in edited_files(one)])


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
