"""`bss report`."""

from argparse import Namespace
from pathlib import Path

from bss.base.errors import InputError, unknown, warn
from bss.base.files import visible
from bss.bench.presentation import present_again
from bss.bench.workflow.stamps import RESULTS
from bss.bench.workflow.work_folder import exclusive
from bss.bench.workspace import Workspace
from bss.cli.terminal import progress_bar
from bss.report.page import publish_results
from bss.report.site.ownership import refuse_foreign_top_files
from bss.report.summaries import read_summary


def run(arguments: Namespace) -> int:
    workspace = Workspace(Path())
    stored = {read_summary(one)["name"]: one for one in visible(RESULTS) if (one / "summary.json").is_file()}
    if not stored:
        raise InputError("there are no results in this folder. Run `bss bench` first.")
    if arguments.site_only and arguments.experiments:
        raise InputError("--site-only takes no experiment, as the site shows them all")
    for name in arguments.experiments:
        if name not in stored:
            raise unknown("experiment with results", name, stored)
    names = [] if arguments.site_only else arguments.experiments or list(stored)
    refuse_foreign_top_files(RESULTS)
    with exclusive(workspace.folder), progress_bar("Experiments") as progress:
        for done, name in enumerate(names, 1):
            try:
                present_again(stored[name], workspace.experiment(name))
            except InputError as error:
                if arguments.experiments:
                    raise InputError(f"{name}: {error}") from None
                warn(f"{name} keeps its tables and figures until `bss bench` runs it again: {error}")
            progress(done, len(names))
        refuse_foreign_top_files(RESULTS)  # A card may have brought the first claims.
        publish_results(RESULTS)
    print("Open results/index.html for the report.")
    return 0
