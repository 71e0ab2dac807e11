"""The quality gate: fresh scores on fixed scenes, against a stored baseline."""

import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np
from pydantic import Field, field_validator

from bss.base.cards import FORMAT_VERSION, Card, Name, NonNegative, Version, validate
from bss.base.errors import InputError, suggestion, unknown
from bss.base.files import shipped, write_bytes, write_json
from bss.base.text import read_json
from bss.bench.evaluation import EvaluationRules, evaluate
from bss.bench.workspace import Workspace
from bss.methods.plugins import load_folder
from bss.methods.registry import find_method
from bss.metrics.catalog import CATALOG
from bss.scenes.scene import load_scenes, save_scenes

DATASET = "gate"
BASELINE = "baseline.json"

# docs/quality-gate.md shows the measured variation that this rests on.
DEFAULT_TOLERANCE = 0.05
_NARROW_SCALES = {"stoi": 0.005, "pesq": 0.02}  # Their own default tolerances.

Verdict = Literal["ok", "better", "skipped", "regression", "failed", "no baseline"]


class Entry(Card):
    tolerance: NonNegative = Field(
        DEFAULT_TOLERANCE, description="The loss that a scene may show, in the score's unit."
    )
    dataset: Name = DATASET
    """The dataset on whose scenes the scores were measured."""
    metric: Name | None = Field(None, description="A column of scores.csv. By default sdr, or rmse for a localiser.")
    scores: dict[str, float | None] = Field(
        description="For each scene, the mean score (for rmse, its negative); null where the method does not apply."
    )

    @field_validator("metric")
    @classmethod
    def _known(cls, metric: str | None) -> str | None:
        if metric is not None and metric.lower() not in CATALOG:
            raise ValueError(f"unknown metric {metric!r}. {suggestion(metric, CATALOG)}")
        return metric and metric.lower()


class Baseline(Card):
    version: Version = FORMAT_VERSION
    methods: dict[str, Entry] = {}
    """The recorded scores, by the method's name. `bss check --update` writes them."""


@dataclass(frozen=True)
class Check:
    """What to measure. Without a metric, the method's outputs decide. A method that was `named` is never skipped."""

    method: str
    dataset: str
    metric: str | None
    usual_metric: str
    named: bool
    entry: Entry | None

    @property
    def recorded_metric(self) -> str:
        return (self.entry and self.entry.metric) or self.usual_metric


@dataclass(frozen=True)
class Measurement:
    """Higher `scores` are better, as in the baseline. A scene without one has the reason in its place."""

    check: Check
    metric: str
    scores: dict[str, float | str]
    missing_package: str | None = None

    @property
    def numbers(self) -> dict[str, float]:
        return {scene: score for scene, score in self.scores.items() if not isinstance(score, str)}

    @property
    def entry(self) -> Entry | None:
        """The baseline, if it is for this dataset and metric."""
        stored = self.check.entry
        same = stored and (stored.dataset, self.check.recorded_metric) == (self.check.dataset, self.metric)
        return stored if same else None

    @property
    def failure(self) -> str:
        failed = (scene for scene, score in self.scores.items() if str(score).startswith("failed"))
        return next((f"{scene}: {str(self.scores[scene]).removeprefix('failed: ')}" for scene in failed), "")

    @property
    def why_unscored(self) -> str:
        if self.missing_package:
            return f"needs the package {self.missing_package}"
        reason = next(iter(self.scores.values()), "it has none")
        return "" if self.numbers else f"has a score on no scene of {self.check.dataset} ({reason})"


@dataclass(frozen=True)
class Comparison:
    """The figures are in the metric's own sign."""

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


