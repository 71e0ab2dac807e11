"""Ranks methods for each dataset, task and track. docs/leaderboard.md states the rules."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bss.base.errors import unknown
from bss.metrics.catalog import CATALOG
from bss.metrics.positions import LOST_METRES
from bss.recording.problem import TRACKS
from bss.report.statistics import (
    bootstrap_interval,
    holm,
    least_p_value,
    possible_range,
    scene_means,
    scene_units,
    sign_flip_p_value,
)

# Every board has these. A column follows for each other metric that was measured, and then trained_on.
COLUMNS = (
    *("dataset", "task", "track", "rank", "method", "sdr", "low", "high", "gain", "sir", "sar", "isr", "rmse"),
    *("located", "p_next", "beats_next", "scenes", "failed", "not_applicable", "self_reported", "note"),
    *("ranked_by", "units", "p_next_holm", "lead", "reused_from", "si_sdr", "si_sdr_improvement"),
)
SEPARATION_METRICS = tuple(name for name, metric in CATALOG.items() if metric.needs != "positions")
POOLED_FROM = "pooled from"  # A column that names each row's own dataset, where several are ranked as one.

_LOCALIZATION_METRICS = ("rmse", "located")
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class _Entry:
    """A method's row, and its ranking metric on each scene. `values` is None if it cannot be ranked."""

    row: dict[str, Any]
    values: "pd.Series[float] | None"


