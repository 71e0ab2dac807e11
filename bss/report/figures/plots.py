"""Figures, as PNG for the page and PDF for papers."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import ScaledTranslation

from bss.base.arrays import TINY, Array
from bss.base.files import slug, write_bytes
from bss.report.figures.style import RC, looks
from bss.report.labels import axis_name, condition_name, scale_of, value_name
from bss.report.specs import FigureSpec
from bss.report.statistics import FEWEST_UNITS, interval_of_scenes, scene_means, scene_units
from bss.report.tables.scores import CEILING, RATIOS, filtered, measured_columns, require_columns

_MOST_MARKED_POINTS = 12
_CLOSEST_LABELS = 0.06  # Of the axis.
_MOST_LEVEL_LETTERS = 40  # Longer rows of tick labels are slanted.
_BAR_OPACITY = 0.7  # So that a whisker shows on a black bar.
_DODGE_INCHES = 0.028  # Between the intervals of neighbouring curves.
_INTERVAL_NOTE = "Whiskers and bands are 95% intervals, where a mean has enough independent units."
_HATCHES = {"-": "", "--": "////", "-.": "....", ":": "xxxx"}


@contextmanager
def figure_saved_as(paths: list[Path], width: float, height: float, dpi: int = 130) -> Iterator[Figure]:
    """The files hold no date or version, so equal figures are equal files."""
    settings: Any = RC
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure((width, height))
        yield figure
        for path in paths:
            content, kind = io.BytesIO(), path.suffix[1:].lower()
            metadata = (
                {"CreationDate": None, "Producer": None, "Creator": None} if kind == "pdf" else {"Software": None}
            )
            figure.savefig(content, format=kind, dpi=dpi, metadata=metadata)
            write_bytes(path, content.getvalue())
            figure.set_layout_engine("none")  # The next format keeps this layout, which took most of the time.


def both_formats(folder: Path, name: str) -> list[Path]:
    return [folder / f"{slug(name)}.{kind}" for kind in ("png", "pdf")]


def draw_figure(spec: FigureSpec, table: pd.DataFrame, folder: Path) -> dict[str, str]:
    """Returns the figure's entry in the experiment's summary."""
    data = filtered(table, spec.where).infer_objects()  # Of a column of words and numbers, only numbers may be left.
    require_columns(spec.name, data, [spec.x, spec.series, *filter(None, [spec.panels])])
    metrics = measured_columns(spec.name, data, spec.y)
    data = data.reindex(columns=list(dict.fromkeys([*data, *metrics])))
    parts = list(data.groupby(spec.panels, sort=False)) if spec.panels else [(None, data)]
    panels = [(value, part, y) for value, part in parts for y in metrics] or [(None, data, metrics[0])]
    series, sideways = list(data[spec.series].dropna().unique()), spec.series == spec.x
    name_of = value_name if sideways and spec.x != "t60" else condition_name
    styles = looks([name_of(spec.series, one) for one in series], spec.series in ("method", "family"))
    crowded = spec.style == "bars" and not sideways and len(series) * data[spec.x].nunique() > 40
    across = 1 if crowded else _panels_across(len(panels))
    down, columns = -(-len(panels) // across), 2 if max(map(len, styles), default=0) > 30 else 5 if crowded else 3
    legend = 0 if sideways else 0.22 * -(-len(series) // columns)
    height = down * (0.7 + 0.22 * len(series) if sideways else 3.8 if crowded else 3.2 if across == 1 else 2.6)
    width = 10.0 if crowded or across > 3 else 7.0 if across > 1 else 5.6
    with figure_saved_as(both_formats(folder, spec.name), width, height + legend) as figure:
        handles: dict[str, Any] = {}
        first_of: dict[str, Axes] = {}
        for index, (value, part, y) in enumerate(panels, 1):
            same_metric = first_of.get(y)
            if sideways:
                axes = figure.add_subplot(down, across, index, sharex=same_metric)
            else:
                axes = figure.add_subplot(down, across, index, sharey=same_metric)
            first_of.setdefault(y, axes)
            labelled = dict(zip(series, styles.items(), strict=True))
            if sideways:
                _draw_ranking(axes, spec, part, y, labelled)
            else:
                handles |= _draw_panel(axes, spec, part, y, labelled, data[spec.x])
            if spec.panels:
                axes.set_title(textwrap.fill(condition_name(spec.panels, value), 84 // across + 6), fontsize=9)
        if handles and legend:
            names = [name for name in styles if name in handles]
            figure.legend([handles[name] for name in names], names, loc="outside lower center", ncols=columns)
        has_intervals = any(axes.collections for axes in figure.axes)
    return {"file": slug(spec.name), "title": spec.title, "note": _INTERVAL_NOTE * has_intervals}


def _panels_across(count: int) -> int:
    return 1 if count < 2 else 4 if count > 9 else 3 if count % 3 == 0 else 2


def _means(rows: pd.DataFrame, x: str, y: str) -> "pd.Series[float]":
    """No point where a scene has no score, or where the ratio is beyond measure."""
    means = scene_means(rows, y, by=[x]).groupby(level=0, sort=pd.api.types.is_numeric_dtype(rows[x])).mean()
    if "status" in rows:
        means = means.where((rows["status"] == "ok").groupby(rows[x]).all() & ((means < CEILING) | (y not in RATIOS)))
    return means * scale_of(y)


def _intervals(spec: FigureSpec, rows: pd.DataFrame, y: str, means: "pd.Series[float]") -> tuple[Array, Array]:
    """The low and the high end for each of the means. They are NaN where there is no interval."""
    ends = np.full((len(means), 2), np.nan)
    if spec.interval and "scene" in rows and len(rows) >= FEWEST_UNITS:
        by_scene = scene_means(rows, y, by=[spec.x]).dropna()
        by_place: dict[Any, pd.Series[float]] = dict(list(by_scene.groupby(level=0, sort=False)))
        units = scene_units(rows)
        for index, (place, mean) in enumerate(means.items()):
            if pd.notna(mean) and len(by_place[place]) >= FEWEST_UNITS:
                ends[index] = interval_of_scenes(by_place[place].droplevel(0), units, y)
    return ends[:, 0] * scale_of(y), ends[:, 1] * scale_of(y)


def _draw_ranking(axes: Axes, spec: FigureSpec, data: pd.DataFrame, y: str, styles: dict[Any, Any]) -> None:
    """A horizontal bar for each series, at the same height in every panel. It needs no legend."""
    means = _means(data, spec.x, y)
    ends = dict(zip(means.index, zip(*_intervals(spec, data, y, means), strict=True), strict=True))
    failed = set(data.loc[data["status"] == "failed", spec.x]) if "status" in data else set()
    for place, (value, (_, look)) in enumerate(styles.items()):
        if pd.notna(means.get(value)):
            axes.barh(place, means[value], color=look["color"], alpha=_BAR_OPACITY)
            if np.isfinite(ends[value]).all():
                axes.hlines(place, *ends[value], color="black", linewidth=0.9)
            end = np.nanmax([0, means[value], ends[value][1]])
            axes.annotate(f"{means[value]:.1f}", (end, place), (3, 0), textcoords="offset points", va="center", size=8)
        elif value in means.index:
            axes.text(0, place, " failed" if value in failed else " n/a", va="center", fontsize=8, color="#666666")
    first = axes.get_subplotspec().is_first_col()  # type: ignore[union-attr]
    axes.set_yticks(range(len(styles)), [label if first else "" for label, _ in styles.values()])
    axes.set(xlabel=axis_name(y), ylim=(len(styles) - 0.4, -0.6), xmargin=0.2)
    axes.grid(False, axis="y")


def _draw_panel(
    axes: Axes, spec: FigureSpec, data: pd.DataFrame, y: str, styles: dict[Any, Any], all_x: "pd.Series[Any]"
) -> dict[str, Any]:
    """`all_x` holds the values of x in every panel, which all span the same range if they are numbers."""
    numeric = pd.api.types.is_numeric_dtype(data[spec.x]) and spec.style != "bars"
    places = sorted(all_x.dropna().unique()) if numeric else list(data[spec.x].dropna().unique())
    if numeric:
        axes.update_datalim([(place * scale_of(spec.x), 0) for place in places], updatey=False)
    handles: dict[str, Any] = {}
    for number, (value, (label, look)) in enumerate(styles.items()):
        rows = data[data[spec.series] == value]
        if numeric and len(rows) and rows[spec.x].isna().all():  # A reference that does not depend on x.
            if pd.notna(level := scene_means(rows, y).mean(skipna=False) * scale_of(y)):
                handles[label] = axes.axhline(level, color=look["color"], linestyle=look.get("linestyle", "--"))
            continue
        means = _means(rows, spec.x, y)
        if means.isna().all():
            continue
        x = means.index.to_numpy() * scale_of(spec.x) if numeric else np.array([places.index(v) for v in means.index])
        low, high = _intervals(spec, rows, y, means)
        if spec.style == "bars":
            width = 0.8 / len(styles)
            hatch = "" if label == "mixture" else _HATCHES[look.get("linestyle", "-")]
            paint = {"color": look["color"], "hatch": hatch, "edgecolor": "white", "alpha": _BAR_OPACITY}
            x = x + (number + 0.5) * width - 0.4
            handles[label] = axes.bar(x, means, width, linewidth=0.4, **paint)
            if np.isfinite(low).any():
                axes.vlines(x, low, high, color="black", linewidth=0.8)
            continue
        dense = len(x) > _MOST_MARKED_POINTS
        if spec.style == "points":
            look = {**look, "linestyle": "", "markersize": 1.8}
        elif dense:
            look = {**look, "marker": ""}
        (handles[label],) = axes.plot(x, means, **look)
        if np.isfinite(low).any() and dense:
            axes.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)
        elif np.isfinite(low).any():
            whiskers = axes.vlines(x, low, high, color=look["color"], linewidth=0.9, alpha=0.6)
            shift = (number - (len(styles) - 1) / 2) * _DODGE_INCHES * min(1, 6 / len(styles))
            for artist in (handles[label], whiskers):
                artist.set_transform(axes.transData + ScaledTranslation(shift, 0, axes.figure.dpi_scale_trans))
    axes.set(xlabel=axis_name(spec.x), ylabel=axis_name(y), xscale="log" if spec.log_x and numeric else "linear")
    if not numeric:
        names = [value_name(spec.x, place) for place in places]
        slanted = len(names) * max(map(len, names), default=0) > _MOST_LEVEL_LETTERS
        slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(range(len(places)), names, **slant)
        axes.set_xlim(-0.5, max(len(places), 1) - 0.5)
        axes.grid(spec.style != "bars", axis="x")
    elif len(places) <= _MOST_MARKED_POINTS:
        ticks = np.array(places) * scale_of(spec.x)
        axes.set_xticks(ticks, _uncrowded_labels(ticks, spec.log_x))
        axes.minorticks_off()
    elif spec.log_x:
        plain_log_labels(axes)
    return handles


def _uncrowded_labels(ticks: Array, logarithmic: bool) -> list[str]:
    """Blank where a label would run into the one before it."""
    places = np.log(np.maximum(ticks, TINY)) if logarithmic else ticks
    labels, last = [], -np.inf
    for tick, place in zip(ticks, places, strict=True):
        clear = place - last >= _CLOSEST_LABELS * np.ptp(places)
        labels.append(f"{tick:g}" if clear else "")
        last = place if clear else last
    return labels


def plain_log_labels(axes: Axes) -> None:
    """Matplotlib's own are mathematical text, which is switched off."""
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter("")
