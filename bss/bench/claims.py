"""Sets the papers' statements against our measurements. docs/claims.md states the rule."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bss.base.arrays import Array
from bss.bench.claim_spec import ClaimSpec
from bss.bench.statistics import bootstrap_interval
from bss.report.tables import filtered

COLUMNS = ("experiment", "claim", "published", "measured", "low", "high", "verdict", "source", "note")
TOLERANCE = 0.1  # Of the published value, which is rounded and comes from other recordings.


def verdict(claim: ClaimSpec, low: float, high: float) -> str:
    if not claim.comparable or np.isnan(low):
        return "not comparable"
    if claim.published is None:
        return "reproduced" if low > 0 else "not reproduced"
    slack = TOLERANCE * abs(claim.published)
    near = low - slack <= claim.published <= high + slack
    if claim.minus is None or claim.published == 0:
        return "reproduced" if near else "not reproduced"
    if not (low > 0 if claim.published > 0 else high < 0):
        return "not reproduced"
    return "reproduced" if near else "same direction"


def judged(experiment: str, claims: Sequence[ClaimSpec], tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame([_judged(experiment, claim, tables[claim.table]) for claim in claims], columns=list(COLUMNS))


def _judged(experiment: str, claim: ClaimSpec, table: pd.DataFrame) -> list[Any]:
    values = _samples(claim, table)
    complete = len(values) > 0 and not np.isnan(values).any()
    measured, low, high = (values.mean(), *bootstrap_interval(values)) if complete else (np.nan,) * 3
    outcome = verdict(claim, low, high)
    note = claim.checked.strip() if outcome != "reproduced" else ""
    note = note if complete else "Some of the scores that it needs are missing."
    return [experiment, claim.claim, claim.published, *np.round([measured, low, high], 3), outcome, claim.source, note]


def _samples(claim: ClaimSpec, table: pd.DataFrame) -> Array:
    """One value for each scene, or for each group of scenes that differ only in what the claim compares."""
    if claim.value not in table:
        return np.empty(0)
    conditions = [(1, claim.where)]
    conditions += [] if claim.relative_to is None else [(-1, {**claim.where, **claim.relative_to})]
    sides = [(1, claim.of), *([] if claim.minus is None else [(-1, claim.minus)])]
    terms = [(a * b, filtered(table, {**where, **rows})) for a, where in conditions for b, rows in sides]
    keys = [key for key in ("dataset", "scene") if key in table]
    if keys and not set(terms[0][1]["scene"]) & set(terms[-1][1]["scene"]):
        compared = {*claim.of, *(claim.minus or {}), *(claim.relative_to or {}), "measured_t60"}
        factors = table.columns[list(table.columns).index("family") + 1 :]
        keys = [key for key in factors if key not in compared and all(rows[key].notna().all() for _, rows in terms)]
    means = [
        sign * rows[claim.value].astype(float).groupby([rows[key] for key in keys] or [pd.Series(0, rows.index)]).mean()
        for sign, rows in terms
    ]
    return pd.concat(means, axis=1).sum(axis=1, skipna=False).to_numpy()
