"""Ranks methods for each dataset and track. docs/leaderboard.md states the rules."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from bss.bench.evaluation import METRICS
from bss.bench.statistics import bootstrap_interval, sign_flip_p_value
from bss.methods.problem import TRACKS

COLUMNS = (
    *("dataset", "track", "rank", "method", "sdr", "low", "high", "gain", "sir", "sar", "isr"),
    *("p_next", "beats_next", "scenes", "failed", "not_applicable", "self_reported", "note"),
)
_SIGNIFICANCE = 0.05


def leaderboard(scores: pd.DataFrame, self_reported: Collection[str] = ()) -> pd.DataFrame:
    rows = []
    for dataset, table in scores.groupby("dataset", sort=False):
        for row in _rows(table):
            rows.append({**row, "dataset": dataset, "self_reported": row["method"] in self_reported})
    board = pd.DataFrame(rows).reindex(columns=list(COLUMNS))
    return board.astype({"rank": "Int64"}).round(3)


def _rows(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    by_scene = table.groupby(["scene", "method"])[list(METRICS)].mean()
    # A failed scene scores what silence would (0 dB), or the worst that any method got there if that is lower.
    floor = by_scene.groupby("scene").min().clip(upper=0).fillna(0)
    status = table.groupby(["method", "scene"])["status"].first()
    baseline = table[table["method"] == "mixture"].groupby("scene")["sdr"].mean()
    for track in TRACKS:
        entries = []
        for method, own in table[table["track"] == track].groupby("method"):
            states: Any = status.loc[str(method)]
            values = own.groupby("scene")[list(METRICS)].mean()
            values.loc[states == "failed"] = floor.loc[states.index[states == "failed"]]
            entries.append((_entry(str(method), own, states, values, baseline), values["sdr"]))
        entries.sort(key=lambda pair: (pair[0]["not_applicable"], pair[0]["failed"] > 0, -pair[0].get("sdr", 0)))
        ranked = [pair for pair in entries if "sdr" in pair[0]]
        for rank, (entry, sdr) in enumerate(ranked, 1):
            entry["rank"] = rank
            if rank < len(ranked):
                differences = (sdr - ranked[rank][1]).dropna().to_numpy()
                entry["p_next"] = sign_flip_p_value(differences)
                entry["beats_next"] = bool(entry["p_next"] < _SIGNIFICANCE and differences.sum() > 0)
        yield from ({**entry, "track": track} for entry, _ in entries)


def _entry(
    method: str, own: pd.DataFrame, states: "pd.Series[str]", values: pd.DataFrame, baseline: "pd.Series[float]"
) -> dict[str, Any]:
    skipped = int((states == "not applicable").sum())
    causes = own.loc[own["cause"].fillna("") != "", "cause"].unique()
    entry: dict[str, Any] = {
        "method": method,
        "scenes": len(states),
        "failed": int((states == "failed").sum()),
        "not_applicable": skipped,
        "note": "; ".join(causes[:2]),
    }
    if not skipped:  # A mean over some of the scenes cannot be compared with the others.
        entry |= {name: float(values[name].mean()) for name in METRICS}
        entry["low"], entry["high"] = bootstrap_interval(values["sdr"].to_numpy())
        entry["gain"] = float((values["sdr"] - baseline).mean()) if len(baseline) else np.nan
    return entry