def checks_for(workspace: Workspace, names: Sequence[str], dataset: str | None, metric: str | None) -> list[Check]:
    """For the named methods, or for all. What is not given comes from each method's baseline."""
    stored = {**read_baseline(shipped("eval") / BASELINE), **read_baseline(workspace.folder / "eval" / BASELINE)}
    if metric is not None and (metric := metric.lower().replace("-", "_")) not in CATALOG:
        raise unknown("metric", metric, CATALOG)
    checks = []
    for name in dict.fromkeys(names or (name for name, one in workspace.methods.items() if not one.estimates)):
        if name not in workspace.methods:
            raise unknown("method", name, workspace.methods)
        entry, locates = stored.get(name), workspace.methods[name].task == "localization"
        usual, chosen = "rmse" if locates else "sdr", metric or (entry.metric if entry else None)
        if chosen is None or (CATALOG[chosen].needs == "positions") == locates:
            checks.append(
                Check(name, dataset or (entry.dataset if entry else DATASET), chosen, usual, bool(names), entry)
            )
        elif names or metric is None:
            raise InputError(f"{chosen} cannot score the method {name!r}. Use another metric, such as {usual}.")
    return checks


def measure(workspace: Workspace, checks: Sequence[Check], cores: int, done: Callable[[], None]) -> list[Measurement]:
    """Nothing is cached: the scenes are built and every method is run."""
    # The built-in baseline holds for the default voices, whatever bss.yaml says.
    plain = Workspace(workspace.folder, {"speech": None})
    names = dict.fromkeys(check.dataset for check in checks)
    datasets = {name: (plain if name == DATASET else workspace).dataset(name) for name in names}
    # One thread each, as in the workflow. The workers are spawned, so they read this before they load NumPy.
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        files = {name: Path(scratch, f"{number}.npz") for number, name in enumerate(datasets)}
        for name, dataset in datasets.items():
            save_scenes(files[name], (spec.build() for spec in dataset.scenes))
        futures = [pool.submit(_run, workspace.folder, files[check.dataset], check) for check in checks]
        for _ in as_completed(futures):
            done()
        return [future.result() for future in futures]


def _run(folder: Path, scenes: Path, check: Check) -> Measurement:
    load_folder(folder / "methods")
    method, extra = find_method(check.method), CATALOG[check.metric or check.usual_metric].extra
    if method.missing_packages:
        return Measurement(check, check.metric or check.usual_metric, {}, method.missing_packages[0])
    limit = 200 if check.dataset == DATASET else EvaluationRules.time_limit
    protocol = EvaluationRules(extra_metrics=[extra] if extra else [], time_limit=limit)
    results = evaluate(folder, check.dataset, load_scenes(scenes), method, {}, protocol)
    return measurement_of(check, [result.record for result in results])


def measurement_of(check: Check, records: Sequence[Mapping[str, Any]]) -> Measurement:
    sources = [source for record in records for source in record["sources"]]
    mono = any(source.get("sdr") is None and source.get("si_sdr") is not None for source in sources)
    metric = check.metric or ("si_sdr" if mono else check.usual_metric)
    return Measurement(check, metric, {record["scene"]: _scene_score(record, metric, mono) for record in records})


def _scene_score(record: Mapping[str, Any], metric: str, mono: bool) -> float | str:
    if record["status"] != "ok":
        return f"{record['status']}: {record['cause']}"
    if mono and CATALOG[metric].needs == "images":
        return f"mono outputs have no {metric}: use --metric si_sdr"
    if any(one.get(metric) is None and one.get("cause") == "silent estimate" for one in record["sources"]):
        return f"failed: a silent estimate has no {metric}"
    values = [source[metric] for source in record["sources"] if source.get(metric) is not None]
    return CATALOG[metric].sign * float(np.mean(values)) if values else f"{metric} is undefined"


def compare(measurements: Sequence[Measurement]) -> list[Comparison]:
    """One for each measurement, and a failure after them if nothing was checked."""
    comparisons = [_compared(one) for one in measurements]
    if all(one.verdict == "skipped" for one in comparisons):
        comparisons.append(Comparison("all methods", "failed", "nothing was checked"))
    return comparisons


