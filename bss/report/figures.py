"""Figures, as PNG for the page and PDF for papers."""

import io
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

from bss.base.arrays import TINY, Array
from bss.base.files import slug, write_bytes
from bss.report.labels import axis_name, scale_of, value_name
from bss.report.specs import FigureSpec
from bss.report.style import RC, looks
from bss.report.tables import CEILING, RATIOS, filtered, require_columns

_MOST_MARKED_POINTS = 12
_CLOSEST_LABELS = 0.06  # Of the axis.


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


def _both_formats(folder: Path, name: str) -> list[Path]:
    return [folder / f"{slug(name)}.{kind}" for kind in ("png", "pdf")]


def draw_figure(spec: FigureSpec, table: pd.DataFrame, folder: Path) -> dict[str, str]:
    """Returns the figure's entry in the experiment's summary."""
    data = filtered(table, spec.where)
    require_columns(spec.name, data, [spec.x, *spec.y, spec.series, *filter(None, [spec.panels])])
    parts = list(data.groupby(spec.panels, sort=False)) if spec.panels else [(None, data)]
    panels = [(value, part, y) for value, part in parts for y in spec.y] or [(None, data, spec.y[0])]
    series = list(data[spec.series].dropna().unique())
    styles = looks([value_name(spec.series, one) for one in series], spec.series in ("method", "family"))
    across = 1 if len(panels) == 1 else 3 if len(panels) % 3 == 0 else 2
    down, columns = -(-len(panels) // across), 2 if max(map(len, styles), default=0) > 30 else 3
    legend = 0 if spec.series == spec.x else 0.22 * -(-len(series) // columns)
    height = down * (0.7 + 0.22 * len(series) if spec.series == spec.x else 3.2 if across == 1 else 2.6) + legend
    with figure_saved_as(_both_formats(folder, spec.name), 7.0 if across > 1 else 5.6, height) as figure:
        handles: dict[str, Any] = {}
        for index, (value, part, y) in enumerate(panels, 1):
            axes = figure.add_subplot(down, across, index)
            handles |= _draw_panel(axes, spec, part, y, dict(zip(series, styles.items(), strict=True)))
            if spec.panels:
                axes.set_title(value_name(spec.panels, value), fontsize=9)
        if handles and legend:
            names = [name for name in styles if name in handles]
            figure.legend([handles[name] for name in names], names, loc="outside lower center", ncols=columns)
    return {"file": slug(spec.name), "title": spec.title}


def _means(rows: pd.DataFrame, x: str, y: str) -> "pd.Series[float]":
    """No point where a scene has no score, or where the ratio is beyond measure."""
    means = rows.groupby(x, sort=pd.api.types.is_numeric_dtype(rows[x]))[y].mean()
    if "status" in rows:
        means = means.where((rows["status"] == "ok").groupby(rows[x]).all() & ((means < CEILING) | (y not in RATIOS)))
    return means * scale_of(y)


def _draw_panel(axes: Axes, spec: FigureSpec, data: pd.DataFrame, y: str, styles: dict[Any, Any]) -> dict[str, Any]:
    numeric = pd.api.types.is_numeric_dtype(data[spec.x]) and spec.style != "bars"
    places = sorted(data[spec.x].dropna().unique()) if numeric else list(data[spec.x].dropna().unique())
    handles: dict[str, Any] = {}
    for number, (value, (label, look)) in enumerate(styles.items()):
        rows = data[data[spec.series] == value]
        if numeric and len(rows) and rows[spec.x].isna().all():  # A reference that does not depend on x.
            handles[label] = axes.axhline(rows[y].mean(), color=look["color"], linestyle=look.get("linestyle", "--"))
            continue
        means = _means(rows, spec.x, y)
        if means.isna().all():
            continue
        x = means.index.to_numpy() * scale_of(spec.x) if numeric else np.array([places.index(v) for v in means.index])
        if spec.series == spec.x:
            axes.bar_label(axes.barh(x, means, color=look["color"]), fmt="%.1f", padding=2, fontsize=8)
        elif spec.style == "bars":
            width = 0.8 / len(styles)
            hatch = "" if look.get("linestyle", "-") == "-" else "///"
            offset = (number + 0.5) * width - 0.4
            handles[label] = axes.bar(x + offset, means, width, color=look["color"], hatch=hatch, edgecolor="white")
        elif spec.style == "points":
            (handles[label],) = axes.plot(x, means, **{**look, "linestyle": "", "markersize": 1.8})
        else:
            (handles[label],) = axes.plot(x, means, **look | ({"marker": ""} if len(x) > _MOST_MARKED_POINTS else {}))
    names = [value_name(spec.x, place) for place in places]
    if spec.series == spec.x:
        first = axes.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        axes.set_yticks(range(len(places)), names if first else [""] * len(places))
        axes.set(xlabel=axis_name(y), ylim=(len(places) - 0.4, -0.6), xmargin=0.15)
        axes.grid(False, axis="y")
        return handles
    axes.set(xlabel=axis_name(spec.x), ylabel=axis_name(y), xscale="log" if spec.log_x else "linear")
    if not numeric:
        axes.set_xticks(range(len(places)), names)
    elif len(places) <= _MOST_MARKED_POINTS:
        ticks = np.array(places) * scale_of(spec.x)
        axes.set_xticks(ticks, _uncrowded_labels(ticks, spec.log_x))
        axes.minorticks_off()
    elif spec.log_x:
        _plain_log_labels(axes)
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


def _plain_log_labels(axes: Axes) -> None:
    """Matplotlib's own are mathematical text, which is switched off."""
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter("")


def draw_quality_against_time(board: pd.DataFrame, folder: Path) -> dict[str, str]:
    """Blind methods only: the other tracks do not compete with them."""
    blind = board[(board["track"] == "blind") & (board["failed"] == 0) & (board["method"] != "mixture")]
    blind = blind.dropna(subset="sdr")
    styles = looks(list(blind["method"].unique()), True)
    datasets = list(blind.groupby("dataset", sort=False))
    across = 1 if len(datasets) < 2 else 2
    down, name = max(1, -(-len(datasets) // across)), "quality-against-time"
    with figure_saved_as(_both_formats(folder, name), 7.0, 3.2 * down + 0.2 * -(-len(styles) // 3)) as figure:
        handles = {}
        for index, (dataset, rows) in enumerate(datasets, 1):
            first = next(iter(figure.axes), None)
            axes = figure.add_subplot(down, across, index, xscale="log", title=str(dataset), sharex=first)
            for method, seconds, sdr in zip(rows["method"], rows["seconds_per_second"], rows["sdr"], strict=True):
                (handles[method],) = axes.plot(max(seconds, 1e-5), sdr, **{**styles[method], "linestyle": "", "ms": 7})
            for sdr in board.loc[(board["dataset"] == dataset) & (board["method"] == "mixture"), "sdr"]:
                handles["mixture"] = axes.axhline(sdr, color="#888888", linestyle=":")
            axes.set(xlabel="Seconds of one core per second of audio", ylabel=axis_name("sdr"))
            _plain_log_labels(axes)
        if handles:
            figure.legend(list(handles.values()), list(handles), loc="outside lower center", ncols=3)
    return {"file": name, "title": "Quality against time for the blind methods."}
