"""Quality against time as a figure for papers."""

import textwrap
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from bss.report.figures.plots import both_formats, figure_saved_as
from bss.report.figures.style import method_look
from bss.report.figures.tradeoff import NOTE, TITLE, Frame, Tradeoff, frame_for, tradeoffs
from bss.report.labels import axis_name

NAME = "quality-against-time"

# In points. The layout is fixed, so that the labels can be placed before anything is drawn.
_WIDTH, _HEIGHT = 220, 180
_LEFT, _RIGHT, _BELOW, _ABOVE = 42, 8, 34, 22
_LABEL_SIZE = 6.5


def draw_quality_against_time(board: pd.DataFrame, folder: Path, related: bool = False) -> dict[str, str]:
    """The board holds text. All panels share their time axis, and `related` datasets share the other too."""
    panels = list(tradeoffs(board))
    across = 1 if len(panels) < 2 else 2 if len(panels) < 7 else 3
    down = max(1, -(-len(panels) // across))
    cell_width, cell_height = _LEFT + _WIDTH + _RIGHT, _BELOW + _HEIGHT + _ABOVE
    width, height = across * cell_width, down * cell_height
    with figure_saved_as(both_formats(folder, NAME), width / 72, height / 72) as figure:
        figure.set_layout_engine("none")
        for index, panel in enumerate(panels):
            left, bottom = index % across * cell_width + _LEFT, (down - 1 - index // across) * cell_height + _BELOW
            axes = figure.add_axes((left / width, bottom / height, _WIDTH / width, _HEIGHT / height))
            comparable = [one for one in panels if one.metric == panel.metric] if related else [panel]
            alike = frame_for(comparable, _WIDTH, _HEIGHT)
            _draw(axes, panel, replace(alike, decades=frame_for(panels, _WIDTH, _HEIGHT).decades))
    return {"file": NAME, "title": TITLE, "note": NOTE}


def _draw(axes: Axes, panel: Tradeoff, frame: Frame) -> None:
    axes.set(xscale="log", xlim=[10**power for power in frame.decades], ylim=frame.scores)
    axes.set(xlabel="Time (s per s of audio)", ylabel=axis_name(panel.metric))
    axes.set_xticks(frame.time_ticks, [f"{tick:g}" for tick in frame.time_ticks])
    axes.minorticks_off()
    axes.set_title(textwrap.fill(panel.dataset, 44, max_lines=1, placeholder="…"), fontsize=9)
    for point, label in zip(panel.points, frame.labels(panel.points, _LABEL_SIZE), strict=True):
        colour = method_look(point.method)["color"]
        axes.plot(point.seconds, point.score, "o", color=colour, markersize=4)
        if point.interval:
            axes.vlines(point.seconds, *point.interval, color=colour, linewidth=0.8, alpha=0.5)
        place = (label.x / _WIDTH, label.y / _HEIGHT)
        axes.text(*place, label.text, transform=axes.transAxes, size=_LABEL_SIZE, ha="center", va="center")
        if label.leader:
            line = {"arrowstyle": "-", "color": "#888888", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
            end = (label.leader[0] / _WIDTH, label.leader[1] / _HEIGHT)
            axes.annotate("", (point.seconds, point.score), end, textcoords="axes fraction", arrowprops=line)
    if panel.baseline is not None:
        axes.axhline(panel.baseline, color="#888888", linestyle=":")
