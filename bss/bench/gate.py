"""The quality gate: fresh scores on fixed scenes, against a stored baseline."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, replace
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np

from bss.base.errors import InputError, unknown, warn
from bss.base.files import shipped, write_bytes
from bss.base.ownership import beginning, refuse_foreign
from bss.bench import baseline
from bss.bench.baseline import DATASET, Entry, read_baseline
from bss.bench.evaluation import EvaluationRules, evaluate
from bss.bench.workspace import Workspace
from bss.methods.plugins import load_folder
from bss.methods.registry import find_method
from bss.metrics.catalog import CATALOG
from bss.scenes.scene import Scene, load_scenes, save_scenes

_OWN_DATASETS = (DATASET, "gate-noise")
_OWN_TIME_LIMIT = 200  # Seconds for one of their short scenes, with time to compile.

_DITHER = 1e-6  # Of each sample, or -120 dB: a little more than other packages or processors change a scene.
_MOST_DITHERS = 8
_STEADY_SHARE = 0.02  # Of the least tolerance. A method that the first dither moves less gets no second.

_JUNIT_SUITE = "bss check"

Verdict = Literal["ok", "better", "skipped", "regression", "failed", "no baseline"]


@dataclass(frozen=True)
class Check:
    """What to measure. Without a metric, the method's outputs decide. A method that was `named` is never skipped."""

    name: str
    method: str
    options: dict[str, Any]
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
    """Higher `scores` are better, as in the baseline. A scene without one has the reason in its place.

    `dithered` holds the scores of each run on dithered mixtures.
    """

    check: Check
    metric: str
    scores: dict[str, float | str]
    missing_package: str | None = None
    packages: str = ""
    dithered: tuple[dict[str, float], ...] = ()

    @property
    def numbers(self) -> dict[str, float]:
        return {scene: score for scene, score in self.scores.items() if not isinstance(score, str)}

    @property
    def dither_changes(self) -> list[list[float]]:
        """For each dither, how each scene's score moved."""
        plain = self.numbers
        changes = ([score - plain[scene] for scene, score in run.items() if scene in plain] for run in self.dithered)
        return [one for one in changes if one]

    @property
    def sensitivity(self) -> float:
        return max((abs(change) for changes in self.dither_changes for change in changes), default=0.0)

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
    """The figures are in the metric's own sign. `packages` says which have changed, after a failure."""

    method: str
    verdict: Verdict
    detail: str = ""
    baseline: float | None = None
    measured: float | None = None
    worst_change: float | None = None
    packages: str = ""

    @property
    def passed(self) -> bool:
        return self.verdict in ("ok", "better", "skipped")


def checks_for(workspace: Workspace, names: Sequence[str], dataset: str | None, metric: str | None) -> list[Check]:
    """For the named methods or entries, or for all. What is not given comes from each one's baseline."""
    stored = _stored_entries(workspace)
    methods = {name: name for name in workspace.methods}
    methods |= {name: entry.method for name, entry in stored.items() if entry.method}
    if metric is not None and (metric := metric.lower().replace("-", "_")) not in CATALOG:
        raise unknown("metric", metric, CATALOG)
    checks = []
    for name in dict.fromkeys(names or methods):
        if name not in methods:
            raise unknown("method", name, methods)
        method, entry = workspace.methods[methods[name]], stored.get(name)
        if method.estimates and not names:
            continue
        locates = method.task == "localization"
        usual = "rmse" if locates else "sdr"
        chosen = metric or (entry.metric if entry else None)
        if chosen is None or (CATALOG[chosen].needs == "positions") == locates:
            options = method.options(entry.options) if entry else {}
            scenes = dataset or (entry.dataset if entry else DATASET)
            checks.append(Check(name, method.name, options, scenes, chosen, usual, bool(names), entry))
        elif names or metric is None:
            raise InputError(f"{chosen} cannot score the method {name!r}. Use another metric, such as {usual}.")
    return checks


