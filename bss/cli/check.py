"""`bss check`."""

from argparse import Namespace
from itertools import count
from pathlib import Path

from bss.bench import gate
from bss.bench.workspace import Workspace
from bss.cli.terminal import print_table, progress_bar
from bss.report.formats import Table


def run(arguments: Namespace) -> int:
    # The baseline holds for the default voices, whatever bss.yaml says.
    workspace = Workspace(Path(), {"speech": None})
    gate.read_baseline(workspace.folder / "eval" / gate.BASELINE)  # Refuses a damaged one before the work.
    names = arguments.methods or [name for name, method in workspace.methods.items() if not method.estimates]
    finished = count(1)
    with progress_bar("Methods") as progress:
        measured = gate.measure(workspace, names, arguments.cores, lambda: progress(next(finished), len(names)))
    comparisons = gate.compare(workspace, measured)
    rows = [
        [one.method, _text(one.baseline), _text(one.measured), _text(one.worst_change, "+"), one.verdict, one.detail]
        for one in comparisons
    ]
    header = ["Method", "Baseline", "Now", "Worst scene", "Verdict", "Detail"]
    print_table(Table("Mean SDR in dB; for a localiser, minus its RMSE in metres", header, rows, [1, 2, 3]))
    if arguments.update:
        print(f"Wrote {gate.update_baseline(workspace, measured)}")
        return 0
    gate.write_junit(arguments.junit, comparisons)
    failed = sum(not one.passed for one in comparisons)
    skipped = sum(one.verdict == "skipped" for one in comparisons)
    print(f"{len(comparisons) - failed - skipped} passed, {failed} failed, {skipped} skipped")
    return 1 if failed else 0


def _text(value: float | None, sign: str = "") -> str:
    return "" if value is None else f"{round(value, 3) + 0.0:{sign}.3f}"
