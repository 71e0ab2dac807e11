"""Means by scene of a long table, laid out for reading."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bss.base.errors import InputError, suggestion
from bss.metrics.catalog import CATALOG
from bss.report.labels import NOMINAL_NOTE, condition_name, short_name, value_name, variant_notes
from bss.report.specs import Filter, Published, TableSpec, is_among
from bss.report.statistics import mean_interval, scene_means
from bss.report.tables.best import Candidate, best_cells, direction, varies_within_scenes
from bss.report.tables.formats import Table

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


@dataclass(frozen=True)
class _Column:
    """`condition` holds the values of the spec's `columns`, or is None for all. `scores` are behind each cell."""

    heading: str
    value: str
    condition: tuple[Any, ...] | None
    cells: list[str]
    scores: list[pd.DataFrame]
    is_interval: bool = False


def build_table(spec: TableSpec, table: pd.DataFrame, training: Mapping[str, str] | None = None) -> Table:
    """`training` says what each trained method was trained on."""
    data = filtered(table, spec.where).copy()
    keys = [*spec.rows, *spec.columns]
    require_columns(spec.name, data, keys)
    causes = _causes(data)
    choices = [key for key in keys if varies_within_scenes(data, key)]
    measured = len(_combinations(data[spec.rows].astype(object).fillna(""), spec.rows))
    if spec.published:
        data = pd.concat([data, _published_rows(spec.published, spec.rows[-1])], ignore_index=True)
    values = measured_columns(spec.name, data, spec.values)
    data = data.reindex(columns=list(dict.fromkeys([*data, *values])))
    data[keys] = data[keys].astype(object).where(data[keys].notna(), "")
    rows = {key: _matching(data, spec.rows, key) for key in _combinations(data, spec.rows)}
    columns = _columns(spec, data, list(rows.values()), values)
    columns = [column for column in columns if any(column.cells)] or columns
    ours = dict(list(rows.items())[:measured])
    best, best_note = best_cells(list(_candidates(spec, list(ours), columns, choices)))
    labels = len(spec.rows)
    return Table(
        title=spec.title,
        header=[*map(short_name, spec.rows), *(column.heading for column in columns)],
        rows=[[*map(value_name, spec.rows, key), *(one.cells[row] for one in columns)] for row, key in enumerate(rows)],
        numeric=list(range(labels, labels + len(columns))),
        notes=[*causes, *_legend(spec, columns)],
        best=best,
        best_note=best_note,
        marks=[*_marks(list(ours.values()), training or {}), *[""] * (len(rows) - measured)],
        ascending=[index for index, one in enumerate(columns, labels) if direction(one.value, spec.best) < 0],
    )


def _columns(spec: TableSpec, data: pd.DataFrame, rows: list[pd.DataFrame], values: list[str]) -> list[_Column]:
    def heading(value: str, condition: str) -> str:
        return f"{short_name(value) if len(values) > 1 or not condition else ''} {condition}".strip()

    across = _combinations(data, spec.columns)
    across = sorted(across) if all(not isinstance(value, str) for one in across for value in one) else across
    groups = [[_matching(own, spec.columns, condition) for condition in across] for own in rows]
    columns = []
    for place, condition in enumerate(across):
        name = ", ".join(map(condition_name, spec.columns, condition))
        for value in values:
            cells = [_cell(parts[place], value, spec.digits) for parts in groups]
            columns.append(_Column(heading(value, name), value, condition, cells, [parts[place] for parts in groups]))
    overall = spec.overall or bool(spec.interval and spec.columns)
    if spec.columns and not overall:
        return columns
    gaps = {value: [_gap(parts, value) for parts in groups] for value in values}
    for value in values if overall else []:
        cells = [gap or _cell(own, value, spec.digits) for own, gap in zip(rows, gaps[value], strict=True)]
        columns.append(_Column(heading(value, "All"), value, None, cells, rows))
    by_default = values[:1] if spec.interval is None and values[0] in CATALOG and "scene" in data else []
    for value in values if spec.interval else by_default:
        cells = ["" if gap else _interval(own, value, spec.digits) for own, gap in zip(rows, gaps[value], strict=True)]
        if spec.interval or set(cells) - {"", TOO_FEW}:
            mean = max(index for index, column in enumerate(columns) if column.value == value)
            columns.insert(
                mean + 1, _Column(heading(value, "95% interval"), value, None, cells, rows, is_interval=True)
            )
    return columns


