"""Means of a long table, laid out for reading."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bss.base.errors import InputError, suggestion
from bss.report.formats import Table
from bss.report.labels import short_name, value_name
from bss.report.specs import Filter, Published, TableSpec, is_among

CEILING = 99.9
RATIOS = ("sdr", "sir", "sar", "isr")
_NOTES = {
    ">100": ">100: no measurable error of this kind.",
    "*": "*: the mean leaves out undefined values, which silent estimates or references give.",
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


def build_table(spec: TableSpec, table: pd.DataFrame) -> Table:
    data = filtered(table, spec.where).copy()
    require_columns(spec.name, data, [*spec.rows, *spec.columns, *spec.values])
    notes = _causes(data)
    keys = [*spec.rows, *spec.columns]
    if spec.published:
        data = pd.concat([data, _published_rows(spec.published, spec.rows[-1])], ignore_index=True)
    data[keys] = data[keys].astype(object).where(data[keys].notna(), "")
    across = _combinations(data, spec.columns)
    across = sorted(across) if all(not isinstance(value, str) for one in across for value in one) else across
    header = [short_name(column) for column in spec.rows]
    for combination in [*across, *([None] if spec.overall else [])]:
        condition = "All" if combination is None else ", ".join(map(value_name, spec.columns, combination))
        for value in spec.values:
            named = not condition or len(spec.values) > 1
            header.append(f"{short_name(value) if named else ''} {condition}".strip())
    rows = []
    for key in _combinations(data, spec.rows):
        own = _matching(data, spec.rows, key)
        groups = [*(_matching(own, spec.columns, combination) for combination in across), *([own] * spec.overall)]
        cells = [_cell(group, value, spec.digits) for group in groups for value in spec.values]
        rows.append([*map(value_name, spec.rows, key), *cells])
    notes += [
        note for sign, note in _NOTES.items() if any(c.endswith(sign) for row in rows for c in row[len(spec.rows) :])
    ]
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


def _cell(group: pd.DataFrame, value: str, digits: int) -> str:
    if "status" in group:
        for status, word in (("failed", "failed"), ("not applicable", "n/a")):
            if count := group.loc[group["status"] == status, "scene"].nunique():
                total = group["scene"].nunique()
                return word if count == total else f"{word} on {count} of {total}"
    values = group[value].astype(float)
    if values.isna().all():
        return "undefined" if "status" in group and group["status"].notna().any() else ""
    if value in RATIOS and values.min() > CEILING:
        return ">100"
    return f"{round(values.mean(), digits) + 0.0:.{digits}f}{'*' if values.isna().any() else ''}"


def _causes(data: pd.DataFrame) -> list[str]:
    if "status" not in data:
        return []
    problems = data[data["status"] != "ok"].drop_duplicates(["method", "status"])
    return [f"{row.method}: {row.status} ({row.cause})." for row in problems.itertuples()]
