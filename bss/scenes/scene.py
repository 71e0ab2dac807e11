"""A scene, the description from which it is built, and the file that holds several."""

import dataclasses
import json
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.acoustics.geometry_file import geometry_content
from bss.audio.midi import Score
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import atomic, digest

Factors: TypeAlias = dict[str, str | int | float]


@dataclass(frozen=True, kw_only=True)
class Scene:
    """A mixture with everything that is known about it.

    images: (sources, samples, channels)
    responses: (sources, taps, channels)
    dry: the sources before the room, (sources, samples), at any gain
    unit: scenes of one dataset that have the same one are not independent of each other
    geometry: the true one; `stated_geometry` is what methods are told, where that differs
    calibration: images from before a source moved, from which semi-blind methods learn; `responses` match them
    measurements: what was found on building the scene, such as its real T60
    flaw: the `cause` for which scores on it mislead, and some `advice`
    """

    fs: int
    images: Array
    mixture: Array
    mic_spacing: float | None = None
    responses: Array | None = None
    dry: Array | None = None
    geometry: Geometry | None = None
    stated_geometry: Geometry | None = None
    calibration: Array | None = None
    score: Score | None = None
    measurements: Factors = field(default_factory=dict)
    name: str = ""
    seed: int = 0
    factors: Factors = field(default_factory=dict)
    unit: str = ""
    flaw: dict[str, str] | None = None

    @property
    def duration(self) -> float:
        return len(self.mixture) / self.fs


class Blueprint(Protocol):
    """A frozen dataclass that holds all that decides a scene."""

    def build(self) -> Scene: ...


@dataclass(frozen=True)
class SceneSpec:
    """`seconds` is roughly how long the scene lasts, for sizing jobs."""

    name: str
    factors: Factors
    seed: int
    seconds: float
    blueprint: Blueprint
    unit: str = ""

    def build(self) -> Scene:
        scene = self.blueprint.build()
        single: dict[str, Any] = {
            name: value.astype(np.float32) for name, value in vars(scene).items() if isinstance(value, np.ndarray)
        }
        identity: dict[str, Any] = {"name": self.name, "seed": self.seed, "factors": self.factors}
        return dataclasses.replace(scene, unit=self.unit or self.name, **identity, **single)

    def key(self) -> str:
        """Changes with the description and with any file that it names."""
        return digest(_described(self))

    def parts(self) -> Iterator[Any]:
        """The blueprint and every dataclass inside it."""
        return _parts(self.blueprint)

    def uses_default_voices(self) -> bool:
        return any(isinstance(getattr(part, "speaker", None), str) for part in self.parts())


def _parts(value: Any) -> Iterator[Any]:
    if dataclasses.is_dataclass(value):
        yield value
        value = list(vars(value).values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _parts(item)


def _described(value: Any) -> Any:
    if isinstance(value, Path):
        status = value.stat()
        return [str(value), status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    if isinstance(value, np.ndarray):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {part.name: _described(getattr(value, part.name)) for part in dataclasses.fields(value)}
    return [_described(item) for item in value] if isinstance(value, list | tuple) else value


def seed_of(*names: object) -> int:
    """Scenes are seeded from their own names, so adding one changes no other."""
    return int(digest(names), 16) % 2**32


def save_scenes(path: Path, scenes: Iterable[Scene]) -> None:
    """An .npz archive, written one scene at a time."""
    with atomic(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for index, scene in enumerate(scenes):
            facts = {}
            for name, value in vars(scene).items():
                if isinstance(value, np.ndarray):
                    with archive.open(f"{index}/{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, value)
                else:
                    facts[name] = geometry_content(value) if isinstance(value, Geometry) else value
            archive.writestr(f"{index}/scene.json", json.dumps(facts, default=np.ndarray.tolist))


def load_scenes(path: Path) -> Iterator[Scene]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
            for prefix in (name.removesuffix("scene.json") for name in members if name.endswith("scene.json")):
                facts = json.loads(archive.read(f"{prefix}scene.json"))
                for name in ("geometry", "stated_geometry"):
                    facts[name] = facts[name] and Geometry(**facts[name])
                facts["score"] = facts["score"] and tuple(map(np.array, facts["score"]))
                for member in (name for name in members if name.startswith(prefix) and name.endswith(".npy")):
                    facts[Path(member).stem] = np.load(archive.open(member))
                yield Scene(**facts)
    except (zipfile.BadZipFile, ValueError, EOFError) as error:
        raise InputError(f"{path} is damaged ({error}). Delete it and run the command again.") from None
