"""The quality gate: fresh scores on fixed scenes, against a stored baseline."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np
from pydantic import Field

from bss.base.cards import FORMAT_VERSION, Card, NonNegative, Version, validate
from bss.base.errors import InputError, unknown
from bss.base.files import shipped, write_bytes, write_json
from bss.base.text import read_json
from bss.bench.evaluation import Protocol, evaluate
from bss.bench.workspace import Workspace
from bss.methods.plugins import load_folder
from bss.methods.registry import find_method
from bss.scenes.scene import load_scenes, save_scenes

DATASET = "gate"
BASELINE = "baseline.json"

# docs/quality-gate.md shows the measured variation that this rests on.
DEFAULT_TOLERANCE = 0.05

Verdict = Literal["ok", "better", "skipped", "regression", "failed", "no baseline"]

# For each scene, the mean SDR (for a localiser, minus its error in metres) or the status that took its place.
SceneScores = dict[str, float | str]


class Entry(Card):
    tolerance: NonNegative = Field(DEFAULT_TOLERANCE, description="The drop that a scene's score may show.")
    scores: dict[str, float | None] = Field(
        description="For each scene, the SDR or minus the RMSE; null where the method does not apply."
    )


class Baseline(Card):
    version: Version = FORMAT_VERSION
    methods: dict[str, Entry] = {}


@dataclass(frozen=True)
class Comparison:
    method: str
    verdict: Verdict
    detail: str = ""
    baseline: float | None = None
    measured: float | None = None
    worst_change: float | None = None

    @property
    def passed(self) -> bool:
        return self.verdict in ("ok", "better", "skipped")


def read_baseline(path: Path) -> dict[str, Entry]:
    return validate(Baseline, read_json(path), path).methods if path.exists() else {}


def measure(workspace: Workspace, names: Sequence[str], cores: int, done: Callable[[], None]) -> dict[str, SceneScores]:
    """Nothing is cached: the scenes are built and every method is run."""
    for name in set(names) - set(workspace.methods):
        raise unknown("method", name, workspace.methods)
    # One thread each, as in the workflow. The workers are spawned, so they read this before they load NumPy.
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        scenes = Path(scratch, "scenes.npz")
        save_scenes(scenes, (spec.build() for spec in workspace.dataset(DATASET).scenes))
        futures = {name: pool.submit(_scores_of, workspace.folder, scenes, name) for name in names}
        for _ in as_completed(futures.values()):
            done()
        return {name: future.result() for name, future in futures.items()}


def _scores_of(folder: Path, scenes: Path, name: str) -> SceneScores:
    load_folder(folder / "methods")
    scores: SceneScores = {}
    for result in evaluate(folder, DATASET, load_scenes(scenes), find_method(name), {}, Protocol(time_limit=200)):
        record = result.record
        values = [source["sdr"] for source in record["sources"] if source.get("sdr") is not None]
        values += [-source["rmse"] for source in record["sources"] if "rmse" in source]
        scores[record["scene"]] = float(np.mean(values)) if values else f"{record['status']}: {record['cause']}"
    return scores


def compare(workspace: Workspace, measured: dict[str, SceneScores]) -> list[Comparison]:
    stored = {**read_baseline(shipped("eval") / BASELINE), **read_baseline(workspace.folder / "eval" / BASELINE)}
    return [
        Comparison(name, "skipped", f"needs the package {missing[0]}")
        if (missing := workspace.methods[name].missing_packages)
        else _compared(name, scores, stored.get(name))
        for name, scores in measured.items()
    ]


def _compared(name: str, scores: SceneScores, entry: Entry | None) -> Comparison:
    for scene, score in scores.items():
        if isinstance(score, str) and (score.startswith("failed") or (entry and entry.scores.get(scene) is not None)):
            return Comparison(name, "failed", f"{scene}: {score}")
    now = {scene: score for scene, score in scores.items() if not isinstance(score, str)}
    before = {scene: score for scene, score in (entry.scores if entry else {}).items() if score is not None}
    if entry is None or now.keys() - before.keys():
        return Comparison(name, "no baseline", "record one with: bss check --update")
    if not now:
        return Comparison(name, "skipped", "applies to none of the scenes")
    changes = {scene: score - before[scene] for scene, score in now.items()}
    worst = min(changes, key=changes.__getitem__)
    figures = float(np.mean([before[scene] for scene in now])), float(np.mean(list(now.values()))), changes[worst]
    if changes[worst] < -entry.tolerance:
        return Comparison(name, "regression", f"{worst} lost more than {entry.tolerance:g} dB", *figures)
    return Comparison(name, "better" if max(changes.values()) > entry.tolerance else "ok", "", *figures)


def update_baseline(workspace: Workspace, measured: dict[str, SceneScores]) -> Path:
    """Keeps other methods' entries, and every tolerance."""
    path = workspace.folder / "eval" / BASELINE
    entries: dict[str, Any] = {name: entry.model_dump() for name, entry in read_baseline(path).items()}
    built_in = read_baseline(shipped("eval") / BASELINE)
    for name, scores in measured.items():
        if failure := next((s for s in scores.values() if isinstance(s, str) and s.startswith("failed")), None):
            raise InputError(f"the baseline is unchanged, because method {name!r} {failure}")
        if not workspace.methods[name].missing_packages:
            tolerance = built_in[name].tolerance if name in built_in else DEFAULT_TOLERANCE
            sdr = {scene: None if isinstance(score, str) else round(score, 3) for scene, score in scores.items()}
            entries[name] = {"tolerance": tolerance, **entries.get(name, {}), "scores": sdr}
    write_json(path, {"version": FORMAT_VERSION, "methods": dict(sorted(entries.items()))})
    return path


def write_junit(path: Path, comparisons: Sequence[Comparison]) -> None:
    counts = {
        "tests": len(comparisons),
        "failures": sum(not one.passed for one in comparisons),
        "skipped": sum(one.verdict == "skipped" for one in comparisons),
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {key: str(n) for key, n in counts.items()}, name="bss check")
    for one in comparisons:
        case = ElementTree.SubElement(suite, "testcase", classname="bss.check", name=one.method)
        if not one.passed or one.verdict == "skipped":
            ElementTree.SubElement(case, "skipped" if one.passed else "failure", message=f"{one.verdict}: {one.detail}")
    ElementTree.indent(root)
    write_bytes(path, ElementTree.tostring(root, "utf-8", xml_declaration=True))
