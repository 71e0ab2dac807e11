"""Holds the test and validation scenes to what they were when their version was published.

standard-1.json has a digest of each scene's description and a signature of its audio. `record` writes such a file.
"""

import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bss.base.errors import InputError
from bss.base.files import digest, write_text
from bss.scenes.scene import Scene
from bss.scenes.signature import same_signature, signature
from bss.scenes.suite.conditions import CONDITIONS, described
from bss.scenes.suite.material import Split
from bss.scenes.suite.mixture import Mixture

VERSION = "standard-1"
COUNTS: dict[Split, int] = {"test": 16, "validation": 8}
RECORD = Path(__file__).with_name(f"{VERSION}.json")


def scene_name(condition: str, split: Split, number: int) -> str:
    return f"{split}-{condition}-{number:02}"


@cache
def published(path: Path) -> dict[str, dict[str, Any]]:
    return dict(json.loads(path.read_text(encoding="utf-8")))


@dataclass(frozen=True)
class Frozen:
    name: str
    mixture: Mixture

    def check_description(self) -> None:
        if digest(asdict(self.mixture)) != published(RECORD)[self.name]["description"]:
            raise self._changed("description")

    def build(self) -> Scene:
        self.check_description()
        scene = self.mixture.build()
        if not same_signature(signature(scene), published(RECORD)[self.name]["signature"]):
            raise self._changed("audio")
        return scene

    def _changed(self, what: str) -> InputError:
        return InputError(
            f"the {what} of {self.name} differs from {VERSION}, so its scores could not be compared with others'. "
            "Install bss-bench unchanged, with the versions in requirements.lock. A changed scene needs a new version."
        )


def record() -> None:
    """Freezes a new version. One that has a record is left as it is."""
    if RECORD.exists():
        raise InputError(f"{VERSION} is frozen already. Choose a new version.")
    lines = []
    for split, count in COUNTS.items():
        for condition in CONDITIONS:
            for number in range(1, count + 1):
                mixture, _ = described(condition, split, number)
                facts = {"description": digest(asdict(mixture)), "signature": signature(mixture.build())}
                lines.append(f'"{scene_name(condition, split, number)}": {json.dumps(facts)}')
    write_text(RECORD, "{\n" + ",\n".join(lines) + "\n}\n")
