"""The leaderboard as tables to read. Its frame holds text, as `read_csv` gives it."""

import pandas as pd

from bss.report.formats import Table

LEADERBOARD_NOTE = (
    "Means over scenes in dB, with the 95% bootstrap interval of the SDR and its gain over doing nothing. "
    "Lead says whether a method is significantly ahead of the next one (paired by scene, p < 0.05). "
    "A failed scene counts as the worst score on it, at most 0 dB, and a method that fails ranks below all that do not."
)

_SHOWN = {
    "separation": {"sdr": "SDR", "gain": "Gain", "sir": "SIR", "sar": "SAR", "isr": "ISR"},
    "localization": {"rmse": "RMSE (m)", "located": "Located (%)"},
}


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
    if timings is not None:
        board = board.merge(timings, how="left").fillna("")
    tables = []
    for (dataset, task, track), own in board.groupby(["dataset", "task", "track"], sort=False):
        (main, title), *others = _SHOWN[str(task)].items()
        header = ["Rank", "Method", title, "Interval", *(name for _, name in others), "Lead"]
        numeric = [0, *range(2, len(header) - 1), *([] if timings is None else [len(header)])]
        header += ["Remarks"] if timings is None else ["Time (s/s)", "Remarks"]
        rows = []
        for record in own.to_dict("records"):
            row = {str(key): str(value) for key, value in record.items()}
            cells = [row["rank"], row["method"], _number(row[main])]
            cells.append(row["low"] and f"{_number(row['low'])} to {_number(row['high'])}")
            cells += [
                _number(row[name]) if name != "located" else row[name] and f"{float(row[name]):.0f}"
                for name, _ in others
            ]
            cells.append({"True": "yes", "False": "no"}.get(row["beats_next"], ""))
            cells += [] if timings is None else [_number(row["seconds_per_second"], 3)]
            rows.append([*cells, _remarks(row)])
        title = (
            f"{dataset}, {'localisation, ' * (task == 'localization')}{track} track ({own['scenes'].iloc[0]} scenes)"
        )
        tables.append(Table(title, header, rows, numeric))
    return tables
