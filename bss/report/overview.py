"""The leaderboard and the claims as tables to read. Their frames hold text, as `read_csv` gives it."""

from collections import Counter

import pandas as pd

from bss.report.formats import Table

LEADERBOARD_NOTE = (
    "Means over scenes in dB, with the 95% bootstrap interval of the SDR and its gain over doing nothing. "
    "Lead says whether a method is significantly ahead of the next one (paired by scene, p < 0.05). "
    "A failed scene counts as the worst score on it, at most 0 dB, and a method that fails ranks below all that do not."
)


def _number(text: str, digits: int = 2) -> str:
    return "" if text == "" else ">100" if float(text) > 99.9 else f"{round(float(text), digits) + 0.0:.{digits}f}"


def _remarks(row: dict[str, str]) -> str:
    skipped, failed, scenes = int(row["not_applicable"]), int(row["failed"]), int(row["scenes"])
    remarks = [
        "self-reported" if row["self_reported"] == "True" else "",
        f"failed on {failed} of {scenes}" if failed else "",
        "" if not skipped else "not applicable" if skipped == scenes else f"not applicable to {skipped} of {scenes}",
        row["note"],
    ]
    return "; ".join(filter(None, remarks))


def leaderboard_tables(board: pd.DataFrame, timings: pd.DataFrame | None = None) -> list[Table]:
    header = ["Rank", "Method", "SDR", "Interval", "Gain", "SIR", "SAR", "ISR", "Lead", "Remarks"]
    if timings is not None:
        board = board.merge(timings, how="left").fillna("")
        header.insert(9, "Time (s/s)")
    tables = []
    for (dataset, track), own in board.groupby(["dataset", "track"], sort=False):
        rows = []
        for record in own.to_dict("records"):
            row = {str(key): str(value) for key, value in record.items()}
            cells = [row["rank"], row["method"], _number(row["sdr"])]
            cells.append(row["low"] and f"{_number(row['low'])} to {_number(row['high'])}")
            cells += [_number(row[name]) for name in ("gain", "sir", "sar", "isr")]
            cells.append({"True": "yes", "False": "no"}.get(row["beats_next"], ""))
            cells += [] if timings is None else [_number(row["seconds_per_second"], 3)]
            rows.append([*cells, _remarks(row)])
        title = f"{dataset}, {track} track ({own['scenes'].iloc[0]} scenes)"
        tables.append(Table(title, header, rows, [0, *range(2, 8), *([] if timings is None else [9])]))
    return tables


def claims_tally(claims: pd.DataFrame) -> str:
    counts = Counter(claims["verdict"]).most_common()
    return f"{len(claims)} claims: {', '.join(f'{count} {verdict}' for verdict, count in counts)}."


def claims_tables(claims: pd.DataFrame) -> list[Table]:
    def short(text: str) -> str:
        return text and f"{float(text):.{4 if abs(float(text)) >= 100 else 3}g}"

    header = ["Claim", "Source", "Published", "Ours", "95% interval", "Verdict", "Note"]
    tables = []
    for experiment, own in claims.groupby("experiment", sort=False):
        rows = []
        for row in own.to_dict("records"):
            interval = "" if row["low"] == row["high"] else f"{short(row['low'])} to {short(row['high'])}"
            values = [short(row["published"]) or "> 0", short(row["measured"]), interval]
            rows.append([row["claim"], row["source"], *values, row["verdict"], row["note"]])
        tables.append(Table(str(experiment), header, rows, [2, 3, 4]))
    return tables
