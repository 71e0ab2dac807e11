"""Gathers the runs of an experiment into its table of scores."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bss.bench.evaluation import METRICS, load_records
from bss.metrics.perceptual import PERCEPTUAL_METRICS
from bss.metrics.positions import POSITION_METRICS

if TYPE_CHECKING:
    import pandas as pd

    from bss.bench.plan import Run

_LEADING = ("dataset", "scene", "method", "track", "source")
_TRAILING = ("status", "cause", "independent_unit", "family")
_OTHER_METRICS = (*PERCEPTUAL_METRICS, "mer", *POSITION_METRICS)
_RESERVED = {*_LEADING, *_TRAILING, *METRICS, *_OTHER_METRICS}


def _own_name(name: str, taken: set[str], prefix: str) -> str:
    return f"{prefix}_{name}" if name in taken else name


def _factor_columns(runs: Sequence["Run"]) -> set[str]:
    batches = {run.batch.key: run.batch for run in runs}.values()
    return {_own_name(name, _RESERVED, "scene") for batch in batches for one in batch.scenes for name in one.factors}


def score_columns(runs: Sequence["Run"]) -> set[str]:
    """The columns that the table can have, known before anything has run."""
    taken = _RESERVED | _factor_columns(runs) | {"measured_t60"}
    return taken | {_own_name(name, taken, "option") for run in runs for name in run.variant.swept}


def records_of(runs: Sequence["Run"], folder: Path) -> Iterator[tuple["Run", dict[str, Any]]]:
    return ((run, record) for run in runs for record in load_records(folder / run.path))


def score_table(runs: Sequence["Run"], folder: Path) -> "pd.DataFrame":
    """One row for each source of each scene and method, whether it was scored or not."""
    import pandas as pd

    taken = _RESERVED | _factor_columns(runs)
    rows = []
    for run, record in records_of(runs, folder):
        variant = run.variant
        shared = {
            "dataset": run.batch.dataset,
            "scene": record["scene"],
            "method": variant.label,
            "track": variant.method.track,
            "status": record["status"],
            "cause": record["cause"],
            "independent_unit": record["unit"],
            "family": variant.family,
            **{_own_name(name, _RESERVED, "scene"): value for name, value in record["factors"].items()},
            **{_own_name(name, taken, "option"): _plain(value) for name, value in variant.swept.items()},
        }
        rows += [{**shared, "source": number, **scores} for number, scores in enumerate(record["sources"], 1)]
    table = pd.DataFrame(rows)
    tasks = {run.variant.method.task for run in runs}
    expected = {*METRICS * ("separation" in tasks), *POSITION_METRICS * ("localization" in tasks), *table}
    metrics = [name for name in (*METRICS, *_OTHER_METRICS) if name in expected]
    first = [*_LEADING, *metrics, *_TRAILING]
    table = table.reindex(columns=[*first, *(column for column in table if column not in first)])
    table[metrics] = table[metrics].astype(float).round(3) + 0.0
    return table


def _plain(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else str(value)
