"""Finds each point of a scatter plot a place for its name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bss.report.tables.latex_text import ems

_LONGEST = 30
_DISTANCES = (0.6, 1.4, 2, 2.8, 4, 5.5, 7.5, 10, 13)  # In ems, from the point to the label's nearest edge.
_ANGLES = np.radians([0, 180, 90, 270, 30, 330, 150, 210, 60, 300, 120, 240])
_SANS = 1.18  # How much wider a sans-serif face is than the one that `ems` measures.


@dataclass(frozen=True)
class Label:
    """(x, y) is its centre. `leader` is where a line from its point ends, if it is far enough to need one."""

    text: str
    x: float
    y: float
    leader: tuple[float, float] | None


def placed_labels(
    names: Sequence[str], points: Sequence[tuple[float, float]], width: float, height: float, em: float
) -> list[Label]:
    """The nearest free place within `width` by `height`, or else the least covered one. Earlier names choose first."""
    spots = np.array(points, float).reshape(-1, 2)
    centres, halves = spots.copy(), np.full_like(spots, 0.4 * em)
    directions = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)
    steps = np.concatenate([distance * em * directions for distance in _DISTANCES])
    sides = np.tile(np.clip(4 * directions, -1, 1), (len(_DISTANCES), 1))
    labels = []
    for name, spot in zip(names, spots, strict=True):
        text = name if len(name) <= _LONGEST else f"{name[: _LONGEST - 1]}…"
        half = np.array([ems(text) * _SANS, 1.15]) * em / 2
        options = spot + steps + sides * half
        overlaps = np.clip(half + halves - np.abs(options[:, None] - centres), 0, None).prod(2).sum(1)
        outside = np.clip(np.abs(options - [width / 2, height / 2]) + half - [width / 2, height / 2], 0, None).sum(1)
        gaps = np.linalg.norm(np.clip(np.abs(options[:, None] - spots) - half, 0, None), axis=2)
        # Without a leader, a label must be clearly nearest to its own point.
        ambiguous = ((gaps < 1.1 * em).sum(1) > 1) & (np.arange(len(options)) < len(_ANGLES))
        choice = int(np.argmin(overlaps + 10 * em * outside + 0.1 * ambiguous + 1e-3 * np.arange(len(options))))
        end = spot + steps[choice]
        leader = (float(end[0]), float(end[1])) if choice >= len(_ANGLES) else None
        labels.append(Label(text, float(options[choice, 0]), float(options[choice, 1]), leader))
        # Later labels keep off this one and off its line.
        along = spot + np.linspace(0.3, 0.9, 4)[:, None] * steps[choice]
        centres = np.vstack([centres, options[choice], along])
        halves = np.vstack([halves, half, np.full_like(along, 0.1 * em)])
    return labels
