"""Quality against time, laid out once for both the site and the figure. The board holds text."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, floor, log10

import pandas as pd

from bss.report.figures.point_labels import Label, placed_labels
from bss.report.tables.overview import ranking_metric

TITLE = "Quality of the blind methods, against seconds of one core per second of audio."
_MOST_WHISKERS = 12
NOTE = f"Whiskers are 95% intervals, for up to {_MOST_WHISKERS} methods. The dotted line is doing nothing."

_QUICKEST = 1e-5


@dataclass(frozen=True)
class Point:
    method: str
    seconds: float
    score: float
    interval: tuple[float, float] | None


@dataclass(frozen=True)
class Tradeoff:
    """The blind separators of one dataset, best first. `baseline` is the score of doing nothing."""

    dataset: str
    metric: str
    points: list[Point]
    baseline: float | None


@dataclass(frozen=True)
class Frame:
    """Maps seconds and scores to a rectangle whose origin is at the lower left. `decades` are powers of ten."""

    decades: tuple[float, float]
    scores: tuple[float, float]
    width: float
    height: float

    def x(self, seconds: float) -> float:
        return self.width * (log10(seconds) - self.decades[0]) / (self.decades[1] - self.decades[0])

    def y(self, score: float) -> float:
        return self.height * (score - self.scores[0]) / (self.scores[1] - self.scores[0])

    def labels(self, points: list[Point], em: float) -> list[Label]:
        spots = [(self.x(point.seconds), self.y(point.score)) for point in points]
        return placed_labels([point.method for point in points], spots, self.width, self.height, em)

    @property
    def time_ticks(self) -> list[float]:
        factors = (1, 3) if self.decades[1] - self.decades[0] < 3 else (1,)
        ticks = [factor * 10.0**power for power in range(-6, 7) for factor in factors]
        return [tick for tick in ticks if self.decades[0] <= log10(tick) <= self.decades[1]]

    @property
    def score_ticks(self) -> list[float]:
        low, high = self.scores
        steps = (factor * 10.0**power for power in range(-3, 9) for factor in (1, 2, 5))
        step = next(step for step in steps if (high - low) / step <= 7)
        return [index * step for index in range(ceil(low / step), floor(high / step) + 1)]


def tradeoffs(board: pd.DataFrame) -> Iterator[Tradeoff]:
    """Blind separators only, on the metric that ranks them: the other tracks do not compete with them."""
    blind = board[(board["task"] == "separation") & (board["track"] == "blind")]
    for dataset, own in blind[(blind["failed"] == "0") & (blind["rank"] != "")].groupby("dataset", sort=False):
        rows = [{str(key): str(value) for key, value in row.items()} for row in own.to_dict("records")]
        metric, points, baseline = ranking_metric(rows[0]), [], None
        for row in rows:
            if row["method"] == "mixture":
                baseline = float(row[metric])
            elif row.get("seconds_per_second"):
                interval = (float(row["low"]), float(row["high"])) if row["low"] else None
                seconds = max(float(row["seconds_per_second"]), _QUICKEST)
                points.append(Point(row["method"], seconds, float(row[metric]), interval))
        if len(points) > _MOST_WHISKERS:
            points = [replace(point, interval=None) for point in points]
        if points:
            yield Tradeoff(str(dataset), metric, points, baseline)


def frame_for(panels: list[Tradeoff], width: float, height: float) -> Frame:
    """One frame that holds all the panels, with room for the labels."""
    points = [point for panel in panels for point in panel.points]
    times = [log10(point.seconds) for point in points]
    scores = [score for point in points for score in (point.score, *(point.interval or ()))]
    scores += [panel.baseline for panel in panels if panel.baseline is not None]
    margin = 0.1 * (max(scores) - min(scores)) or 0.5
    return Frame((min(times) - 0.4, max(times) + 0.5), (min(scores) - margin, max(scores) + margin), width, height)
