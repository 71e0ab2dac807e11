"""The paired values on which a claim rests, and which of them are independent."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from bss.base.arrays import Array
from bss.bench.claims.spec import ClaimSpec
from bss.report.statistics import scene_means, scene_units
from bss.report.tables.scores import filtered


def paired_samples(claim: ClaimSpec, table: pd.DataFrame) -> tuple[Array, Array] | None:
    """A value and a unit for each scene, or for each group of scenes that differ only in what the claim compares.

    None if any score that the claim needs has failed, is undefined or is absent.
    """
    conditions = [(1, claim.where)]
    conditions += [] if claim.relative_to is None else [(-1, {**claim.where, **claim.relative_to})]
    sides = [(1, claim.of), *([] if claim.minus is None else [(-1, claim.minus)])]
    terms = [(a * b, filtered(table, {**where, **rows})) for a, where in conditions for b, rows in sides]
    parts = [rows for _, rows in terms]
    if claim.value not in table or not all(len(rows) and _finite(rows[claim.value]) for rows in parts):
        return None
    keys, unit_of_scene = _pairing(claim, parts), scene_units(table)
    means: dict[Any, list[float]] = defaultdict(list)
    units: dict[Any, set[int]] = defaultdict(set)
    for sign, rows in terms:
        for pair, group in rows.groupby(keys, sort=False) if keys else [((), rows)]:
            by_scene = scene_means(group, claim.value)
            means[pair].append(sign * by_scene.mean(skipna=False))
            units[pair].update(unit_of_scene.loc[by_scene.index])
    values = np.array([sum(own) if len(own) == len(terms) else np.nan for own in means.values()])
    return None if np.isnan(values).any() else (values, _linked(list(units.values())))


def _finite(values: "pd.Series[Any]") -> bool:
    return bool(np.isfinite(pd.to_numeric(values, errors="coerce").astype(float)).all())


def _pairing(claim: ClaimSpec, parts: list[pd.DataFrame]) -> list[str]:
    """The columns in which the rows of one pair agree."""
    first, last, columns = parts[0], parts[-1], list(parts[0].columns)
    if "scene" not in columns:
        return []
    keys = ["dataset", "scene"] if "dataset" in columns else ["scene"]
    if len(first[keys].merge(last[keys])):
        return keys
    if "family" not in columns:  # An analysis, whose other columns are results and not factors.
        return ["independent_unit"] if "independent_unit" in columns else []
    compared = {*claim.of, *(claim.minus or {}), *(claim.relative_to or {}), "measured_t60", "independent_unit"}
    factors = columns[columns.index("family") + 1 :]
    return [key for key in factors if key not in compared and all(rows[key].notna().all() for rows in parts)]


def _linked(units: list[set[int]]) -> Array:
    """A label for each set. Sets that share a unit, directly or through others, get the same one."""
    labels = np.arange(len(units))
    first_with: dict[int, int] = {}
    for index, own in enumerate(units):
        for unit in own:
            labels[labels == labels[index]] = labels[first_with.setdefault(unit, index)]
    return labels