def _compared(measured: Measurement) -> Comparison:
    name, entry, now = measured.check.method, measured.entry, measured.numbers
    if measured.failure:
        return Comparison(name, "failed", measured.failure)
    if measured.missing_package or (measured.check.named and not now):
        return Comparison(name, "failed" if measured.check.named else "skipped", measured.why_unscored)
    stored = entry.scores if entry else {}
    if gone := [scene for scene in stored if scene not in measured.scores]:
        return Comparison(name, "failed", f"the baseline's scenes are missing from the dataset: {', '.join(gone)}")
    before = {scene: score for scene, score in stored.items() if score is not None}
    if unscored := [f"{scene}: {measured.scores[scene]}" for scene in before if scene not in now]:
        return Comparison(name, "failed", "; ".join(unscored))
    if entry is None or now.keys() - before.keys():
        return Comparison(name, "no baseline", _how_to_record(measured))
    if not now:
        return Comparison(name, "skipped", measured.why_unscored)
    changes = {scene: score - before[scene] for scene, score in now.items()}
    metric = CATALOG[measured.metric]
    merits = np.mean(list(before.values())), np.mean(list(now.values())), min(changes.values())
    figures = [metric.sign * float(merit) for merit in merits]
    unit = f" {metric.unit}".rstrip()
    worst_first = sorted(changes.items(), key=lambda pair: pair[1])
    if losses := [f"{scene} lost {-change:.3f}{unit}" for scene, change in worst_first if change < -entry.tolerance]:
        return Comparison(name, "regression", f"{', '.join(losses)} (tolerance {entry.tolerance:g}{unit})", *figures)
    return Comparison(name, "better" if max(changes.values()) > entry.tolerance else "ok", "", *figures)


def _how_to_record(measured: Measurement) -> str:
    check = measured.check
    words = ["bss", "check", check.method, "--update"]
    words += ["--dataset", check.dataset] if check.dataset != (check.entry.dataset if check.entry else DATASET) else []
    words += ["--metric", check.metric] if check.metric and check.metric != check.recorded_metric else []
    stored = None if measured.entry else check.entry
    held = f"the baseline is for {check.recorded_metric} on {stored.dataset}; " if stored else ""
    return f"{held}record one with: {shlex.join(words)}"


def update_baseline(path: Path, measurements: Sequence[Measurement]) -> list[Measurement]:
    """Returns those that it recorded. Keeps other methods' entries, and every tolerance whose unit stays."""
    for one in measurements:
        if problem := (f"failed on {one.failure}" if one.failure else one.why_unscored if one.check.named else ""):
            raise InputError(f"the baseline is unchanged, because method {one.check.method!r} {problem}")
    recorded = [one for one in measurements if not one.missing_package]
    if not any(one.numbers for one in recorded):
        raise InputError("the baseline is unchanged, because no method has a score on any scene")
    entries = read_baseline(path) | {one.check.method: _entry_for(one) for one in recorded}
    methods = {
        name: {"tolerance": entry.tolerance, **entry.model_dump(exclude_defaults=True)}
        for name, entry in sorted(entries.items())
    }
    write_json(path, {"version": FORMAT_VERSION, "methods": methods})
    return recorded


def _entry_for(measured: Measurement) -> Entry:
    check, metric = measured.check, measured.metric
    tolerance = _NARROW_SCALES.get(metric, DEFAULT_TOLERANCE)
    if check.entry and (CATALOG[metric].unit or metric) == (
        CATALOG[check.recorded_metric].unit or check.recorded_metric
    ):
        tolerance = check.entry.tolerance
    return Entry(
        tolerance=tolerance,
        dataset=check.dataset,
        metric=None if metric == check.usual_metric else metric,
        scores={scene: None if isinstance(score, str) else round(score, 3) for scene, score in measured.scores.items()},
    )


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