def leaderboard(
    scores: pd.DataFrame,
    self_reported: Collection[str] = (),
    localizers: Collection[str] = (),
    rank_by: str | None = None,
    training: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """By default, separators are ranked by SDR, or by SI-SDR on a dataset where one of them has mono outputs.

    `training` says what each trained method was trained on.
    """
    if rank_by not in (None, *SEPARATION_METRICS):
        raise unknown("ranking metric", str(rank_by), SEPARATION_METRICS)
    scores = _with_every_column(scores)
    is_localizer = scores["method"].isin(localizers)
    rows = []
    for (dataset, locates), table in scores.groupby([scores["dataset"], is_localizer], sort=False):
        if locates:
            task, main, metrics = "localization", "rmse", list(_LOCALIZATION_METRICS)
        else:
            default = "si_sdr" if _mono_rows(table).any() else "sdr"
            task, main, metrics = "separation", rank_by or default, list(SEPARATION_METRICS)
        rows += [{**row, "dataset": dataset, "task": task, "ranked_by": main} for row in _rows(table, main, metrics)]
    board = pd.DataFrame(rows)
    board["self_reported"] = board["method"].isin(self_reported)
    board["trained_on"] = [(training or {}).get(method, "") for method in board["method"]]
    further = [name for name in CATALOG if name in board and name not in COLUMNS]
    board = board.reindex(columns=[*COLUMNS, *further, "trained_on"])
    digits = {name: 4 if name in ("p_next", "p_next_holm") else 3 for name in board.select_dtypes("float")}
    return board.astype({"rank": "Int64"}).round(digits)


def _with_every_column(scores: pd.DataFrame) -> pd.DataFrame:
    """A metric that was not measured is NaN, and a text that is missing is empty."""
    scores = scores.reset_index(drop=True)
    for name in CATALOG:
        scores[name] = scores[name].astype(float) if name in scores else np.nan
    for name in ("cause", "reused_from"):
        scores[name] = scores[name].astype(object).fillna("").astype(str) if name in scores else ""
    return scores


def _mono_rows(table: pd.DataFrame) -> "pd.Series[bool]":
    return (table["status"] == "ok") & table["sdr"].isna() & table["si_sdr"].notna()


def _rows(table: pd.DataFrame, main: str, metrics: Collection[str]) -> Iterator[dict[str, Any]]:
    measured = [name for name in metrics if name == main or table[name].notna().any()]
    by_scene = {name: _counted_scores(table, name, name == main) for name in measured}
    units, sign = scene_units(table).droplevel("dataset"), CATALOG[main].sign
    for track in TRACKS:
        methods = table[table["track"] == track].groupby("method")
        entries = [_entry(str(method), own, by_scene, main, units) for method, own in methods]
        ranked = [entry for entry in entries if entry.values is not None]
        ranked.sort(key=lambda entry: (entry.row["failed"] > 0, -sign * entry.row[main]))
        leads = _leads([sign * entry.values for entry in ranked if entry.values is not None], units)
        for rank, (entry, lead) in enumerate(zip(ranked, [*leads, {}], strict=False), 1):
            yield {**entry.row, **lead, "track": track, "rank": rank}
        unranked = [entry.row for entry in entries if entry.values is None]
        for row in sorted(unranked, key=lambda row: row["not_applicable"]):
            yield {**row, "track": track}


def _counted_scores(table: pd.DataFrame, metric: str, ranks: bool) -> pd.DataFrame:
    """Scenes by methods, with each failure at its scene's worst. Scenes where the metric is undefined are left out."""
    ok, failed = table["status"] == "ok", table["status"] == "failed"
    values = table[metric].where(ok)
    if ranks:  # Silence has no SIR, so silencing the hardest source would otherwise raise a rank.
        by_source = values.groupby([table["scene"], table["source"]])
        weakest = by_source.transform("min").clip(upper=0)
        silenced = values.isna() & (table["cause"] == "silent estimate")
        values = values.mask(silenced, weakest)
    means = scene_means(table.assign(**{metric: values}), metric, by=["method"])
    means_by_method = means.droplevel("dataset").unstack("method")
    failures = failed.groupby([table["scene"], table["method"]]).any()
    failures_by_method = failures.unstack(fill_value=False).reindex_like(means_by_method)
    counted = means_by_method.mask(failures_by_method, _worst_scores(table, means_by_method, metric), axis=0)
    was_scored = means_by_method.index.isin(table.loc[ok, "scene"])
    undefined = means_by_method.isna().all(axis=1) & was_scored
    return counted.reindex([scene for scene in table["scene"].unique() if not undefined[scene]])


def _worst_scores(table: pd.DataFrame, means: pd.DataFrame, metric: str) -> "pd.Series[float]":
    """What a failed scene counts as: 0, or a lost source, unless any method or doing nothing is worse there."""
    sign = CATALOG[metric].sign
    merits = sign * means
    worst = merits.min(axis=1).fillna(merits.min().min())
    if metric == "si_sdr":
        of_mixture = table["si_sdr"] - table["si_sdr_improvement"]
        worst = worst.combine(of_mixture.groupby(table["scene"]).mean(), np.fmin)
    ceiling = -LOST_METRES if metric == "rmse" else 0.0
    return sign * worst.clip(upper=ceiling).fillna(ceiling)


def _entry(
    method: str, own: pd.DataFrame, by_scene: dict[str, pd.DataFrame], main: str, units: "pd.Series[int]"
) -> _Entry:
    states = own.groupby("scene")["status"].first()
    values = by_scene[main][method]
    declined = int((states == "not applicable").sum())
    obstacle = "" if declined else _obstacle(own, values, main, len(units))
    causes = own.loc[own["cause"] != "", "cause"].unique()
    row = {
        "method": method,
        "scenes": len(states),
        "units": units[states.index].nunique(),
        "failed": int((states == "failed").sum()),
        "not_applicable": declined,
        "reused_from": ", ".join(filter(None, own["reused_from"].unique())),
        "note": "; ".join(filter(None, [obstacle, *causes[:2]])),
    }
    if not declined:  # A mean over some of the scenes cannot be compared with the others.
        row |= {name: float(scores[method].mean(skipna=False)) for name, scores in by_scene.items()}
    if declined or obstacle:
        return _Entry(row, None)
    strata = own.groupby("scene")[POOLED_FROM].first()[values.index] if POOLED_FROM in own else None
    row["low"], row["high"] = np.clip(bootstrap_interval(values, units[values.index], strata), *possible_range(main))
    if "mixture" in by_scene[main]:
        row["gain"] = float((values - by_scene[main]["mixture"]).mean(skipna=False))
    return _Entry(row, values)


def _obstacle(own: pd.DataFrame, values: "pd.Series[float]", main: str, scenes: int) -> str:
    """Why a method that declined no scene has no rank all the same, if so."""
    metric = CATALOG[main]
    if metric.needs == "images" and _mono_rows(own).any():
        return f"mono outputs have no {metric.heading}: return source images, or set rank_by: si_sdr in the card"
    if absent := scenes - own["scene"].nunique():
        return f"not run on {absent} of {scenes} scenes"
    if values.isna().all():
        return f"has no {metric.heading} here: choose another rank_by in the card"
    if unscored := values.isna().sum():
        return f"has no {metric.heading} on {unscored} of {scenes} scenes"
    return ""


def _leads(merits: "list[pd.Series[float]]", units: "pd.Series[int]") -> list[dict[str, Any]]:
    """Whether each method is ahead of the next, with all of a table's comparisons as one family."""
    differences = [ahead - behind for ahead, behind in pairwise(merits)]
    raw = [sign_flip_p_value(paired, units[paired.index]) for paired in differences]
    leads = []
    for paired, p_value, corrected in zip(differences, raw, holm(raw), strict=True):
        lead: dict[str, Any] = {"p_next": p_value, "p_next_holm": float(corrected)}
        least_corrected = len(raw) * least_p_value(units[paired.index].nunique())
        if least_corrected >= _SIGNIFICANCE:
            leads.append({**lead, "lead": "too few units"})
        else:
            beats = bool(corrected < _SIGNIFICANCE and paired.sum() > 0)
            leads.append({**lead, "beats_next": beats, "lead": "yes" if beats else "no"})
    return leads
