"""The workflow's jobs: `python -m bss.bench.jobs JOB ARGUMENT [OUTPUT]`, where ARGUMENT is JSON.

Each job imports only what it needs, because hundreds of them start.
"""

import csv
import io
import json
import sys
from pathlib import Path
from typing import Any

from bss.base.errors import InputError
from bss.base.files import write_text
from bss.base.process import tune_process


def fetch(argument: dict[str, Any], output: Path) -> None:
    from bss.scenes.fetch import fetch_voices

    fetch_voices()
    write_text(output, "")


def simulate(argument: dict[str, Any], output: Path) -> None:
    from bss.bench.plan import batch_key
    from bss.bench.workspace import Workspace
    from bss.scenes.scene import save_scenes

    dataset = Workspace(Path(), argument["settings"]).dataset(argument["dataset"])
    specs = [spec for spec in dataset.scenes if spec.name in argument["scenes"]]
    if batch_key(dataset.name, specs) != argument["key"]:
        raise InputError(f"the dataset {dataset.name!r} changed during the run. Run the command again.")
    save_scenes(output, (spec.build() for spec in specs))


def separate(argument: dict[str, Any], output: Path) -> None:
    from bss.base.compute import start_numba
    from bss.bench.evaluation import Protocol, evaluate, save_run
    from bss.methods.plugins import load_folder
    from bss.methods.registry import find_method
    from bss.scenes.scene import load_scenes

    start_numba()
    load_folder(Path("methods"))
    scenes, *learned = map(Path, argument["inputs"])
    method, protocol = find_method(argument["method"]), Protocol(**argument["protocol"])
    results = evaluate(
        Path(), argument["dataset"], load_scenes(scenes), method, argument["options"], protocol, *learned
    )
    save_run(output, results, argument["showcase"])


def analyse(argument: dict[str, Any], output: Path) -> None:
    from bss.bench.analyses import ANALYSES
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
    from bss.bench import aggregation, stamps
    from bss.bench.plan import Plan
    from bss.bench.workspace import Workspace

    workspace = Workspace(Path(), argument["settings"])
    (experiment,) = Plan(workspace, [argument["experiment"]]).experiments.values()
    if experiment.key != argument["key"]:
        raise InputError(f"the experiment {experiment.name!r} changed during the run. Run the command again.")
    aggregation.aggregate(workspace, experiment)
    write_text(output, stamps.experiment_state(experiment.key, experiment.folder))


def publish(argument: dict[str, Any], output: Path) -> None:
    from bss.bench import stamps
    from bss.report.page import publish_results

    publish_results(Path("results"))
    write_text(output, stamps.page_state())


def verify(argument: dict[str, Any], output: Path) -> None:
    from bss.report.summaries import failure_lines, read_summary

    if lines := [line for name in argument["folders"] for line in failure_lines(read_summary(Path("results", name)))]:
        raise InputError("\n".join(lines))
    write_text(output, "")


def main(job: str, argument: str, output: str) -> int:
    jobs = {
        function.__name__: function for function in (fetch, simulate, separate, analyse, aggregate, publish, verify)
    }
    try:
        jobs[job](json.loads(argument), Path(output))
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    tune_process()
    sys.exit(main(*sys.argv[1:]))
