"""The leaderboard of an experiment's records, with the standard suite also ranked as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from bss.bench.ranking.leaderboard import POOLED_FROM, leaderboard
from bss.bench.workflow.collection import Record
from bss.bench.workflow.tasks import Run
from bss.bench.workspace import SUITE, suite_datasets


@dataclass(frozen=True)
class Entrants:
    """What a ranking must know about the methods, by their labels, that their scores do not tell."""

    self_reported: set[str] = field(default_factory=set)
    localizers: set[str] = field(default_factory=set)
    training: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_records(cls, records: Sequence[Record]) -> Self:
        entrants = cls()
        for run in {(run.batch.dataset, run.variant.label): run for run, _ in records}.values():
            label, method = run.variant.label, run.variant.method
            if method.estimates:
                entrants.self_reported.add(label)
            if method.task == "localization":
                entrants.localizers.add(label)
            if trained_on := training_of(run):
                entrants.training[label] = trained_on
        return entrants


def training_of(run: Run) -> str:
    """Published scores rest on the training of their release, which may not be today's."""
    return run.reused.trained_on if run.reused else run.variant.method.training(run.variant.options)


def ranking(entrants: Entrants, scores: pd.DataFrame, rank_by: str | None, together: bool = False) -> pd.DataFrame:
    """A ranking for each dataset and for the whole suite; or with `together`, one for all the scenes."""
    if not together:
        scores = pd.concat([scores, *_whole_suite(scores)], ignore_index=True)
    elif len(datasets := list(scores["dataset"].unique())) > 1:
        scores = _pooled(scores, datasets)
    return leaderboard(scores, entrants.self_reported, entrants.localizers, rank_by, entrants.training)


def timings(records: Sequence[Record]) -> pd.DataFrame:
    """The median leaves out the first scene of each job, which also loads or compiles the kernels."""
    rows = [
        (run.batch.dataset, run.variant.label, record["seconds"] / record["duration"])
        for run, record in records
        if record["seconds"] is not None
    ]
    table = pd.DataFrame(rows, columns=["dataset", "method", "seconds_per_second"])
    table = pd.concat([table, *_whole_suite(table)])[table.columns]
    return table.groupby(["dataset", "method"], sort=False, as_index=False).median().round(5)


def _whole_suite(table: pd.DataFrame) -> list[pd.DataFrame]:
    rows = _pooled(table, suite_datasets())
    return [rows] if len(rows) else []


def _pooled(table: pd.DataFrame, conditions: list[str]) -> pd.DataFrame:
    """The rows of the methods that were run on every one of the suite's `conditions`, as one dataset."""
    rows = table[table["dataset"].isin(conditions)]
    rows = rows[rows.groupby("method")["dataset"].transform("nunique") == len(conditions)]
    names = [name for name in ("scene", "independent_unit") if name in rows]
    renamed = {name: rows["dataset"] + "/" + rows[name] for name in names}
    return rows.assign(**renamed, **{POOLED_FROM: rows["dataset"]}, dataset=SUITE)
