"""Which cells of a table are set in bold. docs/report.md states the rules."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import pandas as pd

from bss.metrics.catalog import CATALOG

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_ARTEFACTS = ("sar", "sar_v4", "aps")  # Doing nothing adds none, which is no merit.


@dataclass(frozen=True)
class Candidate:
    """A cell, which competes with those of its metric, contest, track and scenes.

    `sign` is -1 if lower is better, and 0 if neither is.
    """

    row: int
    column: int
    text: str
    metric: str
    sign: int
    method: str = ""
    track: str = ""
    contest: Hashable = None
    scenes: Hashable = None


def direction(value: str, asked: str) -> int:
    known = CATALOG[value].sign if value in CATALOG else 0
    return {"auto": known, "highest": 1, "lowest": -1, "none": 0}[asked]


def varies_within_scenes(data: pd.DataFrame, column: str) -> bool:
    """Whether a column is a choice, such as a method or an option, and not a property of the recording."""
    if column in ("method", "family"):
        return True
    if column in ("source", "track", "doubtful", "status") or "scene" not in data:
        return False
    scenes = [data[key] for key in ("dataset", "scene") if key in data]
    return bool((data[column].groupby(scenes).nunique() > 1).any())


def best_cells(candidates: Sequence[Candidate]) -> tuple[list[list[int]], str]:
    """The row and column of each winner, and a note that says what they won. Values that read the same tie."""
    tracks = {one.track for one in candidates if one.text and one.method != "mixture"}
    oracles_stand_aside = "oracle" in tracks and len(tracks) > 1
    contests: dict[Hashable, dict[Hashable, list[Candidate]]] = {}
    for one in candidates:
        if _competes(one) and not (oracles_stand_aside and one.track == "oracle"):
            contests.setdefault((one.metric, one.contest, one.track), {}).setdefault(one.scenes, []).append(one)
    winners = []
    for rivals in (rivals for by_scenes in contests.values() for rivals in by_scenes.values()):
        merits = [one.sign * float(one.text) for one in rivals]
        if min(merits) < max(merits):
            winners += [one for one, merit in zip(rivals, merits, strict=True) if merit == max(merits)]
    scope = " of its track" * (len(tracks - {"oracle"}) > 1)
    scope += " on the same scenes" * any(len(by_scenes) > 1 for by_scenes in contests.values())
    scope += ", oracles aside" * oracles_stand_aside
    return sorted([one.row, one.column] for one in winners), f"Bold: the best{scope}." if winners else ""


def _competes(one: Candidate) -> bool:
    trivial = one.method == "mixture" and one.metric in _ARTEFACTS
    return bool(one.sign and _NUMBER.fullmatch(one.text)) and not trivial
