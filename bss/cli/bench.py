"""`bss bench`."""

import os
import shlex
import sys
import time
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from bss.base.errors import InputError, unknown
from bss.base.files import slug
from bss.bench.absent_inputs import refuse_running_without_inputs, removed_scenes, scored_scenes
from bss.bench.result_files import refuse_foreign_results
from bss.bench.workflow import runner, stamps, work_folder
from bss.bench.workflow.plan import Plan
from bss.bench.workflow.staleness import Staleness
from bss.bench.workflow.tasks import Experiment
from bss.bench.workspace import Workspace
from bss.cli.job_server import serving
from bss.cli.terminal import pairs, print_table, progress_bar
from bss.report.site.ownership import TOP_FILES, refuse_foreign_top_files
from bss.report.summaries import failure_lines, read_summary
from bss.report.tables.formats import Table, read_csv
from bss.scenes.data.open_data import DataUnavailable, fetch


def run(arguments: Namespace) -> int:
    settings = {**pairs(arguments.set), **({"recompute": "true"} if arguments.recompute else {})}
    workspace = Workspace(Path(), settings)
    files = [word for word in arguments.experiments if word not in workspace.experiment_cards]
    extra = [*runner.targets_in(files), *arguments.snakemake]
    names = [word for word in arguments.experiments if word not in runner.targets_in(files)]
    names += _owners(workspace, runner.targets_in(extra))
    plan = Plan(workspace, list(dict.fromkeys(names)) or _routine(workspace), arguments.force)
    left_out = [] if names else _left_out(workspace)
    for name in plan.forced - {run.variant.method.name for run in plan.runs.values()}:
        raise InputError(f"--force: the method {name!r} is in none of these experiments")
    config = {**settings, "force": arguments.force, "retry_failed": arguments.retry_failed, "since": time.time_ns()}
    _say_what_changed(plan)
    if runner.only_inspects(extra):
        for line in left_out:
            print(line, file=sys.stderr)
        config["experiments"] = [experiment.name for experiment in plan.experiments.values()]
        return runner.inspect_workflow(config, arguments.cores, extra)
    refuse_running_without_inputs(plan)
    experiments, skipped = _with_data(plan, required=bool(names))
    config["experiments"] = [experiment.name for experiment in experiments]
    _refuse_foreign_files(experiments)
    shown = nullcontext() if arguments.snakemake else progress_bar("Jobs")
    served = nullcontext() if arguments.snakemake else serving()  # A cluster's job must stay in its own allocation.
    earlier = {one.name: scored_scenes(_scores_of(one)) for one in experiments}
    try:
        with work_folder.exclusive(workspace.folder) as lock, shown as progress, served:
            work_folder.tidy(workspace.folder)
            worked = runner.run_workflow(config, arguments.cores, extra, lock, progress)
    except runner.WorkflowError as error:
        print(*_removals(experiments, earlier), f"error: {error}", sep="\n", file=sys.stderr)
        return 1
    return _report(experiments, worked, [*skipped, *left_out, *_removals(experiments, earlier)])


def _scores_of(experiment: Experiment) -> Path:
    return stamps.RESULTS / experiment.folder / "scores.csv"


def _removals(experiments: list[Experiment], earlier: dict[str, set[tuple[str, str]]]) -> list[str]:
    return [
        f"warning: {one.name}: {line}"
        for one in experiments
        for line in removed_scenes(earlier[one.name], _scores_of(one))
    ]


def _routine(workspace: Workspace) -> list[str]:
    """The experiments that run when none is named."""
    return [name for name in workspace.experiment_cards if not workspace.experiment(name).opt_in]


def _left_out(workspace: Workspace) -> list[str]:
    return [
        f"Left out {name}, which runs only when it is named: bss bench {shlex.quote(name)}"
        for name in workspace.experiment_cards
        if workspace.experiment(name).opt_in
    ]


