"""Scenes, clocks and tables that the benchmarks share."""

import platform
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import numpy as np
import yaml

import bss
from bss.base.arrays import Array
from bss.bench.workspace import Workspace
from bss.methods.registry import all_methods
from bss.report.tables.formats import markdown_grid
from bss.scenes.scene import Scene

Row = dict[str, str]

RESULTS = Path(__file__).parent / "results"

_PACKAGES = ("numpy", "numba", "mir_eval", "museval", "fast_bss_eval", "norbert", "pyroomacoustics", "ssspy")


def scenes_of(dataset: str, **where: Any) -> Iterator[Scene]:
    specs = Workspace(Path()).dataset(dataset).scenes
    return (spec.build() for spec in specs if where.items() <= spec.factors.items())


def talkers(duration: float = 10, channels: int = 2, sources: int = 3) -> Scene:
    """Talkers 1 m from a line of microphones, in the room of speech-rooms at a T60 of 250 ms."""
    card = {
        "kind": "rooms",
        "room": [4.45, 3.55, 2.5],
        "t60": 0.25,
        "duration": duration,
        "array": {"centre": [2.1, 1.4, 1.4], "spacing": 0.05, "microphones": channels},
        "azimuths": np.linspace(-55, 50, sources).tolist(),
        "distance": 1.0,
        "signals": "mixed",
    }
    with TemporaryDirectory() as folder:
        Path(folder, "datasets").mkdir()
        Path(folder, "datasets", "talkers.yaml").write_text(yaml.safe_dump(card))
        return Workspace(Path(folder)).dataset("talkers").scenes[0].build()


def timed(function: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least wall time of so many calls, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def mean_sdr(images: Array, estimates: Array) -> float:
    return float(np.mean(bss.score(images, estimates).sdr))


@dataclass(frozen=True)
class Measured:
    """A time, with the quality and the settings of the very calls that were timed."""

    seconds: float
    sdr: float
    settings: Mapping[str, Any]


def measured(scenes: list[Scene], method: str, **options: Any) -> Measured:
    """Means over the scenes of a whole `bss.separate`, after a short call that loads the code."""

    def separate(scene: Scene, samples: int | None = None, **changes: Any) -> Array:
        given = {**options, **changes}
        return bss.separate(scene.mixture[:samples], scene.fs, len(scene.images), method, scene.mic_spacing, **given)

    separate(scenes[0], scenes[0].fs, iterations=5)
    runs = [(scene, *timed(lambda scene=scene: separate(scene))) for scene in scenes]  # type: ignore[misc]
    seconds, sdr = np.mean([(seconds, mean_sdr(scene.images, found)) for scene, seconds, found in runs], 0)
    return Measured(seconds, sdr, {**all_methods()[method].defaults, **options})


def comparison(task: str, peer: str, ours: float, theirs: float, target: float) -> Row:
    return {
        "Task": task,
        "Peer": peer,
        "Ours (s)": f"{ours:.3g}",
        "Peer (s)": f"{theirs:.3g}",
        "Times faster": f"{theirs / ours:.1f}",
        "Target": f"{target:g}",
    }


def scored_comparison(task: str, peer: str, ours: Measured, theirs: Measured, target: float) -> Row:
    def listed(settings: Mapping[str, Any]) -> str:
        return ", ".join(f"{name}={value}" for name, value in settings.items())

    return comparison(task, peer, ours.seconds, theirs.seconds, target) | {
        "Our SDR (dB)": f"{ours.sdr:.2f}",
        "Peer SDR (dB)": f"{theirs.sdr:.2f}",
        "Our settings": listed(ours.settings),
        "Peer's settings": listed(theirs.settings),
    }


def target_row(what: str, ours: str, target: str, met: bool) -> Row:
    return {"What": what, "Ours": ours, "Target": target, "Met": "yes" if met else "no"}


def page(benchmark: ModuleType, threads: int, **settings: Any) -> str:
    """A benchmark's docstring, the tables that its `run` yields, and what they were measured with."""
    parts = [f"# {benchmark.__doc__}".strip()]
    for rows in benchmark.run(**settings):
        parts.append(markdown_grid(list(rows[0]), [list(row.values()) for row in rows]))
    versions = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    parts.append(
        f"Measured with {threads} threads on {platform.machine()}, Python {platform.python_version()}, {versions}."
    )
    return "\n\n".join(parts) + "\n"
