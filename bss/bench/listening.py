"""Separates a few scenes of a finished experiment again, for the report's player."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bss.base.errors import InputError, unknown, warn
from bss.base.ownership import contents_under
from bss.bench.evaluation import Evaluation, evaluate
from bss.bench.result_files import install_takes
from bss.bench.workflow.run_files import SHOWCASE_SECONDS
from bss.bench.workflow.tasks import Experiment, Run
from bss.bench.workspace import Workspace
from bss.report.figures.showcase import Showcase, Take, render_for_listening
from bss.report.site.stored import Condition, load_experiment

_NOTABLE_DB = 0.1


def make_audio(
    workspace: Workspace,
    experiment: Experiment,
    dataset: str,
    method: str,
    against: Sequence[str] | None,
    scenes: Sequence[str],
    progress: Callable[[int, int], None],
) -> str:
    """By default, the method's best, median and worst scene by every separator. Returns the name of the first scene."""
    folder = workspace.folder / "results" / experiment.folder
    condition = _stored_condition(folder, experiment.name, dataset)
    runs = [run for run in experiment.runs if run.batch.dataset == dataset and run.variant.method.task == "separation"]
    by_label = {run.variant.label: run for run in runs if run.variant.label in condition.methods}
    for label in (method, *(against or ())):
        if label not in by_label:
            raise unknown("separator", label, by_label)
    specs = {spec.name: spec for run in runs for spec in run.batch.scenes}
    names = list(dict.fromkeys(scenes or condition.best_median_worst(method)))
    if not names:
        raise InputError(f"{method} has no score on {dataset}, so it has no best scene. Name one with --scene.")
    for name in names:
        if name not in specs or name not in condition.scenes:
            raise unknown("scene", name, specs.keys() & set(condition.scenes))
    labels = [
        label for label in dict.fromkeys([method, *(by_label if against is None else against)]) if label != "mixture"
    ]
    built = [specs[name].build() for name in names]
    takes = [[Take("truth", scene.images[:, : SHOWCASE_SECONDS * scene.fs, :2], None)] for scene in built]
    for done, label in enumerate(labels, 1):
        run = by_label[label]
        learned = folder / f"{run.variant.learned.name}.csv" if run.variant.learned else None
        protocol = replace(run.protocol, extra_metrics=[])
        results = evaluate(workspace.folder, dataset, built, run.variant.method, run.variant.options, protocol, learned)
        for result, scene, own in zip(results, built, takes, strict=True):
            _compare_with_stored(run, result, condition)
            if result.images is not None:
                own.append(Take(label, result.images[:, : SHOWCASE_SECONDS * scene.fs, :2], None))
        progress(done, len(labels))
    for scene, own in zip(built, takes, strict=True):
        mixture = scene.mixture[: SHOWCASE_SECONDS * scene.fs, :2]
        with TemporaryDirectory() as draft:
            render_for_listening(Showcase(dataset, scene.name, scene.fs, None, mixture, own), Path(draft))
            install_takes(contents_under(Path(draft), folder))
    return names[0]


def _stored_condition(folder: Path, experiment: str, dataset: str) -> Condition:
    if not (folder / "summary.json").is_file():
        raise InputError(f"the experiment {experiment!r} has no results here. Run it with `bss bench` first.")
    conditions = {one.name: one for one in load_experiment(folder).conditions if not one.members}
    if dataset not in conditions:
        raise unknown("dataset", dataset, conditions)
    return conditions[dataset]


def _compare_with_stored(run: Run, result: Evaluation, condition: Condition) -> None:
    """The player shows the stored score beside this audio, so say if the two do not belong together."""
    record, label = result.record, run.variant.label
    stored = condition.score(label, record["scene"])
    if np.isnan(stored):
        return
    if record["status"] != "ok":
        warn(f"{label} gives no audio for {record['scene']}: {record['cause']}")
        return
    values = [source[condition.main] for source in record["sources"] if source.get(condition.main) is not None]
    if values and abs(np.mean(values) - stored) > _NOTABLE_DB:
        warn(
            f"{label} scores {np.mean(values):.1f} dB on {record['scene']}, where the report has {stored:.1f} dB. "
            "The code, the data or the settings differ from those of the results."
        )