def _candidates(
    spec: TableSpec, keys: list[tuple[Any, ...]], columns: list[_Column], choices: list[str]
) -> Iterator[Candidate]:
    """Cells compete down a column if the rows are choices, such as methods, and otherwise along a row."""
    rivals = [key for key in spec.rows if key in choices] or [key for key in spec.columns if key in choices]
    if not rivals and spec.best == "auto":
        return
    for index, column in enumerate(columns, len(spec.rows)):
        for row, key in enumerate([] if column.is_interval else keys):
            own = column.scores[row]
            place = zip([*spec.rows, *spec.columns], [*key, *(column.condition or ())], strict=False)
            fixed_place = tuple((name, value) for name, value in place if name not in (rivals or spec.rows))
            scenes = zip(*(own[name].to_numpy() for name in ("dataset", "scene") if name in own), strict=True)
            yield Candidate(
                row=row,
                column=index,
                text=column.cells[row],
                metric=column.value,
                sign=direction(column.value, spec.best),
                method=_only(own, "method"),
                track=_only(own, "track"),
                contest=(column.condition is None, fixed_place),
                scenes=frozenset(scenes) if rivals else None,
            )


def _only(rows: pd.DataFrame, column: str) -> str:
    """The value that all the rows share, if they do."""
    values = set(rows[column].to_numpy()) if column in rows else set()
    return str(values.pop()) if len(values) == 1 else ""


def _marks(rows: list[pd.DataFrame], training: Mapping[str, str]) -> list[str]:
    """What a row's name does not tell: that it knows more than others in the table, or is trained."""
    tracks = [_only(own, "track") for own in rows]
    marks = []
    for own, track in zip(rows, tracks, strict=True):
        method = _only(own, "method")
        is_named = method.startswith(track) or method.endswith(track)
        knows_more = len(set(tracks)) > 1 and track != "blind" and not is_named
        remarks = [f"{track} track" * knows_more, f"trained on {training[method]}" if training.get(method) else ""]
        marks.append("; ".join(filter(None, remarks)))
    return marks


def _legend(spec: TableSpec, columns: list[_Column]) -> list[str]:
    cells = [cell for column in columns for cell in column.cells]
    notes = [note for sign, note in _NOTES.items() if any(cell.endswith(sign) for cell in cells)]
    legend = variant_notes(dict.fromkeys(column.value for column in columns))
    if "t60" in (*spec.rows, *spec.columns):
        legend.append(NOMINAL_NOTE)
    if any(column.condition is None and not column.is_interval for column in columns):
        legend.append("All: the mean over all scenes, for rows with a score in every column.")
    if any(column.is_interval for column in columns):
        legend.append("The interval resamples independent units within each dataset.")
    return [*notes, " ".join(legend)] if legend else notes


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
    low, high = mean_interval(own, value)
    return TOO_FEW if pd.isna(low) else f"{fixed(low, digits)} to {fixed(high, digits)}"


def _causes(data: pd.DataFrame) -> list[str]:
    if "status" not in data:
        return []
    problems = data[data["status"] != "ok"].drop_duplicates(["method", "status"])
    methods = problems.groupby(["status", "cause"], sort=False, dropna=False)["method"].agg(", ".join)
    return [f"{names}: {status} ({cause})." for status, cause, names in methods.reset_index().to_numpy()]
