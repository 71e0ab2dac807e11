"""The leaderboard as tables to read. Its frame holds text, as `read_csv` gives it."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from bss.base.files import slug
from bss.metrics.catalog import CATALOG
from bss.report.labels import axis_name, short_name, variant_notes
from bss.report.tables.best import Candidate, best_cells
from bss.report.tables.formats import Table, read_csv
from bss.report.tables.scores import CEILING, TOO_FEW, fixed

LEADERBOARD_NOTE = (
    "Means over scenes, with the 95% interval of the metric that ranks, and its gain over doing nothing. "
    "Lead says whether a method is significantly ahead of the next one (paired, p < 0.05). "
    "A failed scene counts as the worst score on it, at most 0 dB, and a method that fails ranks below all that do not."
)

_LEAD_TEST = "Lead is tested by independent unit"
_MEANINGS = {
    "Interval": "95%, by independent unit",
    "Gain": "over doing nothing",
    "Lead": "significantly ahead of the next method (p < 0.05)",
}
_TEXT_COLUMNS = ("Method", "Lead", "Trained on", "Remarks")
_DIGITS = {"located": 0, "stoi": 3}


def shown_score(text: str, metric: str) -> str:
    if text == "":
        return ""
    beyond_measure = CATALOG[metric].unit == "dB" and float(text) > CEILING
    return ">100" if beyond_measure else fixed(float(text), _DIGITS.get(metric, 2))


def _interval(row: dict[str, str], metric: str) -> str:
    if row["low"] == "":
        return TOO_FEW if row["rank"] else ""
    return f"{shown_score(row['low'], metric)} to {shown_score(row['high'], metric)}"


def _remarks(row: dict[str, str]) -> str:
    skipped, failed, scenes = int(row["not_applicable"]), int(row["failed"]), int(row["scenes"])
    remarks = [
        "self-reported" if row["self_reported"] == "True" else "",
        f"reused from release {row['reused_from']}" if row.get("reused_from") else "",
        f"failed on {failed} of {scenes}" if failed else "",
        "" if not skipped else "not applicable" if skipped == scenes else f"not applicable to {skipped} of {scenes}",
        row["note"],
    ]
    return "; ".join(filter(None, remarks))


def read_board(folder: Path) -> pd.DataFrame:
    """An experiment's ranks, with the times where it has them."""
    board = read_csv(folder / "leaderboard.csv")
    return _with_times(board, read_csv(folder / "timings.csv")) if (folder / "timings.csv").is_file() else board


def _with_times(board: pd.DataFrame, timings: pd.DataFrame) -> pd.DataFrame:
    return board.merge(timings, how="left", on=["dataset", "method"]).fillna("")


def leaderboard_tables(board: pd.DataFrame, timings: pd.DataFrame | None = None) -> list[Table]:
    if timings is not None:
        board = _with_times(board, timings)
    return [
        _table([{str(key): str(value) for key, value in record.items()} for record in own.to_dict("records")])
        for _, own in board.groupby(["dataset", "task", "track"], sort=False)
    ]


def ranking_metric(row: dict[str, str]) -> str:
    return row.get("ranked_by") or ("rmse" if row["task"] == "localization" else "sdr")


def _table(rows: list[dict[str, str]]) -> Table:
    """The first release's boards lack ranked_by, lead and units."""
    first, locates = rows[0], rows[0]["task"] == "localization"
    main = ranking_metric(first)
    others = [name for name in CATALOG if name != main and any(row.get(name) for row in rows)]
    heading = axis_name if locates else short_name
    columns = {
        "Rank": [row["rank"] for row in rows],
        "Method": [row["method"] for row in rows],
        heading(main): [shown_score(row.get(main, ""), main) for row in rows],
        "Interval": [_interval(row, main) for row in rows],
    }
    gain_is_shown = main.startswith("si_sdr") and "si_sdr_improvement" in (main, *others)
    if not (locates or gain_is_shown):
        columns["Gain"] = [shown_score(row["gain"], main) for row in rows]
    columns |= {heading(name): [shown_score(row[name], name) for row in rows] for name in others}
    columns["Lead"] = [row.get("lead") or {"True": "yes", "False": "no"}.get(row["beats_next"], "") for row in rows]
    if "seconds_per_second" in first:
        times = (row["seconds_per_second"] for row in rows)
        columns["Time (s/s)"] = [text and fixed(float(text), 3) for text in times]
    if any(row.get("trained_on") for row in rows):
        columns["Trained on"] = [row["trained_on"] for row in rows]
    columns["Remarks"] = [_remarks(row) for row in rows]
    notes = [f"Ranked by {short_name(main)}.", *variant_notes([main, *others])]
    if "units" in first and (tests := sum(map(bool, columns["Lead"]))):
        correction = f", with Holm's correction for {tests} tests" if tests > 1 else ""
        notes.append(f"{_LEAD_TEST}{correction}.")
    header = list(columns)
    metrics = {heading(name): name for name in (main, *others)}
    least_first = ["Rank", "Time (s/s)", *(name for name, metric in metrics.items() if CATALOG[metric].sign < 0)]
    candidates = [
        Candidate(index, header.index(name), columns[name][index], metric, CATALOG[metric].sign, row["method"])
        for name, metric in metrics.items()
        for index, row in enumerate(rows)
        if row["rank"] and row["failed"] == "0"
    ]
    best, best_note = best_cells(candidates)
    return Table(
        title=_title(first),
        header=header,
        rows=[list(line) for line in zip(*columns.values(), strict=True)],
        numeric=[index for index, name in enumerate(header) if name not in _TEXT_COLUMNS],
        notes=[" ".join(notes)],
        best=best,
        best_note=best_note,
        ascending=[index for index, name in enumerate(header) if name in least_first],
        file=f"ranks/{slug(first['dataset'])}.{'localization.' * locates}{first['track']}.tex",
    )


def for_paper(table: Table) -> Table:
    """A ranking with its remarks as footnotes, and without the columns that say nothing."""
    rows = [dict(zip(table.header, row, strict=True)) for row in table.rows]
    marks = []
    for row in rows:
        training = f"trained on {row['Trained on']}" if row.get("Trained on") else ""
        marks.append("; ".join(filter(None, [training, row["Remarks"]])))
    telling = [name for name in table.header if any(row[name] not in ("", TOO_FEW) for row in rows)]
    header = [name for name in telling if name not in ("Trained on", "Remarks")]
    notes = table.notes if "Lead" in header else [note.partition(f" {_LEAD_TEST}")[0] for note in table.notes]
    return replace(
        table,
        header=header,
        rows=[[row[name] for name in header] for row in rows],
        numeric=[index for index, name in enumerate(header) if name not in _TEXT_COLUMNS],
        notes=[*notes, *(f"{name}: {meaning}." for name, meaning in _MEANINGS.items() if name in header)],
        best=[[row, header.index(table.header[column])] for row, column in table.best],
        marks=marks,
        ascending=[],
    )


def _title(row: dict[str, str]) -> str:
    scenes, units = row["scenes"], row.get("units", row["scenes"])
    size = f"{scenes} scene{'s' * (scenes != '1')}"
    size += f" in {units} independent unit{'s' * (units != '1')}" if units != scenes else ""
    return f"{row['dataset']}, {'localisation, ' * (row['task'] == 'localization')}{row['track']} track ({size})"
