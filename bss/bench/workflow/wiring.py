"""What the Snakefile asks of a plan: each job's inputs, its argument and its resources."""

import json
import os
import sys
import time
from collections.abc import Callable, Mapping
from functools import cached_property
from math import ceil
from pathlib import Path
from typing import Any

from bss.base.errors import InputError, unknown
from bss.base.files import digest, write_text
from bss.bench.workflow import stamps
from bss.bench.workflow.plan import Plan
from bss.bench.workflow.staleness import Staleness
from bss.bench.workflow.tasks import Batch, Experiment
from bss.bench.workspace import Workspace
from bss.report.site.ownership import TOP_FILES
from bss.scenes.data.open_data import DataUnavailable, fetch, files_of

_DEFAULT_RATE_LIMIT = (100, 1)  # Jobs per second.
_BASE_MEMORY_MB = 2000
_MEMORY_MB_PER_SECOND = 40


class Wiring:
    """`config` holds the settings, and perhaps these keys. A list may be one string with commas.

    experiments: by default, all that are not opt-in and whose data can be had
    force: methods to run again
    retry_failed: whether to run again what has failed
    since: when the command began, in nanoseconds; a cluster's nodes read the Snakefile later
    alarm: see `_trigger`

    `ancient` is Snakemake's flag for an input whose time does not count.
    """

    python = sys.executable

    def __init__(self, config: Mapping[str, Any], ancient: Callable[[str], str] = str) -> None:
        self._settings = settings = dict(config)
        self._named, self._forced = _listed(settings.pop("experiments", [])), _listed(settings.pop("force", []))
        retry_failed, since = bool(settings.pop("retry_failed", False)), int(settings.pop("since", time.time_ns()))
        self._alarm, self._ancient = Path(settings.pop("alarm", ".snakemake/out-of-date")), ancient
        workspace = Workspace(Path(), settings)
        names = self._named or [name for name in workspace.experiment_cards if not workspace.experiment(name).opt_in]
        self._plan = Plan(workspace, names, self._forced)
        self._staleness = Staleness(self._plan, self._plan.forced, retry_failed, since)

    def _trigger(self, output: str, stale: bool) -> str:
        """An input that is newer than `output` just if that is stale.

        Snakemake compares times, and we compare contents. This file tells it our verdict without deleting anything.
        """
        stale = stale and Path(output).exists()
        if not self._alarm.exists() or (stale and not _is_newer(self._alarm, output)):
            write_text(self._alarm, str(time.time_ns()))  # Snakemake overlooks a small file that keeps its content.
        if stale and not _is_newer(self._alarm, output):  # Another machine's clock wrote it.
            os.utime(output, (self._alarm.stat().st_mtime - 2,) * 2)
        return str(self._alarm) if stale else self._ancient(str(self._alarm))

    @cached_property
    def _experiments(self) -> list[Experiment]:
        chosen = []
        for experiment in self._plan.experiments.values():
            try:
                fetch([] if self._named else experiment.open_files[:1])
                chosen.append(experiment)
            except DataUnavailable as error:
                print(f"Skipping {experiment.name}: {error}", file=sys.stderr)
        return chosen

    def fetch_data_argument(self, wildcards: Any) -> str:
        return _text({"files": [file.name for file in files_of(self._plan.batches[wildcards.key].scenes)]})

    def simulate_input(self, wildcards: Any) -> list[str]:
        scenes = self._plan.batches[wildcards.key].scenes
        voices = [stamps.VOICES_FETCHED] if any(scene.uses_default_voices() for scene in scenes) else []
        return voices + ([f"work/fetched/{wildcards.key}.done"] if files_of(scenes) else [])

    def simulate_argument(self, wildcards: Any) -> str:
        batch = self._plan.batches[wildcards.key]
        return _text({**batch.argument(), "settings": self._plan.workspace.dataset(batch.dataset).settings})

    def simulate_memory(self, wildcards: Any) -> int:
        return _memory(self._plan.batches[wildcards.key]) + 2000  # Millions of image sources.

    def separate_input(self, wildcards: Any) -> list[str]:
        return self._plan.runs[wildcards.key].inputs

    def separate_trigger(self, wildcards: Any) -> str:
        run = self._plan.runs[wildcards.key]
        return self._trigger(run.path, bool(self._staleness.reason(run)))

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

    def aggregate_trigger(self, wildcards: Any) -> str:
        stale = self._staleness.of_experiment(self._plan.experiments[wildcards.key])
        return self._trigger(stamps.experiment_stamp(wildcards.key), stale)

    def aggregate_argument(self, wildcards: Any) -> str:
        experiment = self._plan.experiments[wildcards.key]
        names = {"experiment": experiment.name, "key": experiment.key, "force": sorted(self._plan.forced)}
        return _text({**names, "settings": self._settings})

    def publish_input(self, _: Any) -> list[str]:
        return [stamps.experiment_stamp(experiment.folder) for experiment in self._experiments]

    def publish_trigger(self, _: Any) -> str:
        return self._trigger(stamps.PAGE_STAMP, self._page_is_stale())

    def _page_is_stale(self) -> bool:
        changed = any(map(self._staleness.of_experiment, self._experiments))
        return changed or not stamps.page_holds()

    def result_input(self, wildcards: Any) -> list[str]:
        folder, target = wildcards.file.partition("/")[0], f"results/{wildcards.file}"
        if wildcards.file in TOP_FILES:
            return [stamps.PAGE_STAMP, self._trigger(target, self._page_is_stale())]
        if folder not in self._plan.experiments:
            raise unknown("experiment", folder, self._plan.experiments)
        if folder == wildcards.file:
            raise InputError(f"{target} is a folder. Name a file in it, such as {target}/summary.json.")
        stale = self._staleness.of_experiment(self._plan.experiments[folder])
        return [stamps.experiment_stamp(folder), self._trigger(target, stale)]

    def verified(self, _: Any) -> str:
        return f"work/verified/{digest([experiment.key for experiment in self._experiments])}.done"

    def verify_argument(self, _: Any) -> str:
        return _text({"folders": [experiment.folder for experiment in self._experiments]})


def lift_default_rate_limit(workflow: Any) -> None:
    """Snakemake 9 serves this limit with one more endless timer for each finished job, until they fill a core.

    These attributes are private. Without them, the limit stays and long runs are slower.
    """
    scheduler: Any = getattr(workflow, "scheduler", None)
    limiter = getattr(scheduler, "job_rate_limiter", None)
    if (getattr(limiter, "max_jobs", None), getattr(limiter, "timespan", None)) == _DEFAULT_RATE_LIMIT:
        scheduler.job_rate_limiter = None


def _listed(names: Any) -> list[str]:
    return list(map(str, names)) if isinstance(names, list) else str(names).split(",")


def _is_newer(first: Path, second: str) -> bool:
    return first.stat().st_mtime > Path(second).stat().st_mtime


def _text(argument: dict[str, Any]) -> str:
    return json.dumps(argument, default=str)


def _memory(batch: Batch) -> int:
    return _BASE_MEMORY_MB + ceil(_MEMORY_MB_PER_SECOND * max(scene.seconds for scene in batch.scenes))
