"""Writes an experiment's folder in results/."""

import platform
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import bss
from bss.base.cards import FORMAT_VERSION
from bss.base.files import slug, write_json, write_text
from bss.bench.claims import judged
from bss.bench.collection import records_of, score_table
from bss.bench.evaluation import METRICS, SHOWCASE_SECONDS, load_showcase
from bss.bench.fingerprint import method_fingerprint, version_of
from bss.bench.leaderboard import leaderboard
from bss.bench.plan import Experiment
from bss.bench.workspace import Workspace
from bss.metrics.perceptual import PERCEPTUAL_METRICS
from bss.metrics.positions import POSITION_METRICS
from bss.report.figures import draw_figure, draw_quality_against_time
from bss.report.formats import latex, markdown, write_csv
from bss.report.showcase import Showcase, Take, render_showcase
from bss.report.specs import TableSpec
from bss.report.tables import build_table
from bss.scenes.scene import load_scenes

LEADERBOARD = "leaderboard"

_PACKAGES = ("numpy", "scipy", "numba", "pyroomacoustics", "soundfile", "soxr", "pandas", "snakemake", "mir_eval")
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
    if experiment.runs:
        tables["scores"] = score_table(experiment.runs, workspace.folder)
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
    if experiment.name == LEADERBOARD and experiment.runs:
        summary["figures"].append(_write_leaderboard(workspace, experiment, tables["scores"], folder))
    write_json(folder / "provenance.json", _provenance(workspace, experiment))
    write_json(folder / "summary.json", summary)
    written = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    write_text(folder / "files.txt", "\n".join([*written, ""]))


def _table_specs(experiment: Experiment, scores: pd.DataFrame | None) -> Iterator[TableSpec]:
    yield from experiment.card.tables
    if scores is not None:
        rows = ["dataset", "method"] if len(experiment.descriptions) > 1 else ["method"]
        if not experiment.card.tables:
            yield TableSpec(
                name="metrics",
                title="Mean scores (ratios in dB)",
                rows=rows,
                values=[name for name in (*METRICS, "mer", *POSITION_METRICS) if name in scores],
            )
        if "ops" in scores:
            yield TableSpec(name="perceptual", title="PEASS scores", rows=rows, values=list(PERCEPTUAL_METRICS))


def _problems(scores: pd.DataFrame) -> list[dict[str, Any]]:
    """Each reason for which a method has no score, with the scenes that it concerns."""
    groups = scores[scores["status"] != "ok"].groupby(["status", "dataset", "method", "cause"], sort=False)["scene"]
    keys = ("status", "dataset", "method", "cause")
    return [{**dict(zip(keys, key, strict=True)), "scenes": list(scenes.unique())} for key, scenes in groups]


def _write_leaderboard(workspace: Workspace, experiment: Experiment, scores: pd.DataFrame, folder: Path) -> Any:
    variants = [run.variant for run in experiment.runs]
    stored = {variant.label for variant in variants if variant.method.estimates}
    localizers = {variant.label for variant in variants if variant.method.task == "localization"}
    board = leaderboard(scores, stored, localizers)
    write_csv(folder / "leaderboard.csv", board)
    rows = [
        (run.batch.dataset, run.variant.label, record["seconds"] / record["duration"])
        for run, record in records_of(experiment.runs, workspace.folder)
        if record["seconds"] is not None
    ]
    # The median leaves out the first scene of each job, which also loads or compiles the kernels.
    timings = pd.DataFrame(rows, columns=["dataset", "method", "seconds_per_second"])
    timings = timings.groupby(["dataset", "method"], sort=False, as_index=False).median().round(5)
    write_csv(folder / "timings.csv", timings)
    return draw_quality_against_time(board.merge(timings), folder)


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
                takes.append(Take(run.variant.label, images, float(own[run.variant.label])))
        yield Showcase(dataset, scene.name, scene.fs, scene.geometry, scene.mixture[excerpt], takes)


def _provenance(workspace: Workspace, experiment: Experiment) -> dict[str, Any]:
    methods = {run.variant.label: run.variant for run in experiment.runs}
    packages = {*_PACKAGES, *(package for variant in methods.values() for package in variant.method.packages)}
    scenes: dict[str, dict[str, Any]] = {dataset: {} for dataset in experiment.descriptions}
    for run, record in records_of(experiment.runs, workspace.folder):
        scenes[run.batch.dataset][record["scene"]] = {"seed": record["seed"], "signature": record["signature"]}
    settings = workspace.settings.model_dump(exclude_defaults=True)
    return {
        "version": FORMAT_VERSION,
        "versions": {
            "bss-bench": bss.__version__,
            "python": platform.python_version(),
            **{package: version_of(package) for package in sorted(packages)},
        },
        "settings": {key: value.name if isinstance(value, Path) else value for key, value in settings.items()},
        "scorer": next((run.protocol.scorer for run in experiment.runs), None),
        "methods": {
            label: {"options": variant.options, "code_hash": method_fingerprint(variant.method)}
            for label, variant in methods.items()
        },
        "scenes": scenes,
        "analyses": [analysis.key for analysis in experiment.analyses],
    }