def _stored_entries(workspace: Workspace) -> dict[str, Entry]:
    """The working folder's entries over the built-in ones, none of which may hide a method of the user's."""
    built_in = read_baseline(shipped("eval") / baseline.FILE_NAME)
    entries = {name: entry for name, entry in built_in.items() if not (entry.method and name in workspace.methods)}
    path = workspace.folder / "eval" / baseline.FILE_NAME
    for name, entry in read_baseline(path).items():
        if entry.method and entry.method not in workspace.methods:
            raise InputError(f"{path}: {name}: {unknown('method', entry.method, workspace.methods)}")
        entries[name] = entry
    return entries


def measure(
    workspace: Workspace, checks: Sequence[Check], cores: int, done: Callable[[], None], dither: bool = False
) -> list[Measurement]:
    """Nothing is cached: the scenes are built and every method is run. With `dither`, also on dithered mixtures."""
    # The built-in baseline holds for the default voices, whatever bss.yaml says.
    plain = Workspace(workspace.folder, {"speech": None})
    names = dict.fromkeys(check.dataset for check in checks)
    datasets = {name: (plain if name in _OWN_DATASETS else workspace).dataset(name) for name in names}
    # One thread each, as in the workflow. The workers are spawned, so they read this before they load NumPy.
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        files = {name: Path(scratch, f"{number}.npz") for number, name in enumerate(datasets)}
        for name, dataset in datasets.items():
            save_scenes(files[name], (spec.build() for spec in dataset.scenes))
        dithers = _MOST_DITHERS if dither else 0
        futures = [
            pool.submit(_run, workspace.folder, files[one.dataset], len(datasets[one.dataset].scenes), one, dithers)
            for one in checks
        ]
        for _ in as_completed(futures):
            done()
        return [future.result() for future in futures]


def _run(folder: Path, scenes: Path, count: int, check: Check, dithers: int) -> Measurement:
    load_folder(folder / "methods")
    method, extra = find_method(check.method), CATALOG[check.metric or check.usual_metric].extra
    if method.missing_packages:
        return Measurement(check, check.metric or check.usual_metric, {}, method.missing_packages[0])
    limit = _OWN_TIME_LIMIT if check.dataset in _OWN_DATASETS else EvaluationRules.time_limit
    protocol = EvaluationRules(extra_metrics=[extra] if extra else [], time_limit=limit)
    # Lazy, so that one worker serves all rounds, and a round that is not asked for costs nothing.
    results = evaluate(folder, check.dataset, _rounds(scenes, dithers), method, check.options, protocol)

    def next_round() -> Measurement:
        return measurement_of(check, [result.record for result in islice(results, count)])

    measured = replace(next_round(), packages=baseline.installed_packages(method.packages))
    for _ in range(0 if measured.failure else dithers):
        measured = replace(measured, dithered=(*measured.dithered, next_round().numbers))
        if measured.sensitivity < _STEADY_SHARE * baseline.least_tolerance(measured.metric):
            break
    return measured


def _rounds(scenes: Path, dithers: int) -> Iterator[Scene]:
    """The stored scenes, then all of them again for each dither. Like rounding, it leaves digital silence silent."""
    yield from load_scenes(scenes)
    rng = np.random.default_rng(0)
    for _ in range(dithers):
        for scene in load_scenes(scenes):
            yield replace(scene, mixture=scene.mixture * (1 + _DITHER * rng.standard_normal(scene.mixture.shape)))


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
    comparisons = [_with_packages(_compared(one), one) for one in measurements]
    if all(one.verdict == "skipped" for one in comparisons):
        comparisons.append(Comparison("all methods", "failed", "nothing was checked"))
    return comparisons


def _with_packages(comparison: Comparison, measured: Measurement) -> Comparison:
    """A failure may be due to the installed packages and not to the method, so it says which have changed."""
    if comparison.passed or measured.entry is None or measured.missing_package:
        return comparison
    changes = baseline.changed_packages(measured.entry.packages, measured.packages)
    return comparison if comparison.verdict == "no baseline" else replace(comparison, packages=changes)


