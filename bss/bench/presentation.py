"""An experiment's tables, figures and ranks, from its card and its CSV files."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from bss.base.errors import InputError, warn
from bss.base.files import files_under, slug, write_bytes, write_json, write_text
from bss.bench.cards import ExperimentCard
from bss.bench.claims.verdicts import judged
from bss.bench.evaluation import METRICS
from bss.bench.published import training_in
from bss.bench.ranking.outcomes import OUTCOMES, outcomes, wants_outcomes
from bss.bench.ranking.records import Entrants, ranking
from bss.bench.result_files import install, written_files
from bss.bench.workspace import SUITE, suite_datasets
from bss.metrics.catalog import CATALOG
from bss.metrics.perceptual import PERCEPTUAL_METRICS
from bss.metrics.positions import POSITION_METRICS
from bss.report.figures.plots import draw_figure
from bss.report.figures.tradeoff_figure import draw_quality_against_time
from bss.report.specs import TableSpec
from bss.report.summaries import read_summary
from bss.report.tables.formats import Table, markdown, read_csv, read_values, write_csv
from bss.report.tables.latex import latex
from bss.report.tables.overview import LEADERBOARD_NOTE, for_paper, leaderboard_tables, read_board
from bss.report.tables.scores import build_table

LEADERBOARD = "leaderboard"


def is_ranked(name: str, card: ExperimentCard) -> bool:
    return name == LEADERBOARD or bool(card.rank_by)


def present(
    name: str, card: ExperimentCard, tables: Mapping[str, pd.DataFrame], entrants: Entrants, folder: Path
) -> dict[str, Any]:
    """Returns their entries in the experiment's summary. Times are read from the folder, where it has them."""
    scores, built, pools = tables.get("scores"), [], {}
    if scores is not None and wants_outcomes(card):
        tables = {**tables, OUTCOMES: outcomes(scores)}
        write_csv(folder / f"{OUTCOMES}.csv", tables[OUTCOMES])
    figures = [draw_figure(spec, _source(tables, spec.table), folder) for spec in card.figures]
    for spec in _table_specs(card, scores):
        table = build_table(spec, _source(tables, spec.table), entrants.training)
        table = replace(table, file=f"{slug(spec.name)}.tex")
        write_text(folder / f"{slug(spec.name)}.md", markdown(table))
        _write_latex(name, replace(table, title=table.title or spec.name), folder, spec.width)
        built.append(table)
    if scores is not None and is_ranked(name, card):
        write_csv(
            folder / "leaderboard.csv", ranking(entrants, scores, None if card.rank_by == "auto" else card.rank_by)
        )
        board = read_csv(folder / "leaderboard.csv")
        rankings = leaderboard_tables(board)
        for table in rankings:
            _write_latex(name, for_paper(table), folder)
        if SUITE in set(board["dataset"]) - set(scores["dataset"]):
            pools[SUITE] = suite_datasets()
        figures.append(draw_quality_against_time(read_board(folder), folder, related=bool(pools)))
        if name != LEADERBOARD:
            sections = [f"# Ranks\n\n{LEADERBOARD_NOTE}\n", *map(markdown, rankings)]
            write_text(folder / "leaderboard.md", "\n".join(sections))
            built += leaderboard_tables(board[~board["dataset"].isin(pools.get(SUITE, []))])
    return {
        "title": card.title or name,
        "description": card.description.strip(),
        "tables": [vars(table) for table in built],
        "figures": figures,
        "pools": pools,
    }


def _source(tables: Mapping[str, pd.DataFrame], name: str) -> pd.DataFrame:
    if name not in tables:
        raise InputError(f"there is no table {name!r}")
    return tables[name]


def _write_latex(experiment: str, table: Table, folder: Path, width: str = "auto") -> None:
    label = ":".join(["tab", slug(experiment), *table.file.removesuffix(".tex").split("/")])
    write_text(folder / table.file, latex(table, label, width))


def _table_specs(card: ExperimentCard, scores: pd.DataFrame | None) -> Iterator[TableSpec]:
    yield from card.tables
    if scores is None:
        return
    rows = ["dataset", "method"] if scores["dataset"].nunique() > 1 else ["method"]
    if not card.tables:
        asked = [name for name, metric in CATALOG.items() if metric.extra not in (None, "peass")]
        shown = [name for name in (*METRICS, "si_sdr", *asked, *POSITION_METRICS) if name in scores]
        yield TableSpec(name="metrics", title="Mean scores (ratios in dB)", rows=rows, values=shown)
    if "ops" in scores:
        yield TableSpec(name="perceptual", title="PEASS scores", rows=rows, values=list(PERCEPTUAL_METRICS))


def present_again(folder: Path, card: ExperimentCard) -> None:
    """Runs no method. Nothing changes unless the card fits the stored scores."""
    summary = read_summary(folder)
    provenance = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
    paths = [folder / f"{name}.csv" for name in (*provenance["analyses"], *["scores"] * bool(summary["datasets"]))]
    tables = {path.stem: read_values(path) for path in paths if path.is_file()}
    lacks_units = "scores" in tables and "independent_unit" not in tables["scores"]
    if lacks_units or len(tables) < len(paths):
        raise InputError("a CSV file of its results is missing, or was written by release 0.1.0")
    with TemporaryDirectory() as scratch:
        draft = Path(scratch)
        if (folder / "timings.csv").is_file():
            write_bytes(draft / "timings.csv", (folder / "timings.csv").read_bytes())
        entrants = _stored_entrants(folder, tables.get("scores"), training_in(provenance))
        summary |= present(summary["name"], card, tables, entrants, draft)
        for table in summary["tables"]:
            if not table["rows"]:
                warn(f"{summary['name']}: no stored score matches the table {Path(table['file']).stem}")
        if card.claims:
            write_csv(draft / "claims.csv", judged(summary["name"], card.claims, tables))
        write_json(draft / "summary.json", {key: value for key, value in summary.items() if key != "folder"})
        fresh = {path.relative_to(draft).as_posix(): path.read_bytes() for path in files_under(draft)}
    install(folder, fresh, obsolete=[name for name in written_files(folder) if _is_presentation(name)])


def _stored_entrants(folder: Path, scores: pd.DataFrame | None, training: dict[str, str]) -> Entrants:
    if (folder / "leaderboard.csv").is_file():
        board = read_csv(folder / "leaderboard.csv")
        self_reported = set(board.loc[board["self_reported"] == "True", "method"])
        return Entrants(self_reported, set(board.loc[board["task"] == "localization", "method"]), training)
    located = set(scores.loc[scores["rmse"].notna(), "method"]) if scores is not None and "rmse" in scores else set()
    return Entrants(set(), located, training)


def _is_presentation(name: str) -> bool:
    path = Path(name)
    drawn = path.suffix in (".md", ".tex", ".png", ".pdf") and path.parent.as_posix() in (".", "ranks")
    return drawn or name == "claims.csv"
