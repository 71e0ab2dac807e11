"""Keeps stored scores from giving way to none, just because their input is away, as on an unmounted drive."""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from bss.base.errors import InputError
from bss.base.files import visible
from bss.bench.evaluation import NO_ESTIMATES
from bss.bench.workflow.tasks import Experiment
from bss.methods.external import NO_FILES
from bss.report.tables.formats import read_csv

_KEY = ["dataset", "scene", "method"]


def refuse_losing_scores(stored: Path, scores: pd.DataFrame, experiment: Experiment, working_folder: Path) -> None:
    """`stored` is the file that `scores` is about to replace."""
    try:
        earlier = read_csv(stored).query("status == 'ok'")[_KEY].drop_duplicates()
    except (OSError, ValueError, KeyError, NameError):  # There are no scores to lose.
        return
    now = earlier.merge(scores[[*_KEY, "status", "cause"]].astype(str), how="left", on=_KEY)
    reasons = [*_unscored(now.dropna(), experiment), *_left_out(now[now["status"].isna()], experiment, working_folder)]
    if reasons:
        raise InputError(
            f"the scores of {experiment.name} are kept as they were, because an input is away: {reasons[0]}. "
            f"Bring it back, or delete {os.path.relpath(stored)} to go on without it."
        )


def _unscored(rows: pd.DataFrame, experiment: Experiment) -> Iterator[str]:
    folders = {run.variant.label: run.variant.method.estimates for run in experiment.runs}
    for row in rows[rows["status"] != "ok"].to_dict("records"):
        if folders[row["method"]] and row["cause"] in (NO_ESTIMATES, NO_FILES):
            yield f"{folders[row['method']]} has no estimates for the scene {row['scene']} of {row['dataset']}"
        elif row["cause"].startswith(FileNotFoundError.__name__):
            yield f"{row['method']} fails with {row['cause']}"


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
