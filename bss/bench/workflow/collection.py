"""Gathers the records of runs into a table of scores."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bss.bench.evaluation import METRICS, scene_facts
from bss.bench.workflow.run_files import load_records
from bss.bench.workflow.tasks import Run
from bss.metrics.catalog import CATALOG
from bss.metrics.positions import POSITION_METRICS
from bss.scenes.scene import load_scenes

if TYPE_CHECKING:
    import pandas as pd

Record = tuple[Run, dict[str, Any]]

_LEADING = ("dataset", "scene", "method", "track", "source")
_TRAILING = ("status", "cause", "reused_from", "independent_unit", "family")
_SCORES = tuple(CATALOG)
_RESERVED = {*_LEADING, *_TRAILING, *_SCORES, "doubtful"}
# Known only once a scene is built.
_MEASURED = {"measured_t60", "overlap", "excerpt_start", "mishap_size", "mishap_channel"}
_ALWAYS = {"separation": (*METRICS, "si_sdr", "si_sdr_improvement"), "localization": POSITION_METRICS}


def _own_name(name: str, taken: set[str], prefix: str) -> str:
    return f"{prefix}_{name}" if name in taken else name


def _factor_columns(runs: Iterable[Run]) -> set[str]:
    batches = {run.batch.key: run.batch for run in runs}.values()
    factors = {name for batch in batches for scene in batch.scenes for name in scene.factors}
    return {_own_name(name, _RESERVED, "scene") for name in factors}


def score_columns(runs: Sequence[Run]) -> set[str]:
    """The columns that the table can have, known before anything has run."""
    taken = _RESERVED | _factor_columns(runs)
    swept = {name for run in runs for name in run.variant.swept}
    return taken | _MEASURED | {_own_name(name, taken, "option") for name in swept}


def records_of(runs: Sequence[Run], folder: Path) -> Iterator[Record]:
    facts_of = lru_cache(partial(_facts_of_batch, folder))
    for run in runs:
        records = run.reused.records(facts_of(run.batch.path)) if run.reused else load_records(folder / run.path)
        for record in records:
            yield run, record


def _facts_of_batch(folder: Path, path: str) -> list[dict[str, Any]]:
    return list(map(scene_facts, load_scenes(folder / path)))


def score_table(records: Sequence[Record]) -> "pd.DataFrame":
    """One row for each source of each scene and method, whether it was scored or not."""
    import pandas as pd

    factors = {name for _, record in records for name in record["factors"]}
    taken = _RESERVED | {_own_name(name, _RESERVED, "scene") for name in factors}
    table = pd.DataFrame([row for run, record in records for row in _rows(run, record, taken)])
    expected = {name for run, _ in records for name in _ALWAYS[run.variant.method.task]}
    scores = [name for name in _SCORES if name in expected or name in table]
    first = [*_LEADING, *scores, *_TRAILING]
    others = [column for column in table if column not in first]
    table = table.reindex(columns=[*first, *others])
    table[scores] = table[scores].astype(float).round(3) + 0.0  # The sum turns -0.0 into 0.0.
    return table


def _rows(run: Run, record: dict[str, Any], taken: set[str]) -> list[dict[str, Any]]:
    variant = run.variant
    shared = {
        "dataset": run.batch.dataset,
        "scene": record["scene"],
        "method": variant.label,
        "track": variant.method.track,
        "status": record["status"],
        "cause": record["cause"],
        "reused_from": run.reused.release if run.reused else "",
        "independent_unit": record["unit"],
        "family": variant.family,
    }
    for name, value in record["factors"].items():
        shared[_own_name(name, _RESERVED, "scene")] = value
    for name, value in variant.swept.items():
        shared[_own_name(name, taken, "option")] = _plain(value)
    return [{**shared, "source": number, **scores} for number, scores in enumerate(record["sources"], 1)]


def _plain(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else str(value)
