"""The table `outcomes`: what a mean hides. It says for each scene and method whether it failed, and whether it warned.

Shares are 0 or 100 on one scene, so that a table's mean is a percentage.
"""

from collections.abc import Iterable
from math import nan
from typing import TYPE_CHECKING

from bss.bench.cards import ExperimentCard
from bss.metrics.catalog import CATALOG

if TYPE_CHECKING:
    import pandas as pd

OUTCOMES = "outcomes"
BASELINE = "mixture"
LEAST_IMPROVEMENT = 3.0  # dB. A talker whose error is not even halved is lost.
TOLERATED_LOSS = 6.0  # dB below the same recording without its mishap.

_SOUND = "none"  # The `mishap` of a recording that has none.
_OWN = (
    *("sdr", "least_improvement", "percent_lost", "percent_lost_in_silence", "percent_warned"),
    *("loss", "percent_coped", "percent_failed_in_silence"),
)
_OF_SOURCES = {*CATALOG, "source", "doubtful", "status", "cause"}
_SCENE = ["dataset", "scene"]


def wants_outcomes(card: ExperimentCard) -> bool:
    return OUTCOMES in {spec.table for specs in (card.tables, card.figures) for spec in specs}


def outcome_columns(score_columns: Iterable[str]) -> set[str]:
    return set(score_columns) - _OF_SOURCES | set(_OWN)


def outcomes(scores: "pd.DataFrame") -> "pd.DataFrame":
    """A row for each scene that `mixture` was scored on, and each other method that applies to it.

    A method that stops with an error has lost its talkers, though not in silence.
    """
    keys, is_baseline = [*_SCENE, "method"], scores["method"] == BASELINE
    before = scores.loc[is_baseline, [*_SCENE, "source", "sdr"]].dropna().rename(columns={"sdr": "_before"})
    rows = scores[~is_baseline & (scores["status"] != "not applicable")].merge(before, on=[*_SCENE, "source"])
    improvement = (rows["sdr"] - rows["_before"]).round(3)
    rows = rows.assign(
        least_improvement=improvement,
        percent_lost=~(improvement >= LEAST_IMPROVEMENT),
        percent_warned=(rows.reindex(columns=["doubtful"])["doubtful"] == 1) | (rows["status"] == "failed"),
    )
    facts = [column for column in scores if column not in {*_OF_SOURCES, *_OWN, *keys}]
    pooling = {"sdr": "mean", "least_improvement": "min", "percent_lost": "any", "percent_warned": "any"}
    table = rows.groupby(keys, sort=False).agg(pooling | dict.fromkeys(facts, "first")).reset_index()
    lost, warned = table["percent_lost"], table["percent_warned"]
    loss = (_sound_sdr(table) - table["sdr"]).round(3)
    mishaps = table.reindex(columns=["mishap"])["mishap"]
    befallen = mishaps.notna() & (mishaps != _SOUND)
    coped, judged = loss <= TOLERATED_LOSS, befallen & (loss.notna() | table["sdr"].isna())
    return table.assign(
        sdr=table["sdr"].round(3),
        percent_lost=100 * lost,
        percent_lost_in_silence=100 * (lost & ~warned),
        percent_warned=100 * warned,
        loss=loss.where(judged),
        percent_coped=(100 * coped).where(judged),
        percent_failed_in_silence=(100 * (~coped & ~warned)).where(judged),
    )[[*keys, *_OWN, *facts]]


def _sound_sdr(table: "pd.DataFrame") -> "pd.Series[float]":
    """Of the same method on the scene that has the same `recording`, and no mishap."""
    known = table.reindex(columns=["method", "recording", "mishap", "sdr"])
    sound = known[known["mishap"] == _SOUND].groupby(["method", "recording"])["sdr"].mean().to_dict()
    twins = zip(known["method"], known["recording"], strict=True)
    return known.assign(sdr=[sound.get(twin, nan) for twin in twins])["sdr"]