def _owners(workspace: Workspace, targets: list[str]) -> list[str]:
    """The experiments that write these files. The page and the claims are every experiment's."""
    by_folder = {slug(name): name for name in workspace.experiment_cards}
    names = []
    for target in targets:
        _, place, *rest = (*Path(os.path.relpath(target)).parts, "")
        if place in ("leaderboard.csv", "leaderboard.md"):
            names.append("leaderboard")
        elif place in TOP_FILES:
            names += _routine(workspace)
        elif place not in by_folder:
            raise unknown("experiment", place, by_folder)
        elif not any(rest):
            raise InputError(f"{target} is a folder. Name the experiment, {by_folder[place]}, or a file in it.")
        else:
            names.append(by_folder[place])
    return names


def _say_what_changed(plan: Plan) -> None:
    staleness = Staleness(plan)
    reasons = {run.variant.method.name: reason for run in plan.runs.values() if (reason := staleness.reason(run))}
    for name, reason in reasons.items():
        print(f"{name} is out of date: {reason}", file=sys.stderr)


def _with_data(plan: Plan, required: bool) -> tuple[list[Experiment], list[str]]:
    """The experiments whose recordings could be fetched, and a line for each of the others."""
    ready, skipped = [], []
    for experiment in plan.experiments.values():
        try:
            with progress_bar("Recordings") as progress:
                fetch(experiment.open_files, progress)
            ready.append(experiment)
        except DataUnavailable as error:
            if required:
                raise
            skipped.append(f"Skipped {experiment.name}, and kept any earlier results of it: {error}")
            print(skipped[-1], file=sys.stderr)
    return ready, skipped


def _refuse_foreign_files(experiments: list[Experiment]) -> None:
    """Before the work. The jobs check again, for the names that are known only then."""
    folders = [experiment.folder for experiment in experiments]
    has_claims = any(experiment.card.claims for experiment in experiments)
    refuse_foreign_top_files(stamps.RESULTS, has_claims, "leaderboard" in folders)
    for experiment in experiments:
        refuse_foreign_results(stamps.RESULTS / experiment.folder, ["scores.csv"] if experiment.runs else [])
    all_stamps = [stamps.PAGE_STAMP, stamps.VOICES_FETCHED, *map(stamps.experiment_stamp, folders)]
    work_folder.refuse_foreign_work(all_stamps, folders)


def _report(experiments: list[Experiment], worked: bool, skipped: list[str]) -> int:
    """Arguments for Snakemake can stop it early, so only what is up to date is shown."""
    current = list(filter(stamps.experiment_holds, experiments))
    failures, warnings = [], []
    for experiment in current:
        summary = read_summary(stamps.RESULTS / experiment.folder)
        failures += failure_lines(summary)
        warnings += [f"warning: {summary['name']}: {line}" for line in summary.get("warnings", [])]
        for table in _main_tables(stamps.RESULTS / experiment.folder, summary):
            print_table(Table(**{**vars(table), "title": f"{summary['name']}: {table.title}"}))
    if len(current) == len(experiments):
        page = "Open results/index.html for the report." * stamps.page_holds()
        print(f"{'' if worked else 'Nothing to be done: all is up to date. '}{page}")
    for line in (*skipped, *warnings, *(f"error: {failure}" for failure in failures)):
        print(line, file=sys.stderr)
    if failures:
        print("Tracebacks are in work/logs. To try again without a change, pass --retry-failed.", file=sys.stderr)
    return 1 if failures else 0


def _main_tables(folder: Path, summary: dict[str, Any]) -> list[Table]:
    if summary["name"] == "leaderboard" and (folder / "leaderboard.csv").exists():
        from bss.report.tables.overview import leaderboard_tables

        return leaderboard_tables(read_csv(folder / "leaderboard.csv"), read_csv(folder / "timings.csv"))
    return [Table(**table) for table in summary["tables"][:1]]
