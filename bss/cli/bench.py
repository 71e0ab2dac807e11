"""`bss bench`."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from bss.bench.plan import Plan
from bss.bench.runner import WorkflowError, exclusive, run_workflow, tidy
from bss.bench.workspace import Workspace
from bss.cli.terminal import pairs, print_table, progress_bar
from bss.report.formats import Table, read_csv
from bss.report.summaries import failure_lines, read_summary

# With these, Snakemake runs no job, so whatever lies in results/ is not this run's.
_INSPECTIONS = {"-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--lint", "--summary", "-S", "--help", "-h"}


def run(arguments: Namespace) -> int:
    settings = pairs(arguments.set)
    plan = Plan(Workspace(Path(), settings), arguments.experiments)
    shown = nullcontext() if arguments.snakemake else progress_bar("Jobs")
    try:
        with exclusive(plan.workspace.folder) as lock, shown as progress:
            tidy(plan, arguments.retry_failed)
            worked = run_workflow(plan, settings, arguments.cores, arguments.snakemake, lock, progress)
    except WorkflowError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    folders = [Path("results", folder) for folder in plan.experiments]
    if _INSPECTIONS & set(arguments.snakemake) or not all(folder.exists() for folder in folders):
        return 0
    failures = []
    for folder in folders:
        summary = read_summary(folder)
        failures += failure_lines(summary)
        for table in _main_tables(folder, summary):
            print_table(Table(**{**vars(table), "title": f"{summary['name']}: {table.title}"}))
    print(f"{'' if worked else 'Nothing to be done: all is up to date. '}Open results/index.html for the report.")
    for line in failures:
        print(f"error: {line}", file=sys.stderr)
    if failures:
        print("Tracebacks are in work/logs. To try again without a change, pass --retry-failed.", file=sys.stderr)
    return 1 if failures else 0


def _main_tables(folder: Path, summary: dict[str, list[dict[str, object]]]) -> list[Table]:
    if (folder / "leaderboard.csv").exists():
        from bss.report.overview import leaderboard_tables

        return leaderboard_tables(read_csv(folder / "leaderboard.csv"), read_csv(folder / "timings.csv"))
    return [Table(**table) for table in summary["tables"][:1]]  # type: ignore[arg-type]
