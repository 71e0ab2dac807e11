"""The table `outcomes`: what a mean hides. It says for each scene and method whether it failed, and whether it warned.

Shares are 0 or 100 on one scene, so that a table's mean is a percentage.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from bss.bench.cards import ExperimentCard
from bss.metrics.catalog import CATALOG

if TYPE_CHECKING:
    import pandas as pd

OUTCOMES = "outcomes"
BASELINE = "mixture"
LEAST_IMPROVEMENT = 3.0  # dB. A talker whose error is not even halved is lost.
TOLERATED_LOSS = 6.0  # dB below the same recording without its mishap.

_OWN = ("sdr", "least_improvement", "lost_talker", "lost_in_silence", "warned", "loss", "coped", "failed_in_silence")
_OF_SOURCES = {*CATALOG, "source", "doubtful", "status", "cause"}
_SCENE = ["dataset", "scene"]


def wants_outcomes(card: ExperimentCard) -> bool:
    return OUTCOMES in {spec.table for specs in (card.tables, card.figures, card.claims) for spec in specs}


def outcome_columns(score_columns: Iterable[str]) -> set[str]:
    return set(score_columns) - _OF_SOURCES | set(_OWN)


def outcomes(scores: "pd.DataFrame") -> "pd.DataFrame":
    """A row for each scene that `mixture` was scored on, and each other method that applies to it.

    A method that stops with an error has lost its talkers, though not in silence.
    """
    keys, is_baseline = [*_SCENE, "method"], scores["method"] == BASELINE
    before = scores.loc[is_baseline, [*_SCENE, "source", "sdr"]].dropna().rename(columns={"sdr": "_before"})
    rows = scores[~is_baseline & (scores["status"] != "not applicable")].merge(before, on=[*_SCENE, "source"])
    improvement = rows["sdr"] - rows["_before"]
    doubtful = rows.reindex(columns=["doubtful"])["doubtful"] == 1
    rows = rows.assign(
        least_improvement=improvement.round(3),
        lost_talker=~(improvement.round(3) >= LEAST_IMPROVEMENT),
        warned=doubtful | (rows["status"] == "failed"),
    )
    facts = [column for column in scores if column not in {*_OF_SOURCES, *_OWN, *keys}]
    pooling = {"sdr": "mean", "least_improvement": "min", "lost_talker": "any", "warned": "any"}
    table = rows.groupby(keys, sort=False).agg(pooling | dict.fromkeys(facts, "first")).reset_index()
    loss = (_sound_sdr(table) - table["sdr"]).round(3)
    coped, paired = loss <= TOLERATED_LOSS, table.reindex(columns=["mishap"])["mishap"].fillna("none") != "none"
    paired &= loss.notna() | table["sdr"].isna()
    return table.assign(
        sdr=table["sdr"].round(3),
        lost_talker=100 * table["lost_talker"],
        warned=100 * table["warned"],
        lost_in_silence=100 * (table["lost_talker"] & ~table["warned"]),
        loss=loss.where(paired),
        coped=(100 * coped).where(paired),
        failed_in_silence=(100 * (~coped & ~table["warned"])).where(paired),
    )[[*keys, *_OWN, *facts]]


def _sound_sdr(table: "pd.DataFrame") -> "pd.Series[float]":
    """Of the same method on the scene that has the same `recording`, and `none` for its `mishap`."""
    known = table.reindex(columns=["method", "recording", "mishap", "sdr"])
    sound = known[known["mishap"] == "none"].groupby(["method", "recording"])["sdr"].mean().to_dict()
    twins = zip(known["method"], known["recording"], strict=True)
    return known.assign(sdr=[sound.get(twin) for twin in twins])["sdr"].astype(float)
