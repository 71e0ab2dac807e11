"""`bss check`."""

from argparse import Namespace
from itertools import count
from pathlib import Path
from statistics import fmean

from bss.bench import baseline, gate
from bss.bench.workspace import Workspace
from bss.cli.terminal import print_table, progress_bar
from bss.metrics.catalog import CATALOG
from bss.report.labels import axis_name
from bss.report.tables.formats import Table


def run(arguments: Namespace) -> int:
    workspace = Workspace(Path())
    checks = gate.checks_for(workspace, arguments.methods, arguments.dataset, arguments.metric)
    if not arguments.update:
        gate.check_junit_path(arguments.junit)
    finished = count(1)
    with progress_bar("Methods") as progress:
        measured = gate.measure(
            workspace, checks, arguments.cores, lambda: progress(next(finished), len(checks)), dither=arguments.update
        )
    if arguments.update:
        path = workspace.folder / "eval" / baseline.FILE_NAME
        print_table(_recorded_table(gate.update_baseline(path, measured)))
        for one in measured:
            if one.missing_package:
                print(f"Not recorded: {one.check.name} {one.why_unscored}")
        print(f"Wrote {path}")
        return 0
    comparisons = gate.compare(measured)
    print_table(_comparison_table(measured, comparisons))
    for changes in dict.fromkeys(one.packages for one in comparisons if one.packages):
        print(f"{', '.join(one.method for one in comparisons if one.packages == changes)}: {changes}")
    gate.write_junit(arguments.junit, comparisons)
    failed = sum(not one.passed for one in comparisons)
    skipped = sum(one.verdict == "skipped" for one in comparisons)
    print(f"{len(comparisons) - failed - skipped} passed, {failed} failed, {skipped} skipped")
    return 1 if failed else 0


def _comparison_table(measured: list[gate.Measurement], comparisons: list[gate.Comparison]) -> Table:
    subjects = {one.check.name: _subject(one) for one in measured}
    rows = []
    for one in comparisons:
        figures = _text(one.baseline), _text(one.measured), _text(one.worst_change, "+")
        rows.append([one.method, *subjects.get(one.method, ("", "")), *figures, one.verdict, one.detail])
    header = ["Method", "Dataset", "Metric", "Baseline", "Now", "Worst scene", "Verdict", "Detail"]
    return Table("Mean scores against the baseline", header, rows, [3, 4, 5])


def _recorded_table(recorded: list[gate.Measurement]) -> Table:
    rows = []
    for one in recorded:
        sign = CATALOG[one.metric].sign
        before = [sign * score for score in (one.entry.scores.values() if one.entry else []) if score is not None]
        now = {scene: sign * score for scene, score in one.numbers.items()}
        means = (_text(fmean(scores) if scores else None) for scores in (before, list(now.values())))
        scenes = ", ".join(f"{scene} {_text(score)}" for scene, score in now.items())
        limits = _text(one.sensitivity), _text(gate.entry_for(one).tolerance)
        rows.append([one.check.name, *_subject(one), *means, *limits, scenes or one.why_unscored])
    header = ["Method", "Dataset", "Metric", "Mean before", "Mean", "Sensitivity", "Tolerance", "Scenes"]
    return Table("Recorded scores", header, rows, [3, 4, 5, 6])


def _subject(measured: gate.Measurement) -> tuple[str, str]:
    return measured.check.dataset, axis_name(measured.metric)


def _text(value: float | None, sign: str = "") -> str:
    return "" if value is None else f"{round(value, 3) + 0.0:{sign}.3f}"
