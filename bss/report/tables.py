"""Means by scene of a long table, laid out for reading."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bss.base.errors import InputError, suggestion
from bss.metrics.catalog import CATALOG
from bss.report.formats import Table
from bss.report.labels import NOMINAL_NOTE, condition_name, short_name, value_name, variant_notes
from bss.report.specs import Filter, Published, TableSpec, is_among
from bss.report.statistics import bootstrap_interval, scene_means, scene_units

CEILING = 99.9
RATIOS = tuple(name for name, metric in CATALOG.items() if metric.unit == "dB")
TOO_FEW = "too few units"

_NOTES = {
    ">100": ">100: no measurable error of this kind.",
    "*": "*: the mean leaves out undefined values, which silent estimates or references give.",
    "mono": "mono: the method returns one channel for each source, which this metric cannot score.",
}


def filtered(table: pd.DataFrame, where: Filter) -> pd.DataFrame:
    """A column that the table lacks matches nothing, so a card also works on data with other factors."""
    for column, wanted in where.items():
        values = table[column].dropna().unique() if column in table else []
        table = table[table[column].isin([v for v in values if is_among(v, wanted)])] if len(values) else table[:0]
    return table


def require_columns(name: str, table: pd.DataFrame, columns: Sequence[str]) -> None:
    for column in columns:
        if column not in table:
            raise InputError(f"{name}: unknown column {column!r}. {suggestion(column, map(str, table.columns))}")


def measured_columns(name: str, table: pd.DataFrame, values: Sequence[str]) -> list[str]:
    """Leaves out the metrics that are absent or empty, unless nothing would remain."""
    require_columns(name, table, [value for value in values if value not in CATALOG])
    kept = [value for value in values if value not in CATALOG or (value in table and table[value].notna().any())]
    return kept or list(values)


def fixed(number: float, digits: int) -> str:
    return f"{round(number, digits) + 0.0:.{digits}f}"


def build_table(spec: TableSpec, table: pd.DataFrame) -> Table:
    data = filtered(table, spec.where).copy()
    keys = [*spec.rows, *spec.columns]
    require_columns(spec.name, data, keys)
    causes = _causes(data)
    if spec.published:
        data = pd.concat([data, _published_rows(spec.published, spec.rows[-1])], ignore_index=True)
    values = measured_columns(spec.name, data, spec.values)
    data = data.reindex(columns=list(dict.fromkeys([*data, *values])))
    data[keys] = data[keys].astype(object).where(data[keys].notna(), "")
    across = _combinations(data, spec.columns)
    across = sorted(across) if all(not isinstance(value, str) for one in across for value in one) else across
    overall = spec.overall or (spec.interval and bool(spec.columns))
    conditions = [", ".join(map(condition_name, spec.columns, combination)) for combination in across]
    header = [short_name(column) for column in spec.rows]
    for condition in [*conditions, *["All"] * overall, *["95% interval"] * spec.interval]:
        named = not condition or len(values) > 1
        header += [f"{short_name(value) if named else ''} {condition}".strip() for value in values]
    rows = []
    for key in _combinations(data, spec.rows):
        own = _matching(data, spec.rows, key)
        groups = [_matching(own, spec.columns, combination) for combination in across]
        cells = [_cell(group, value, spec.digits) for group in groups for value in values]
        gaps = {value: _gap(groups, value) for value in values}
        if overall:
            cells += [gaps[value] or _cell(own, value, spec.digits) for value in values]
        if spec.interval:
            cells += ["" if gaps[value] else _interval(own, value, spec.digits) for value in values]
        rows.append([*map(value_name, spec.rows, key), *cells])
    shown = [cell for row in rows for cell in row[len(spec.rows) :]]
    notes = [*causes, *(note for sign, note in _NOTES.items() if any(cell.endswith(sign) for cell in shown))]
    legend = [*variant_notes(values), *[NOMINAL_NOTE] * ("t60" in keys)]
    legend += ["All: the mean over all scenes, for rows with a score in every column."] * overall
    legend += ["The interval resamples independent units within each dataset."] * spec.interval
    notes += [" ".join(legend)] if legend else []
    return Table(spec.title, header, rows, list(range(len(spec.rows), len(header))), notes)


def _combinations(data: pd.DataFrame, columns: list[str]) -> list[tuple[Any, ...]]:
    return list(dict.fromkeys(zip(*(data[column] for column in columns), strict=True))) if columns else [()]


def _matching(data: pd.DataFrame, columns: list[str], values: tuple[Any, ...]) -> pd.DataFrame:
    for column, value in zip(columns, values, strict=True):
        data = data[data[column] == value]
    return data


def _published_rows(published: Published, label: str) -> pd.DataFrame:
    def parsed(text: str) -> Any:
        try:
            return float(text)
        except ValueError:
            return None if text == "-" else text

    rows = pd.DataFrame([list(map(parsed, row)) for row in published.rows], columns=published.columns)
    require_columns("published", rows, [label])
    return rows.assign(**{label: [f"{name} ({published.mark})" for name in rows[label]]})


def _scenes_with(group: pd.DataFrame, status: str | None = None) -> int:
    rows = group if status is None else group[group["status"] == status]
    return len(rows.drop_duplicates([key for key in ("dataset", "scene") if key in rows] or None))


def _cell(group: pd.DataFrame, value: str, digits: int) -> str:
    if "status" in group:
        for status, word in (("failed", "failed"), ("not applicable", "n/a")):
            if (group["status"] == status).any():
                count, total = _scenes_with(group, status), _scenes_with(group)
                return word if count == total else f"{word} on {count} of {total}"
    values = group[value].astype(float)
    if values.isna().all():
        return _why_empty(group, value)
    if value in RATIOS and values.min() > CEILING:
        return ">100"
    return f"{fixed(scene_means(group, value).mean(), digits)}{'*' if values.isna().any() else ''}"


def _why_empty(group: pd.DataFrame, value: str) -> str:
    known = group.reindex(columns=["sdr", "si_sdr", "cause"])
    if value in CATALOG and CATALOG[value].needs == "images" and known["sdr"].count() == 0 < known["si_sdr"].count():
        return "mono"
    return "undefined" if known["cause"].isin(["silent estimate", "silent reference"]).any() else ""


def _gap(groups: list[pd.DataFrame], value: str) -> str:
    """What stands in the place of an overall mean that would leave out a scene or a column."""
    states = {status for group in groups if "status" in group for status in group["status"].unique()}
    if "failed" in states:
        return "failed"
    return "n/a" if "not applicable" in states or any(group[value].isna().all() for group in groups) else ""


def _interval(own: pd.DataFrame, value: str, digits: int) -> str:
    if "status" in own and own["status"].isna().all():  # Published rows.
        return ""
    means = scene_means(own, value).dropna()
    datasets = means.index.get_level_values("dataset") if "dataset" in means.index.names else None
    low, high = bootstrap_interval(means, scene_units(own)[means.index], datasets)
    return TOO_FEW if pd.isna(low) else f"{fixed(low, digits)} to {fixed(high, digits)}"


def _causes(data: pd.DataFrame) -> list[str]:
    if "status" not in data:
        return []
    problems = data[data["status"] != "ok"].drop_duplicates(["method", "status"])
    return [f"{row.method}: {row.status} ({row.cause})." for row in problems.itertuples()]
