"""Ranks methods for each dataset, task and track. docs/leaderboard.md states the rules."""

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from bss.bench.evaluation import METRICS
from bss.bench.statistics import bootstrap_interval, sign_flip_p_value
from bss.methods.problem import TRACKS
from bss.metrics.positions import POSITION_METRICS

COLUMNS = (
    *("dataset", "task", "track", "rank", "method", "sdr", "low", "high", "gain", "sir", "sar", "isr", "rmse"),
    *("located", "p_next", "beats_next", "scenes", "failed", "not_applicable", "self_reported", "note"),
)
_SIGNIFICANCE = 0.05
_LOST_METRES = 10.0


def leaderboard(
    scores: pd.DataFrame, self_reported: Collection[str] = (), localizers: Collection[str] = ()
) -> pd.DataFrame:
    rows = []
    for (dataset, locates), table in scores.groupby([scores["dataset"], scores["method"].isin(localizers)], sort=False):
        for row in _rows(table, list(POSITION_METRICS if locates else METRICS)):
            task = "localization" if locates else "separation"
            rows.append({**row, "dataset": dataset, "task": task, "self_reported": row["method"] in self_reported})
    board = pd.DataFrame(rows).reindex(columns=list(COLUMNS))
    return board.astype({"rank": "Int64"}).round(3)


def _worst_scores(table: pd.DataFrame, metrics: list[str]) -> pd.DataFrame:
    """What a failed scene counts as: silence (0 dB) or a miss by 10 m, unless some method did worse there."""
    by_scene = table.groupby(["scene", "method"])[metrics].mean().groupby("scene")
    worst = by_scene.min().clip(upper=0).fillna(0)
    return (
        worst.assign(rmse=by_scene.max()["rmse"].clip(lower=_LOST_METRES).fillna(_LOST_METRES))
        if "rmse" in metrics
        else worst
    )


def _rows(table: pd.DataFrame, metrics: list[str]) -> Iterator[dict[str, Any]]:
    main, sign = metrics[0], -1 if metrics[0] == "rmse" else 1
    worst, baseline = _worst_scores(table, metrics), table[table["method"] == "mixture"].groupby("scene")[main].mean()
    for track in TRACKS:
        entries = []
        for method, own in table[table["track"] == track].groupby("method"):
            states, values = own.groupby("scene")["status"].first(), own.groupby("scene")[metrics].mean()
            values.loc[states == "failed"] = worst.loc[states.index[states == "failed"]]
            entry = {"method": method, "track": track, **_counts(own, states)}
            if not entry["not_applicable"]:  # A mean over some of the scenes cannot be compared with the others.
                entry |= {name: float(values[name].mean()) for name in metrics}
                entry["low"], entry["high"] = bootstrap_interval(values[main].to_numpy())
                entry["gain"] = float((values[main] - baseline).mean())
            entries.append((entry, sign * values[main]))
        entries.sort(key=lambda pair: (pair[0]["not_applicable"], pair[0]["failed"] > 0, -sign * pair[0].get(main, 0)))
        ranked = [pair for pair in entries if main in pair[0]]
        for rank, (entry, merit) in enumerate(ranked, 1):
            entry["rank"] = rank
            if rank < len(ranked):
                differences = (merit - ranked[rank][1]).dropna().to_numpy()
                entry["p_next"] = sign_flip_p_value(differences)
                entry["beats_next"] = bool(entry["p_next"] < _SIGNIFICANCE and differences.sum() > 0)
        yield from (entry for entry, _ in entries)


def _counts(own: pd.DataFrame, states: "pd.Series[str]") -> dict[str, Any]:
    return {
        "scenes": len(states),
        "failed": int((states == "failed").sum()),
        "not_applicable": int((states == "not applicable").sum()),
        "note": "; ".join(own.loc[own["cause"].fillna("") != "", "cause"].unique()[:2]),
    }
