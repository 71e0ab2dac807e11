"""Files under the names of the SiSEC campaigns, such as dev1_male3_liverec_250ms_5cm_sim_1.wav."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import Field

from bss.audio.files import AUDIO_SUFFIXES
from bss.base.cards import LocalPath, OneOrMore, Positive
from bss.base.errors import InputError, warn
from bss.base.files import matches, natural_key, visible
from bss.scenes.card import DatasetCard
from bss.scenes.kinds.folder import RecordedScene
from bss.scenes.scene import Factors, SceneSpec

_FILE = re.compile(r"(?P<scene>.+)_(?P<role>mix|sim|img|srcimg|noi|noise)(?:_?(?P<number>\d+))?", re.IGNORECASE)
_ROLES = {"img": "sim", "srcimg": "sim", "noise": "noi"}
_ENVIRONMENTS = {"ca": "cafeteria", "sq": "square", "su": "subway", "li": "living room"}
_PLACES = {"ce": "centre", "co": "corner"}

Files = dict[tuple[str, int], Path]

Task = Literal["any", "underdetermined", "determined", "noise"]


class SisecCard(DatasetCard):
    """NAME_mix is a mixture, NAME_sim_N its true images and NAME_noi its background noise.

    The noise task of 2010 calls them NAME_Mix, NAME_SrcImgN and NAME_Noise.
    """

    kind: Literal["sisec"] = "sisec"
    """Files under the names of the SiSEC campaigns."""
    folder: LocalPath = Field(description="Searched with its subfolders.")
    task: Task = Field("any", description="More sources than channels, no more, or with background noise.")
    prefer: OneOrMore[str] = Field(["*"], description="Name patterns; the first that matches a scene selects them.")
    mic_spacing: Positive | None = Field(None, description="For names that state none.")

    def scenes(self) -> Iterator[SceneSpec]:
        files: dict[str, Files] = defaultdict(dict)
        for path in _files_under(self.folder):
            if match := _FILE.fullmatch(path.stem):
                role = match["role"].lower()
                files[match["scene"]][_ROLES.get(role, role), int(match["number"] or 0)] = path
        complete = [spec for name in sorted(files, key=natural_key) if (spec := self._spec(name, files[name]))]
        for pattern in self.prefer:
            if chosen := [spec for spec in complete if matches(spec.name, [pattern])]:
                if pattern != self.prefer[0]:
                    warn(f"no scene of {self.folder} with true images matches {self.prefer[0]}; using {pattern}")
                return iter(chosen)
        raise InputError(
            f"folder: of the {len(files)} SiSEC mixtures in {self.folder}, none has true images (NAME_sim_1.wav ...), "
            f"the task {self.task!r} and a name like {self.prefer[-1]}"
        )

    def _spec(self, name: str, files: Files) -> SceneSpec | None:
        images, noises = _with_role(files, "sim"), _with_role(files, "noi")
        if not images:
            return None
        stated = _stated_in(name)
        spacing = float(stated.get("spacing", 0)) or self.mic_spacing
        # The _src_N files are not taken as dry sources: in dev1_nodrums, src_2 is the source of sim_3.
        blueprint = RecordedScene(files.get(("mix", 0)), (*images, *noises), spacing)
        counts, seconds = blueprint.checked_size()
        task = "noise" if noises else "underdetermined" if len(images) > int(counts["channels"]) else "determined"
        return self.spec(name, {**stated, **counts}, seconds, blueprint) if self.task in ("any", task) else None


def _with_role(files: Files, wanted: str) -> list[Path]:
    return [path for (role, _), path in sorted(files.items()) if role == wanted]


def _files_under(folder: Path) -> Iterator[Path]:
    for path in visible(folder):
        if path.is_dir():
            yield from _files_under(path)
        elif path.suffix.lower() in AUDIO_SUFFIXES:
            yield path


def _stated_in(name: str) -> Factors:
    factors: Factors = {}
    for word in name.lower().split("_"):
        if match := re.fullmatch(r"(\d+)(ms|cm|m)", word):
            factors["t60" if match[2] == "ms" else "spacing"] = (
                int(match[1]) / {"ms": 1000, "cm": 100, "m": 1}[match[2]]
            )
        elif match := re.fullmatch(r"(female|male|nodrums|wdrums)\d*", word):
            factors["signals"] = match[1]
        elif word in ("inst", "synthconv", "liverec"):
            factors["mixing"] = word
        elif word.rstrip("0123456789") in _ENVIRONMENTS:
            factors["environment"] = _ENVIRONMENTS[word[:2]]
        elif word in _PLACES:
            factors["place"] = _PLACES[word]
    return factors
