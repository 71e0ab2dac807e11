"""Which existing outputs must be made again. It only reads, so a dry run changes nothing."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from bss.base.errors import InputError
from bss.bench.workflow import stamps
from bss.bench.workflow.plan import Plan
from bss.bench.workflow.run_files import load_dependencies, load_records
from bss.bench.workflow.tasks import Experiment, Run


class Staleness:
    """Runs that were finished before `since`, in nanoseconds, are redone if `forced` or, on request, if they failed."""

    def __init__(self, plan: Plan, forced: Collection[str] = (), retry_failed: bool = False, since: int = 0) -> None:
        self._plan, self._forced, self._retry_failed, self._since = plan, forced, retry_failed, since
        self._reasons: dict[str, str | None] = {}

    def reason(self, run: Run) -> str | None:
        """Why a finished run no longer holds."""
        if run.key not in self._reasons:
            self._reasons[run.key] = self._examined(run) if Path(run.path).exists() and not run.reused else None
        return self._reasons[run.key]

    def of_experiment(self, experiment: Experiment) -> bool:
        return not stamps.experiment_holds(experiment) or any(map(self.reason, experiment.runs))

    def _examined(self, run: Run) -> str | None:
        path, method = Path(run.path), run.variant.method
        earlier = path.stat().st_mtime_ns < self._since
        if earlier and method.name in self._forced:
            return "it is forced"
        try:
            failed = any(record["status"] == "failed" for record in load_records(path))
            dependencies = load_dependencies(path)
        except InputError:
            return f"{path} is damaged"
        if earlier and failed and self._retry_failed:
            return "it failed before"
        changed = dependencies.changed_file(method, () if method.built_in else self._explained)
        return changed and f"{'the list of files in this folder' if changed == '.' else changed} has changed"

    @cached_property
    def _explained(self) -> set[str]:
        """The files that some method of the user's is known to use."""
        names: set[str] = set()
        for run in self._plan.runs.values():
            if not run.variant.method.built_in and Path(run.path).exists():
                try:
                    dependencies = load_dependencies(Path(run.path))
                except InputError:
                    continue
                names |= {*dependencies.opened, *dependencies.written, *dependencies.named}
        return names
