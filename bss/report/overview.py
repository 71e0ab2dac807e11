"""The leaderboard as tables to read. Its frame holds text, as `read_csv` gives it."""

import pandas as pd

from bss.metrics.catalog import CATALOG
from bss.report.formats import Table
from bss.report.labels import axis_name, short_name, variant_notes
from bss.report.tables import CEILING, TOO_FEW, fixed

LEADERBOARD_NOTE = (
    "Means over scenes, with the 95% interval of the metric that ranks, and its gain over doing nothing. "
    "Lead says whether a method is significantly ahead of the next one (paired, p < 0.05). "
    "A failed scene counts as the worst score on it, at most 0 dB, and a method that fails ranks below all that do not."
)

_DIGITS = {"located": 0, "stoi": 3}


def _number(text: str, metric: str) -> str:
    if text == "":
        return ""
    beyond_measure = CATALOG[metric].unit == "dB" and float(text) > CEILING
    return ">100" if beyond_measure else fixed(float(text), _DIGITS.get(metric, 2))


def _interval(row: dict[str, str], metric: str) -> str:
    if row["low"] == "":
        return TOO_FEW if row["rank"] else ""
    return f"{_number(row['low'], metric)} to {_number(row['high'], metric)}"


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


def leaderboard_tables(board: pd.DataFrame, timings: pd.DataFrame | None = None) -> list[Table]:
    if timings is not None:
        board = board.merge(timings, how="left", on=["dataset", "method"]).fillna("")
    return [
        _table([{str(key): str(value) for key, value in record.items()} for record in own.to_dict("records")])
        for _, own in board.groupby(["dataset", "task", "track"], sort=False)
    ]


def _table(rows: list[dict[str, str]]) -> Table:
    """The first release's boards lack ranked_by, lead and units."""
    first, locates = rows[0], rows[0]["task"] == "localization"
    main = first.get("ranked_by") or ("rmse" if locates else "sdr")
    others = [name for name in CATALOG if name != main and any(row.get(name) for row in rows)]
    heading = axis_name if locates else short_name
    columns = {
        "Rank": [row["rank"] for row in rows],
        "Method": [row["method"] for row in rows],
        heading(main): [_number(row.get(main, ""), main) for row in rows],
        "Interval": [_interval(row, main) for row in rows],
    }
    gain_is_shown = main.startswith("si_sdr") and "si_sdr_improvement" in (main, *others)
    if not (locates or gain_is_shown):
        columns["Gain"] = [_number(row["gain"], main) for row in rows]
    columns |= {heading(name): [_number(row[name], name) for row in rows] for name in others}
    columns["Lead"] = [row.get("lead") or {"True": "yes", "False": "no"}.get(row["beats_next"], "") for row in rows]
    if "seconds_per_second" in first:
        times = (row["seconds_per_second"] for row in rows)
        columns["Time (s/s)"] = [text and fixed(float(text), 3) for text in times]
    columns["Remarks"] = [_remarks(row) for row in rows]
    notes = [f"Ranked by {short_name(main)}.", *variant_notes([main, *others])]
    if "units" in first and (tests := sum(map(bool, columns["Lead"]))):
        correction = f", with Holm's correction for {tests} tests" if tests > 1 else ""
        notes.append(f"Lead is tested by independent unit{correction}.")
    numeric = [index for index, name in enumerate(columns) if name not in ("Method", "Lead", "Remarks")]
    cells = [list(line) for line in zip(*columns.values(), strict=True)]
    return Table(_title(first), list(columns), cells, numeric, [" ".join(notes)])


def _title(row: dict[str, str]) -> str:
    scenes, units = row["scenes"], row.get("units", row["scenes"])
    size = f"{scenes} scene{'s' * (scenes != '1')}"
    size += f" in {units} independent unit{'s' * (units != '1')}" if units != scenes else ""
    return f"{row['dataset']}, {'localisation, ' * (row['task'] == 'localization')}{row['track']} track ({size})"
