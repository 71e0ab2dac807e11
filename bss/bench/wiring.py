"""What the Snakefile asks of a plan: each job's inputs, its argument and its resources."""

import json
import sys
from collections.abc import Mapping
from math import ceil
from pathlib import Path
from typing import Any

from bss.base.files import digest
from bss.bench import stamps
from bss.bench.plan import Batch, Plan
from bss.bench.workspace import Workspace

VOICES_FETCHED = "work/voices.done"

_DEFAULT_RATE_LIMIT = (100, 1)  # Jobs per second.
_BASE_MEMORY_MB = 2000
_MEMORY_MB_PER_SECOND = 40


class Wiring:
    """`config` holds the settings, and `experiments`: a list of names, or one string with commas."""

    python = sys.executable

    def __init__(self, config: Mapping[str, Any]) -> None:
        self._settings = {key: value for key, value in config.items() if key != "experiments"}
        names = config.get("experiments") or []
        self._plan = Plan(Workspace(Path(), self._settings), names.split(",") if isinstance(names, str) else names)
        for folder, experiment in self._plan.experiments.items():
            stamps.remove_if_stale(stamps.experiment_stamp(folder), stamps.experiment_state(experiment.key, folder))
        self.stamps = [stamps.experiment_stamp(folder) for folder in self._plan.experiments]
        stamps.remove_if_stale(stamps.PAGE_STAMP, stamps.page_state())
        if not all(Path(stamp).exists() for stamp in self.stamps):
            # Snakemake does not remake a missing input of a file that exists.
            Path(stamps.PAGE_STAMP).unlink(missing_ok=True)
        self.verified = f"work/verified/{digest([one.key for one in self._plan.experiments.values()])}.done"
        self.verify_argument = _text({"folders": list(self._plan.experiments)})

    def simulate_input(self, wildcards: Any) -> list[str]:
        scenes = self._plan.batches[wildcards.key].scenes
        return [VOICES_FETCHED] if any(scene.uses_default_voices() for scene in scenes) else []

    def simulate_argument(self, wildcards: Any) -> str:
        batch = self._plan.batches[wildcards.key]
        return _text({**batch.argument(), "settings": self._plan.workspace.dataset(batch.dataset).settings})

    def simulate_memory(self, wildcards: Any) -> int:
        return _memory(self._plan.batches[wildcards.key]) + 2000  # Millions of image sources.

    def separate_input(self, wildcards: Any) -> list[str]:
        return self._plan.runs[wildcards.key].inputs

    def separate_argument(self, wildcards: Any) -> str:
        return _text(self._plan.runs[wildcards.key].argument())

    def separate_memory(self, wildcards: Any) -> int:
        return _memory(self._plan.runs[wildcards.key].batch)

    def separate_minutes(self, wildcards: Any) -> int:
        """Long enough for every scene to reach its time limit, so that the limit acts before the cluster does."""
        run = self._plan.runs[wildcards.key]
        limit = run.variant.method.time_limit or run.protocol.time_limit
        return 5 + ceil(len(run.batch.scenes) * limit / 60)

    def analyse_input(self, wildcards: Any) -> list[str]:
        return [batch.path for batch in self._plan.analyses[wildcards.key].batches]

    def analyse_argument(self, wildcards: Any) -> str:
        return _text(self._plan.analyses[wildcards.key].argument())

    def aggregate_input(self, wildcards: Any) -> list[str]:
        return self._plan.experiments[wildcards.key].inputs

    def aggregate_argument(self, wildcards: Any) -> str:
        experiment = self._plan.experiments[wildcards.key]
        return _text({"experiment": experiment.name, "key": experiment.key, "settings": self._settings})


def lift_default_rate_limit(scheduler: Any) -> None:
    """Snakemake 9 serves this limit with one more endless timer for each finished job, until they fill a core."""
    limiter = getattr(scheduler, "job_rate_limiter", None)
    if limiter is not None and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE_LIMIT:
        scheduler.job_rate_limiter = None


def _text(argument: dict[str, Any]) -> str:
    return json.dumps(argument, default=str)


def _memory(batch: Batch) -> int:
    return _BASE_MEMORY_MB + ceil(_MEMORY_MB_PER_SECOND * max(scene.seconds for scene in batch.scenes))
