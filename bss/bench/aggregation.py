"""Writes an experiment's folder in results/."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from bss.base.cards import FORMAT_VERSION
from bss.base.files import write_json
from bss.base.ownership import contents_under
from bss.bench.absent_inputs import refuse_losing_scores
from bss.bench.claims.verdicts import judged
from bss.bench.presentation import is_ranked, present
from bss.bench.provenance import provenance
from bss.bench.ranking.records import Entrants, timings
from bss.bench.result_files import replace_results
from bss.bench.workflow.collection import Record, records_of, score_table
from bss.bench.workflow.run_files import SHOWCASE_SECONDS, load_showcase
from bss.bench.workflow.tasks import Experiment
from bss.bench.workspace import Workspace
from bss.metrics.hints import HINT_MARK
from bss.report.figures.showcase import Showcase, Take, render_showcase
from bss.report.tables.formats import write_csv
from bss.scenes.scene import load_scenes

_MOST_SHOWCASES = 2


def aggregate(workspace: Workspace, experiment: Experiment, forced: Collection[str] = ()) -> None:
    """The new files take the old ones' places only when all of them are made."""
    final = workspace.folder / "results" / experiment.folder
    with TemporaryDirectory() as draft:
        _write(workspace, experiment, Path(draft), final / "scores.csv", forced)
        files = {path.as_posix(): content for path, content in contents_under(Path(draft), Path()).items()}
    replace_results(final, files)


def _write(
    workspace: Workspace, experiment: Experiment, folder: Path, stored_scores: Path, forced: Collection[str]
) -> None:
    card = experiment.card
    tables = {analysis.name: pd.read_csv(workspace.folder / analysis.path) for analysis in experiment.analyses}
    records = list(records_of(experiment.runs, workspace.folder))
    if records:
        tables["scores"] = score_table(records)
        refuse_losing_scores(stored_scores, tables["scores"], experiment, workspace.folder, forced)
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table)
    if records and is_ranked(experiment.name, card):
        write_csv(folder / "timings.csv", timings(records))
    if card.claims:
        write_csv(folder / "claims.csv", judged(experiment.name, card.claims, tables))
    summary = {
        "version": FORMAT_VERSION,
        "name": experiment.name,
        **present(experiment.name, card, tables, Entrants.of_records(records), folder),
        "datasets": experiment.descriptions,
        "problems": _problems(tables["scores"]) if experiment.runs else [],
        "showcases": [render_showcase(one, folder) for one in _showcases(workspace, experiment, tables.get("scores"))],
    }
    if warnings := _warnings(records) + _hints(records):
        summary["warnings"] = warnings
    write_json(folder / "provenance.json", provenance(workspace, experiment, records))
    write_json(folder / "summary.json", summary)


def _warnings(records: Sequence[Record]) -> list[str]:
    """One line for each dataset and kind of flaw in its scenes."""
    flawed: dict[tuple[str, str], dict[str, str]] = {}
    for run, record in records:
        if flaw := record.get("flaw"):
            flawed.setdefault((run.batch.dataset, flaw["cause"]), {})[record["scene"]] = flaw["advice"]
    lines = []
    for (dataset, cause), scenes in flawed.items():
        scene, advice = next(iter(scenes.items()))
        where = f"{len(scenes)} scenes of {dataset}, such as {scene}" if len(scenes) > 1 else f"{scene} of {dataset}"
        lines.append(f"in {where}, {cause}, so the scores mislead. {advice}")
    return lines


def _hints(records: Sequence[Record]) -> list[str]:
    """One line for each fault of a method's output, such as its scale, that lowered its scores."""
    counts = Counter(
        (run.variant.label, run.batch.dataset, cause.removeprefix(HINT_MARK))
        for run, record in records
        for cause in sorted({source.get("cause", "") for source in record["sources"]})
        if cause.startswith(HINT_MARK)
    )
    return [f"{method}, on {n} of the scenes of {dataset}: {hint}" for (method, dataset, hint), n in counts.items()]


def _problems(scores: pd.DataFrame) -> list[dict[str, Any]]:
    """Each reason for which a method has no score, with the scenes that it concerns."""
    groups = scores[scores["status"] != "ok"].groupby(["status", "dataset", "method", "cause"], sort=False)["scene"]
    keys = ("status", "dataset", "method", "cause")
    return [{**dict(zip(keys, key, strict=True)), "scenes": list(scenes.unique())} for key, scenes in groups]


def _showcases(workspace: Workspace, experiment: Experiment, scores: pd.DataFrame | None) -> Iterator[Showcase]:
    if not experiment.card.listen or scores is None:
        return
    # The user's own datasets come last in the card, and matter most to them.
    for dataset in list(experiment.descriptions)[-_MOST_SHOWCASES:]:
        runs = [run for run in experiment.runs if run.showcase and run.batch.dataset == dataset]
        if not runs:
            continue
        scene = next(one for one in load_scenes(workspace.folder / runs[0].batch.path) if one.name == runs[0].showcase)
        own = scores[(scores["dataset"] == dataset) & (scores["scene"] == scene.name)].groupby("method")["sdr"].mean()
        excerpt = (..., slice(SHOWCASE_SECONDS * scene.fs), slice(2))
        takes = [Take("truth", scene.images[excerpt], None)]
        for run in runs:
            if run.variant.label != "mixture" and (images := load_showcase(workspace.folder / run.path)) is not None:
                sdr = own[run.variant.label]  # A mono output has none.
                takes.append(Take(run.variant.label, images, None if pd.isna(sdr) else float(sdr)))
        yield Showcase(dataset, scene.name, scene.fs, scene.geometry, scene.mixture[excerpt], takes)
