"""Holds the test and validation scenes to what they were when their version was published.

A record, such as standard-1.json, has a digest of each scene's description and a signature of its audio.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bss.base.errors import InputError
from bss.base.files import digest, write_text
from bss.scenes.scene import Blueprint, Scene
from bss.scenes.signature import same_signature, signature
from bss.scenes.suite.conditions import CONDITIONS, described
from bss.scenes.suite.material import Split

VERSION = "standard-1"
COUNTS: dict[Split, int] = {"test": 16, "validation": 8}


def record_of(version: str) -> Path:
    return Path(__file__).with_name(f"{version}.json")


def scene_name(condition: str, split: Split, number: int) -> str:
    return f"{split}-{condition}-{number:02}"


@cache
def published(path: Path) -> dict[str, dict[str, Any]]:
    return dict(json.loads(path.read_text(encoding="utf-8")))


@dataclass(frozen=True)
class Frozen:
    name: str
    mixture: Blueprint
    version: str = VERSION

    def check_description(self) -> None:
        if _description(self.mixture) != self._published("description"):
            raise self._changed("description")

    def build(self) -> Scene:
        self.check_description()
        scene = self.mixture.build()
        if not same_signature(signature(scene), self._published("signature")):
            raise self._changed("audio")
        return scene

    def _published(self, fact: str) -> Any:
        return published(record_of(self.version))[self.name][fact]

    def _changed(self, what: str) -> InputError:
        return InputError(
            f"the {what} of {self.name} differs from {self.version}, so its scores could not be compared with others'. "
            "Install bss-bench unchanged, with the versions in requirements.lock. A changed scene needs a new version."
        )


def freeze(version: str, blueprints: Iterable[tuple[str, Blueprint]]) -> None:
    """Writes the record of these named scenes. A version that has one is left as it is."""
    if record_of(version).exists():
        raise InputError(f"{version} is frozen already. Choose a new version.")
    lines = []
    for name, blueprint in blueprints:
        facts = {"description": _description(blueprint), "signature": signature(blueprint.build())}
        lines.append(f'"{name}": {json.dumps(facts)}')
    write_text(record_of(version), "{\n" + ",\n".join(lines) + "\n}\n")


def record() -> None:
    """Freezes a new version of the standard suite."""
    slots = [(one, split, number + 1) for split in COUNTS for one in CONDITIONS for number in range(COUNTS[split])]
    freeze(VERSION, ((scene_name(*slot), described(*slot)[0]) for slot in slots))


def _description(blueprint: Any) -> str:
    return digest(asdict(blueprint))
