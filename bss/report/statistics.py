"""Means by scene, and intervals and tests by independent unit. docs/leaderboard.md states the rules.

The sources of a scene are not independent, and neither are scenes that share their signals.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from bss.base.arrays import Array
from bss.metrics.catalog import CATALOG

FEWEST_UNITS = 4  # With fewer, the interval misses the mean too often.

_BLOCKS, _BLOCK = 20, 500  # Random draws are made in blocks, to bound their memory.
_MOST_ENUMERATED = 13
_SEED = 0


def _scene_keys(table: pd.DataFrame) -> list[Any]:
    """In a table without scenes, each row stands alone."""
    if "scene" not in table:
        return [pd.Series(range(len(table)), table.index)]
    return [table[key] for key in ("dataset", "scene") if key in table]


def scene_means(table: pd.DataFrame, value: str, by: Sequence[str] = ()) -> "pd.Series[float]":
    """The mean of each scene's rows, indexed by `by`, dataset and scene. NaN if any row failed or did not apply.

    Pool them with `.mean(skipna=False)`. A source whose score is undefined is left out of its scene's mean.
    """
    keys = [*(table[column] for column in by), *_scene_keys(table)]
    values = table[value].astype(float) if value in table else pd.Series(np.nan, table.index)
    means = values.groupby(keys, sort=False, dropna=False).mean()
    if "status" in table:
        unscored = table["status"].isin(["failed", "not applicable"])
        means = means.mask(unscored.groupby(keys, sort=False, dropna=False).any())
    return means


def scene_units(table: pd.DataFrame) -> "pd.Series[int]":
    """A number for each scene's independent unit, indexed as `scene_means` is. By default a scene is its own unit."""
    keys = _scene_keys(table)
    names = keys[-1].astype(str)
    if "independent_unit" in table:
        stated = table["independent_unit"].fillna("").astype(str)
        names = stated.where(stated != "", names)
    numbers: pd.Series[int] = names.groupby([*keys[:-1], names], sort=False, dropna=False).ngroup()
    return numbers.groupby(keys, sort=False, dropna=False).first()


def _codes(labels: ArrayLike | None, default: Array) -> Array:
    return default if labels is None else pd.factorize(pd.Series(labels), use_na_sentinel=False)[0]


def bootstrap_interval(
    values: ArrayLike, units: ArrayLike | None = None, strata: ArrayLike | None = None
) -> tuple[float, float]:
    """The 95% interval of the mean of the scenes' values, from resampling whole units within each stratum.

    The percentile interval is too narrow on few units, so it is stretched as Student's is beyond the normal one.
    Both ends are NaN if a value is, or if there are too few units to tell.
    """
    scores = np.asarray(values, float)
    unit, stratum = _codes(units, np.arange(len(scores))), _codes(strata, np.zeros(len(scores), int))
    members = [stratum == one for one in np.unique(stratum)]
    groups = [(scores[own], np.unique(unit[own], return_inverse=True)[1]) for own in members]
    spare_units = [int(codes.max()) for _, codes in groups]
    if not np.isfinite(scores).all() or sum(spare_units) < FEWEST_UNITS - 1 or 0 in spare_units:
        return np.nan, np.nan
    rng = np.random.default_rng(_SEED)
    resampled = [_resampled_errors(own, codes, rng) for own, codes in groups]
    errors = np.array([error * own.mean() for (error, _), own in zip(resampled, members, strict=True)])
    variances, freedoms = errors.var(1), np.array([freedom for _, freedom in resampled])
    if not variances.any():
        return float(scores.mean()), float(scores.mean())
    freedom = 1 / np.sum((variances / variances.sum()) ** 2 / freedoms)  # Welch and Satterthwaite.
    low, high = scores.mean() + np.percentile(errors.sum(0), [2.5, 97.5]) * stdtrit(freedom, 0.975) / ndtri(0.975)
    return float(low), float(high)


def possible_range(column: str) -> tuple[float, float]:
    """What a mean of this column can be. A stretched interval may overshoot it, and is cut there."""
    metric = CATALOG.get(column)
    if column.startswith("percent") or (metric and (metric.unit == "%" or metric.extra == "peass")):
        return 0.0, 100.0
    if metric and metric.unit == "m":
        return 0.0, np.inf
    return (0.0, 1.0) if column in ("doubtful", "overlap") else (-np.inf, np.inf)


def mean_interval(table: pd.DataFrame, value: str) -> tuple[float, float]:
    """The interval of a long table's mean by scene, with units resampled within each dataset."""
    means = scene_means(table, value).dropna()
    if len(means) < FEWEST_UNITS:
        return np.nan, np.nan
    return interval_of_scenes(means, scene_units(table), value)


def interval_of_scenes(means: "pd.Series[float]", units: "pd.Series[int]", column: str) -> tuple[float, float]:
    datasets = means.index.get_level_values("dataset") if "dataset" in means.index.names else None
    low, high = np.clip(bootstrap_interval(means, units.reindex(means.index), datasets), *possible_range(column))
    return float(low), float(high)


def _resampled_errors(scores: Array, codes: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """How far each resample's mean is from the mean, at an unbiased variance; and their degrees of freedom."""
    totals, sizes = np.bincount(codes, scores - scores.mean()), np.bincount(codes)
    draws = (rng.integers(len(sizes), size=(_BLOCK, len(sizes))) for _ in range(_BLOCKS))
    errors = np.concatenate([totals[draw].sum(1) / sizes[draw].sum(1) for draw in draws])
    count = max(2.0, sizes.sum() ** 2 / np.sum(sizes**2))  # Units of unequal size count as fewer.
    return errors * np.sqrt(count / (count - 1)), count - 1


def sign_flip_p_value(differences: ArrayLike, units: ArrayLike | None = None) -> float:
    """Two-sided paired permutation test that the mean difference is zero. A unit's scenes flip together."""
    paired = np.asarray(differences, float)
    totals = np.bincount(_codes(units, np.arange(len(paired))), paired)
    count, observed = len(totals), abs(totals.sum()) - 1e-9
    if count <= _MOST_ENUMERATED:
        signs = 1 - 2 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)
        return float(np.mean(np.abs(signs @ totals) >= observed))
    rng = np.random.default_rng(_SEED)
    blocks = (rng.choice([-1.0, 1.0], (_BLOCK, count)) @ totals for _ in range(_BLOCKS))
    return (1 + sum(int((np.abs(sums) >= observed).sum()) for sums in blocks)) / (1 + _BLOCKS * _BLOCK)


def least_p_value(units: int) -> float:
    """What `sign_flip_p_value` gives when every unit agrees."""
    return max(2.0 ** (1 - units), 1 / (1 + _BLOCKS * _BLOCK))


def holm(p_values: ArrayLike) -> Array:
    """Holm's correction: the chance of any false finding among them all stays below the level."""
    raw = np.asarray(p_values, float)
    order, corrected = np.argsort(raw), np.empty(len(raw))
    corrected[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return np.minimum(corrected, 1.0)
