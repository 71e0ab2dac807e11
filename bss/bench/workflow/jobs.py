"""The workflow's jobs: `python -m bss.bench.workflow.jobs JOB ARGUMENT [OUTPUT]`, where ARGUMENT is JSON.

Each job imports only what it needs, because hundreds of them start.
"""

import csv
import ctypes
import io
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from bss.base.errors import InputError
from bss.base.files import write_text
from bss.base.process import tune_process

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4
_KEPT_BYTES = 2**30


def fetch(argument: dict[str, Any], output: Path) -> None:
    from bss.scenes.data.voices import fetch_voices

    fetch_voices()
    write_text(output, "")


def fetch_data(argument: dict[str, Any], output: Path) -> None:
    from bss.scenes.data import open_data

    open_data.fetch(map(open_data.open_file, argument["files"]))
    write_text(output, "")


def simulate(argument: dict[str, Any], output: Path) -> None:
    from bss.bench.workflow.plan import batch_key
    from bss.bench.workspace import Workspace
    from bss.scenes.scene import save_scenes

    dataset = Workspace(Path(), argument["settings"]).dataset(argument["dataset"])
    specs = [spec for spec in dataset.scenes if spec.name in argument["scenes"]]
    if batch_key(dataset.name, specs) != argument["key"]:
        raise InputError(_changed(f"dataset {dataset.name!r}"))
    save_scenes(output, (spec.build() for spec in specs))


def separate(argument: dict[str, Any], output: Path) -> None:
    from bss.bench.evaluation import EvaluationRules, evaluate
    from bss.bench.workflow.dependencies import Dependencies, opened_files_log
    from bss.bench.workflow.environment import restore_for_method
    from bss.bench.workflow.run_files import save_run
    from bss.bench.workflow.watching import read_log, watched
    from bss.methods.plugins import load_one
    from bss.numerics.jit import start_numba
    from bss.scenes.scene import load_scenes

    restore_for_method()
    start_numba()
    scenes, *learned = map(Path, argument["inputs"])
    options, protocol = argument["options"], EvaluationRules(**argument["protocol"])
    with opened_files_log() as log:
        with watched():
            method = load_one(Path("methods"), argument["method"], argument["home"] and Path(argument["home"]))
        before = Dependencies.before(method, options)
        results = evaluate(Path(), argument["dataset"], load_scenes(scenes), method, options, protocol, *learned)
        save_run(output, results, argument["showcase"], lambda: before.after(method, read_log(log)))


def analyse(argument: dict[str, Any], output: Path) -> None:
    from bss.bench.analyses.papers import ANALYSES
    from bss.scenes.scene import load_scenes

    if not argument["scenes"]:
        raise InputError(f"the analysis {argument['analysis']!r} needs a dataset")
    rows = list(
        ANALYSES[argument["analysis"]](scene for path in argument["scenes"] for scene in load_scenes(Path(path)))
    )
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows({k: round(float(v), 4) if isinstance(v, float) else v for k, v in row.items()} for row in rows)
    write_text(output, text.getvalue())


def aggregate(argument: dict[str, Any], output: Path) -> None:
    from bss.bench import aggregation
    from bss.bench.workflow import stamps
    from bss.bench.workflow.plan import Plan
    from bss.bench.workspace import Workspace

    workspace = Workspace(Path(), argument["settings"])
    plan = Plan(workspace, [argument["experiment"]], argument["force"])
    (experiment,) = plan.experiments.values()
    if experiment.key != argument["key"]:
        raise InputError(_changed(f"experiment {experiment.name!r}"))
    aggregation.aggregate(workspace, experiment, plan.forced)
    write_text(output, stamps.experiment_state(experiment))


def publish(argument: dict[str, Any], output: Path) -> None:
    from bss.bench.workflow import stamps
    from bss.report.page import publish_results
    from bss.report.site.ownership import refuse_foreign_top_files

    refuse_foreign_top_files(Path("results"))
    publish_results(Path("results"))
    write_text(output, stamps.page_state())


def verify(argument: dict[str, Any], output: Path) -> None:
    from bss.report.summaries import failure_lines, read_summary

    if lines := [line for name in argument["folders"] for line in failure_lines(read_summary(Path("results", name)))]:
        raise InputError("\n".join(lines))
    write_text(output, "")


def _changed(what: str) -> str:
    return f"the {what}, our code or an installed package changed during the run. Run the command again."


def _reuse_large_arrays() -> None:
    """glibc maps each array over 32 MB afresh. Clearing those pages can take longer than a method's arithmetic."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # Not every C library has mallopt.
            library = ctypes.CDLL(None)
            library.mallopt(_M_MMAP_MAX, 0)
            library.mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)


def main(job: str, argument: str, output: str) -> int:
    known = (fetch, fetch_data, simulate, separate, analyse, aggregate, publish, verify)
    jobs = {function.__name__: function for function in known}
    try:
        jobs[job](json.loads(argument), Path(output))
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    tune_process()
    _reuse_large_arrays()
    sys.exit(main(*sys.argv[1:]))
