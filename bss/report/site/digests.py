"""Tables that only the site has: methods by conditions, and a condition's means where nothing is ranked."""

from dataclasses import dataclass

import numpy as np

from bss.metrics.catalog import CATALOG
from bss.recording.problem import TRACKS
from bss.report.labels import short_name, variant_notes
from bss.report.site.stored import Condition, Experiment
from bss.report.tables.best import Candidate, best_cells
from bss.report.tables.formats import Table
from bss.report.tables.overview import ranking_metric, shown_score
from bss.report.tables.scores import CEILING, fixed

_Row = dict[str, str]

LEAST_GAIN_DB = 1


@dataclass(frozen=True)
class Cell:
    """`shade` runs from 0 for the column's lowest score to 1 for its highest."""

    text: str = ""
    shade: float | None = None
    best: bool = False
    detail: str = ""


@dataclass(frozen=True)
class Heading:
    """`is_unsolved`: no blind method gains `LEAST_GAIN_DB` over doing nothing."""

    text: str
    condition: Condition
    metric: str
    is_unsolved: bool


@dataclass(frozen=True)
class Line:
    method: str
    track: str
    trained_on: str
    self_reported: bool
    seconds: str
    cells: list[Cell]


@dataclass(frozen=True)
class Grid:
    headings: list[Heading]
    lines: list[Line]

    @property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(heading.metric for heading in self.headings))


def methods_by_conditions(experiment: Experiment) -> Grid:
    """The separators of a ranked experiment, by track, and within a track the best first."""
    assert experiment.board is not None
    columns: dict[str, dict[str, _Row]] = {}
    for record in experiment.board[experiment.board["task"] == "separation"].to_dict("records"):
        columns.setdefault(record["dataset"], {})[record["method"]] = {str(key): text for key, text in record.items()}
    conditions = [condition for condition in experiment.conditions if condition.name in columns]
    pool = next((condition.name for condition in conditions if condition.members), None)
    headings, cells = [], []
    for condition in conditions:
        metric = ranking_metric(next(iter(columns[condition.name].values())))
        text = "All" if condition.members else condition.name.removeprefix(f"{pool}-" if pool else "")
        headings.append(Heading(text, condition, short_name(metric), _is_unsolved(columns[condition.name], metric)))
        cells.append(_cells(columns[condition.name], metric))
    lines = []
    for method in dict.fromkeys(method for rows in columns.values() for method in rows):
        own = [rows[method] for rows in columns.values() if method in rows]
        timed = [columns[pool][method]] if pool and method in columns[pool] else own
        times = [float(row["seconds_per_second"]) for row in timed if row.get("seconds_per_second")]
        seconds = "" if not times or method == "mixture" else fixed(float(np.median(times)), 3)
        facts = own[0]["track"], own[0].get("trained_on", ""), own[0]["self_reported"] == "True"
        lines.append(Line(method, *facts, seconds, [column.get(method, Cell()) for column in cells]))
    return Grid(headings, sorted(lines, key=lambda line: _place(line, pooled=pool is not None)))


def _is_unsolved(rows: dict[str, _Row], metric: str) -> bool:
    blind = [row for method, row in rows.items() if row["track"] == "blind" and method != "mixture"]
    gains = [float(row["gain"]) for row in blind if row["rank"] and row["gain"]]
    return CATALOG[metric].unit == "dB" and bool(gains) and max(gains) < LEAST_GAIN_DB


def _place(line: Line, pooled: bool) -> tuple[int, bool, bool, float]:
    shades = [cell.shade for cell in line.cells if cell.shade is not None]
    lacks_overall = not shades or (pooled and line.cells[0].shade is None)
    merit = 0.0 if not shades else shades[0] if pooled and not lacks_overall else float(np.mean(shades))
    return TRACKS.index(line.track), line.method == "mixture", lacks_overall, -merit


def _cells(rows: dict[str, _Row], metric: str) -> dict[str, Cell]:
    scores = {method: float(row[metric]) for method, row in rows.items() if row["rank"] and row["failed"] == "0"}
    measurable = [score for score in scores.values() if score <= CEILING] or [0.0]
    low, span = min(measurable), max(measurable) - min(measurable)
    digits = 1 if CATALOG[metric].unit == "dB" else 2
    cells = {}
    for method, row in rows.items():
        if method not in scores:
            cells[method] = Cell("failed" if row["failed"] != "0" else "n/a", detail=row["note"])
            continue
        rivals = [score for other, score in scores.items() if rows[other]["track"] == row["track"]]
        best = row["track"] != "oracle" and len(rivals) > 1 and scores[method] == max(rivals)
        shade = min(1.0, (scores[method] - low) / span) if span else 0.0
        interval = (
            row["low"] and f", 95% interval {shown_score(row['low'], metric)} to {shown_score(row['high'], metric)}"
        )
        cells[method] = Cell(fixed(scores[method], digits), round(shade, 2), best, f"Rank {row['rank']}{interval}")
    return cells


def condition_means(experiment: Experiment, condition: Condition) -> Table:
    """Over the scenes that each method was run on."""
    rows, marks, candidates = [], [], []
    for index, (method, track) in enumerate(zip(condition.methods, condition.tracks, strict=True)):
        states = list(condition.states[index])
        gap = "failed" if "failed" in states else "n/a" if "not applicable" in states else ""
        rows.append([method, track])
        for column, (metric, values) in enumerate(condition.values.items(), 2):
            known = values[index][np.isfinite(values[index])]
            rows[-1].append(gap or (shown_score(str(known.mean()), metric) if len(known) else ""))
            sign = CATALOG[metric].sign
            candidates.append(Candidate(index, column, rows[-1][-1], metric, sign, method, track))
        marks.append(experiment.trained_on(method) and f"trained on {experiment.trained_on(method)}")
    header = ["Method", "Track", *map(short_name, condition.values)]
    best, best_note = best_cells(candidates)
    return Table(
        title=f"Means over {len(condition.scenes)} scene{'s' * (len(condition.scenes) != 1)}",
        header=header,
        rows=rows,
        numeric=list(range(2, len(header))),
        notes=[" ".join(variant_notes(condition.values))],
        best=best,
        best_note=best_note,
        marks=marks,
        ascending=[column for column, metric in enumerate(condition.values, 2) if CATALOG[metric].sign < 0],
    )
