"""Keeps stored scores from giving way to none, just because their input is away, as on an unmounted drive."""

import os
import re
import shlex
from collections.abc import Collection, Iterator
from pathlib import Path

import pandas as pd

from bss.base.errors import InputError
from bss.base.files import visible
from bss.bench.evaluation import NO_ESTIMATES
from bss.bench.workflow.plan import Plan
from bss.bench.workflow.run_files import load_dependencies, load_records
from bss.bench.workflow.tasks import Experiment
from bss.methods.external import NO_FILES
from bss.report.tables.formats import read_csv

_KEY = ["dataset", "scene", "method"]
# How Python, shells, libsndfile and other libraries say that a file is not there.
_NOT_THERE = re.compile(
    r"FileNotFoundError|no such file|(can't|cannot|could not|unable to|failed to|error) open|not exist|file not found",
    re.IGNORECASE,
)


def refuse_running_without_inputs(plan: Plan) -> None:
    """Before the work, and by what each run read: without its file, a method may fail in any words, or do worse."""
    for run in plan.runs.values():
        method, path = run.variant.method, Path(run.path)
        if method.name in plan.forced or not path.exists():
            continue
        try:
            dependencies, records = load_dependencies(path), load_records(path)
        except InputError:  # A damaged run is made again.
            continue
        absent = dependencies.absent_files()
        if absent and any(record["status"] == "ok" for record in records) and not dependencies.is_edited(method):
            raise InputError(
                f"the scores of {method.name} are kept, because an input is away: {', '.join(absent[:3])}. "
                f"Bring it back. If it is gone on purpose, edit the method or pass --force {shlex.quote(method.name)}."
            )


def scored_scenes(stored: Path) -> set[tuple[str, str]]:
    """The dataset and name of each scene in a file of scores."""
    try:
        scores = read_csv(stored)
        return set(zip(scores["dataset"], scores["scene"], strict=True))
    except (OSError, ValueError, KeyError):
        return set()


def removed_scenes(earlier: set[tuple[str, str]], stored: Path) -> Iterator[str]:
    """A line for each dataset that has lost scenes since `scored_scenes` gave `earlier`."""
    removed = sorted(earlier - scored_scenes(stored))
    for dataset in dict(removed):
        names = ", ".join(scene for owner, scene in removed if owner == dataset)
        yield f"these scenes are no longer in {dataset}, so their scores were removed: {names}"


def refuse_losing_scores(
    stored: Path, scores: pd.DataFrame, experiment: Experiment, working_folder: Path, forced: Collection[str] = ()
) -> None:
    """`stored` is the file that `scores` is about to replace."""
    try:
        earlier = read_csv(stored).query("status == 'ok'")[_KEY].drop_duplicates()
    except (OSError, ValueError, KeyError, NameError):  # There are no scores to lose.
        return
    now = earlier.merge(scores[[*_KEY, "status", "cause"]].astype(str), how="left", on=_KEY)
    reasons = [
        *_unscored(now.dropna(), experiment, forced),
        *(f"{why}. Bring it back" for why in _left_out(now[now["status"].isna()], experiment, working_folder)),
    ]
    if reasons:
        raise InputError(
            f"the scores of {experiment.name} are kept as they were, because an input is away: {reasons[0]}. "
            f"Deleting {os.path.relpath(stored)} gives up all its scores, and lets the run go on."
        )


def _unscored(rows: pd.DataFrame, experiment: Experiment, forced: Collection[str]) -> Iterator[str]:
    methods = {run.variant.label: run.variant.method for run in experiment.runs}
    for row in rows[rows["status"] != "ok"].to_dict("records"):
        method = methods[row["method"]]
        if method.name in forced:
            continue
        advice = f"If it is gone on purpose, pass --force {shlex.quote(method.name)}"
        if method.estimates and row["cause"] in (NO_ESTIMATES, NO_FILES):
            yield f"{method.estimates} has no estimates for the scene {row['scene']} of {row['dataset']}. {advice}"
        elif _NOT_THERE.search(row["cause"]):
            cause = row["cause"].rstrip(".")
            yield f"{row['method']} fails with {cause}. Bring it back and pass --retry-failed. {advice}"


def _left_out(rows: pd.DataFrame, experiment: Experiment, working_folder: Path) -> Iterator[str]:
    """Whoever deletes a scene or a card means it. A drive that is away leaves an empty folder or a broken link."""
    if rows.empty:
        return
    for kind, column in (("datasets", "dataset"), ("methods", "method")):
        for path in (working_folder / kind, *visible(working_folder / kind)):
            if not path.exists() and path.is_symlink() and path.stem in {kind, *rows[column]}:
                yield f"the link {path} leads nowhere"
    for folder in _folders_of_scenes(experiment):
        for path in visible(folder):
            if not (path.is_file() or visible(path)) and any(f"_{path.name}_" in f"_{one}_" for one in rows["scene"]):
                yield f"{path} is empty" if path.is_dir() else f"the link {path} leads nowhere"


def _folders_of_scenes(experiment: Experiment) -> set[Path]:
    """Those in which the remaining recorded scenes and songs have their subfolders."""
    batches = {run.batch.key: run.batch for run in experiment.runs}.values()
    parts = (part for batch in batches for scene in batch.scenes for part in scene.parts())
    groups = (value for part in parts for value in vars(part).values() if isinstance(value, tuple))
    return {file.parent.parent for files in groups for file in files if isinstance(file, Path)}
