"""The leaderboard of an experiment's records, with the standard suite also ranked as a whole."""

from collections.abc import Sequence

import pandas as pd

from bss.bench.leaderboard import leaderboard
from bss.bench.workflow.collection import Record
from bss.bench.workspace import SUITE, suite_datasets


def ranking(
    records: Sequence[Record], scores: pd.DataFrame, rank_by: str | None, together: bool = False
) -> pd.DataFrame:
    """A ranking for each dataset and for the whole suite; or with `together`, one for all the scenes."""
    variants = [run.variant for run, _ in records]
    stored = {variant.label for variant in variants if variant.method.estimates}
    localizers = {variant.label for variant in variants if variant.method.task == "localization"}
    if not together:
        scores = pd.concat([scores, *_whole_suite(scores)], ignore_index=True)
    elif len(datasets := list(scores["dataset"].unique())) > 1:
        scores = _pooled(scores, datasets)
    return leaderboard(scores, stored, localizers, rank_by)


def timings(records: Sequence[Record]) -> pd.DataFrame:
    """The median leaves out the first scene of each job, which also loads or compiles the kernels."""
    rows = [
        (run.batch.dataset, run.variant.label, record["seconds"] / record["duration"])
        for run, record in records
        if record["seconds"] is not None
    ]
    table = pd.DataFrame(rows, columns=["dataset", "method", "seconds_per_second"])
    table = pd.concat([table, *_whole_suite(table)])
    return table.groupby(["dataset", "method"], sort=False, as_index=False).median().round(5)


def _whole_suite(table: pd.DataFrame) -> list[pd.DataFrame]:
    rows = _pooled(table, suite_datasets())
    return [rows] if len(rows) else []


def _pooled(table: pd.DataFrame, conditions: list[str]) -> pd.DataFrame:
    """The rows of the methods that were run on every one of the suite's `conditions`, as one dataset."""
    rows = table[table["dataset"].isin(conditions)]
    rows = rows[rows.groupby("method")["dataset"].transform("nunique") == len(conditions)]
    names = [name for name in ("scene", "independent_unit") if name in rows]
    return rows.assign(dataset=SUITE, **{name: rows["dataset"] + "/" + rows[name] for name in names})