def _compared(measured: Measurement) -> Comparison:
    name, entry, now = measured.check.name, measured.entry, measured.numbers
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
    recorded, present, worst = (metric.sign * float(merit) for merit in merits)
    figures = recorded, present, worst
    unit = f" {metric.unit}".rstrip()
    worst_first = sorted(changes.items(), key=lambda pair: pair[1])
    if losses := [f"{scene} lost {-change:.3f}{unit}" for scene, change in worst_first if change < -entry.tolerance]:
        return Comparison(name, "regression", f"{', '.join(losses)} (tolerance {entry.tolerance:g}{unit})", *figures)
    if (loss := -fmean(changes.values())) > entry.mean_tolerance:
        detail = f"the mean lost {loss:.3f}{unit} (tolerance {entry.mean_tolerance:g}{unit})"
        return Comparison(name, "regression", detail, *figures)
    return Comparison(name, "better" if max(changes.values()) > entry.tolerance else "ok", "", *figures)


def _how_to_record(measured: Measurement) -> str:
    check = measured.check
    words = ["bss", "check", check.name, "--update"]
    words += ["--dataset", check.dataset] if check.dataset != (check.entry.dataset if check.entry else DATASET) else []
    words += ["--metric", check.metric] if check.metric and check.metric != check.recorded_metric else []
    stored = None if measured.entry else check.entry
    held = f"the baseline is for {check.recorded_metric} on {stored.dataset}; " if stored else ""
    return f"{held}record one with: {shlex.join(words)}"


def update_baseline(path: Path, measurements: Sequence[Measurement]) -> list[Measurement]:
    """Returns those that it recorded. Keeps other methods' entries, and every edited tolerance whose unit stays."""
    for one in measurements:
        if problem := (f"failed on {one.failure}" if one.failure else one.why_unscored if one.check.named else ""):
            raise InputError(f"the baseline is unchanged, because method {one.check.name!r} {problem}")
    recorded = [one for one in measurements if not one.missing_package]
    if not any(one.numbers for one in recorded):
        raise InputError("the baseline is unchanged, because no method has a score on any scene")
    entries = read_baseline(path)
    for one in recorded:
        entries[one.check.name] = entry = entry_for(one)
        moved = max((abs(fmean(changes)) for changes in one.dither_changes), default=0.0)
        if moved > entry.mean_tolerance:
            warn(
                f"a tiny dither moves the mean of {one.check.name} by {moved:.3f}, and the gate allows "
                f"{entry.mean_tolerance:g}, so it may fail on unchanged code. Use more scenes, or edit its tolerance."
            )
    baseline.write_baseline(path, entries)
    return recorded


def entry_for(measured: Measurement) -> Entry:
    check, metric, stored = measured.check, measured.metric, measured.check.entry
    sensitivity = round(measured.sensitivity, 4)
    tolerance = baseline.tolerance_for(metric, sensitivity)
    if stored and stored.is_edited and _unit(metric) == _unit(check.recorded_metric):
        tolerance = stored.tolerance
    return Entry(
        method=stored.method if stored else None,
        options=stored.options if stored else {},
        tolerance=tolerance,
        sensitivity=sensitivity,
        dataset=check.dataset,
        metric=None if metric == check.usual_metric else metric,
        scores={scene: None if isinstance(score, str) else round(score, 3) for scene, score in measured.scores.items()},
        packages=measured.packages,
    )


def _unit(metric: str) -> str:
    return CATALOG[metric].unit or metric


def check_junit_path(path: Path) -> None:
    """An earlier report may be replaced, and so may an empty file, as `mktemp` makes it."""
    refuse_foreign([path], lambda old: f'name="{_JUNIT_SUITE}"' in beginning(old) or not old.stat().st_size)


def write_junit(path: Path, comparisons: Sequence[Comparison]) -> None:
    counts = {
        "tests": len(comparisons),
        "failures": sum(not one.passed for one in comparisons),
        "skipped": sum(one.verdict == "skipped" for one in comparisons),
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {key: str(n) for key, n in counts.items()}, name=_JUNIT_SUITE)
    for one in comparisons:
        case = ElementTree.SubElement(suite, "testcase", classname="bss.check", name=one.method)
        if not one.passed or one.verdict == "skipped":
            message = f"{one.verdict}: {one.detail}" + (f". {one.packages}" if one.packages else "")
            ElementTree.SubElement(case, "skipped" if one.passed else "failure", message=message)
    ElementTree.indent(root)
    write_bytes(path, ElementTree.tostring(root, "utf-8", xml_declaration=True))
