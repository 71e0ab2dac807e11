"""Writes an experiment's folder in results/."""

import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from bss.base.cards import FORMAT_VERSION
from bss.base.files import slug, write_json, write_text
from bss.bench.claims import judged
from bss.bench.evaluation import METRICS
from bss.bench.provenance import provenance
from bss.bench.ranking import ranking, timings
from bss.bench.workflow.collection import Record, records_of, score_table
from bss.bench.workflow.run_files import SHOWCASE_SECONDS, load_showcase
from bss.bench.workflow.tasks import Experiment
from bss.bench.workspace import SUITE, Workspace, suite_datasets
from bss.metrics.catalog import CATALOG
from bss.metrics.perceptual import PERCEPTUAL_METRICS
from bss.metrics.positions import POSITION_METRICS
from bss.report.figures import draw_figure, draw_quality_against_time
from bss.report.formats import latex, markdown, read_csv, write_csv
from bss.report.overview import LEADERBOARD_NOTE, leaderboard_tables
from bss.report.showcase import Showcase, Take, render_showcase
from bss.report.specs import TableSpec
from bss.report.tables import build_table
from bss.scenes.scene import load_scenes

LEADERBOARD = "leaderboard"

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
    """Whatever an earlier run did not write is the user's."""
    manifest = final / "files.txt"
    ours = set(manifest.read_text().splitlines()) if manifest.exists() else set()
    for path in final.rglob("*"):
        name = path.relative_to(final)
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
    summary: dict[str, Any] = {
        "version": FORMAT_VERSION,
        "name": experiment.name,
        "title": card.title or experiment.name,
        "description": card.description.strip(),
        "datasets": experiment.descriptions,
        "tables": [],
        "figures": [draw_figure(spec, tables[spec.table], folder) for spec in card.figures],
        "problems": _problems(tables["scores"]) if experiment.runs else [],
        "showcases": [render_showcase(one, folder) for one in _showcases(workspace, experiment, tables.get("scores"))],
    }
    for spec in _table_specs(experiment, tables.get("scores")):
        built = build_table(spec, tables[spec.table])
        write_text(folder / f"{slug(spec.name)}.md", markdown(built))
        write_text(folder / f"{slug(spec.name)}.tex", latex(built))
        summary["tables"].append(vars(built))
    if card.claims:
        write_csv(folder / "claims.csv", judged(experiment.name, card.claims, tables))
    if records and (experiment.name == LEADERBOARD or card.rank_by):
        summary["figures"].append(_write_leaderboard(records, tables["scores"], card.rank_by, folder))
        summary["tables"] += [] if experiment.name == LEADERBOARD else _write_rankings(folder)
    write_json(folder / "provenance.json", provenance(workspace, experiment, records))
    write_json(folder / "summary.json", summary)
    written = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    write_text(folder / "files.txt", "\n".join([*written, ""]))


def _table_specs(experiment: Experiment, scores: pd.DataFrame | None) -> Iterator[TableSpec]:
    yield from experiment.card.tables
    if scores is not None:
        rows = ["dataset", "method"] if len(experiment.descriptions) > 1 else ["method"]
        if not experiment.card.tables:
            asked = [name for name, metric in CATALOG.items() if metric.extra not in (None, "peass")]
            shown = (*METRICS, "si_sdr", *asked, *POSITION_METRICS)
            yield TableSpec(
                name="metrics",
                title="Mean scores (ratios in dB)",
                rows=rows,
                values=[name for name in shown if name in scores],
            )
        if "ops" in scores:
            yield TableSpec(name="perceptual", title="PEASS scores", rows=rows, values=list(PERCEPTUAL_METRICS))


def _problems(scores: pd.DataFrame) -> list[dict[str, Any]]:
    """Each reason for which a method has no score, with the scenes that it concerns."""
    groups = scores[scores["status"] != "ok"].groupby(["status", "dataset", "method", "cause"], sort=False)["scene"]
    keys = ("status", "dataset", "method", "cause")
    return [{**dict(zip(keys, key, strict=True)), "scenes": list(scenes.unique())} for key, scenes in groups]


def _write_leaderboard(records: list[Record], scores: pd.DataFrame, rank_by: str | None, folder: Path) -> Any:
    board, times = ranking(records, scores, None if rank_by == "auto" else rank_by), timings(records)
    write_csv(folder / "leaderboard.csv", board)
    write_csv(folder / "timings.csv", times)
    return draw_quality_against_time(board.merge(times, how="left"), folder)


def _write_rankings(folder: Path) -> list[dict[str, Any]]:
    """Returns the tables for the page, where the whole suite stands for its conditions."""
    board = read_csv(folder / "leaderboard.csv")
    sections = [f"# Ranks\n\n{LEADERBOARD_NOTE}\n", *map(markdown, leaderboard_tables(board))]
    write_text(folder / "leaderboard.md", "\n".join(sections))
    shown = board[~board["dataset"].isin(suite_datasets())] if SUITE in set(board["dataset"]) else board
    return [vars(table) for table in leaderboard_tables(shown)]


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
