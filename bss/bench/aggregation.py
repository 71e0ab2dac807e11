"""Writes an experiment's folder in results/."""

import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from bss.base.cards import FORMAT_VERSION
from bss.base.files import write_json
from bss.bench.claims.verdicts import judged
from bss.bench.presentation import is_ranked, present, write_manifest, written_files
from bss.bench.provenance import provenance
from bss.bench.ranking.records import Entrants, timings
from bss.bench.workflow.collection import records_of, score_table
from bss.bench.workflow.run_files import SHOWCASE_SECONDS, load_showcase
from bss.bench.workflow.tasks import Experiment
from bss.bench.workspace import Workspace
from bss.report.figures.showcase import LISTENING, Showcase, Take, render_showcase
from bss.report.tables.formats import write_csv
from bss.scenes.scene import load_scenes

_MOST_SHOWCASES = 2


def aggregate(workspace: Workspace, experiment: Experiment) -> None:
    """The new folder takes the old one's place only when it is complete."""
    results = workspace.folder / "results"
    draft, old = (results / f".{uuid.uuid4().hex}.partial" for _ in range(2))
    final = results / experiment.folder
    try:
        _write(workspace, experiment, draft)
        if final.exists():
            _keep_foreign_files(final, draft)
            final.rename(old)
        draft.rename(final)
    finally:
        for leftover in (draft, old) if final.exists() else (draft,):
            shutil.rmtree(leftover, ignore_errors=True)


def _keep_foreign_files(final: Path, draft: Path) -> None:
    """Whatever an earlier run did not write is the user's. What `bss listen` wrote lasts as long as the scores."""
    ours = set(written_files(final))
    before, after = final / "scores.csv", draft / "scores.csv"
    same_scores = before.is_file() and after.is_file() and before.read_bytes() == after.read_bytes()
    for path in final.rglob("*"):
        name = path.relative_to(final)
        if name.is_relative_to(LISTENING) and not same_scores:
            continue
        if path.is_file() and name.as_posix() not in ours and not (draft / name).exists():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, draft / name)


def _write(workspace: Workspace, experiment: Experiment, folder: Path) -> None:
    card = experiment.card
    tables = {analysis.name: pd.read_csv(workspace.folder / analysis.path) for analysis in experiment.analyses}
    records = list(records_of(experiment.runs, workspace.folder))
    if records:
        tables["scores"] = score_table(records)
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
    write_json(folder / "provenance.json", provenance(workspace, experiment, records))
    write_json(folder / "summary.json", summary)
    write_manifest(folder, (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()))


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
