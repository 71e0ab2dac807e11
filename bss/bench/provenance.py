"""What a reader needs to repeat an experiment, and what a later run needs to reuse its scores."""

import platform
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bss
from bss.base.cards import FORMAT_VERSION
from bss.base.files import digest
from bss.bench.published import all_options
from bss.bench.ranking.records import training_of
from bss.bench.workflow.run_files import load_dependencies
from bss.bench.workflow.tasks import Experiment, Run
from bss.bench.workflow.versions import code_hash, version_of
from bss.bench.workspace import Workspace

_PACKAGES = ("numpy", "scipy", "numba", "pyroomacoustics", "soundfile", "soxr", "pandas", "snakemake", "mir_eval")


def provenance(
    workspace: Workspace, experiment: Experiment, records: Sequence[tuple[Run, dict[str, Any]]]
) -> dict[str, Any]:
    runs = {(run.batch.dataset, run.variant.label): run for run in experiment.runs}
    packages = {*_PACKAGES, *(package for run in runs.values() for package in run.variant.method.packages)}
    scenes: dict[str, dict[str, Any]] = {dataset: {} for dataset in experiment.descriptions}
    for run, record in records:
        scenes[run.batch.dataset][record["scene"]] = {"seed": record["seed"], "signature": record["signature"]}
    settings = workspace.settings.model_dump(exclude_defaults=True, exclude={"recompute"})
    protocol = next((run.protocol for run in experiment.runs), None)
    return {
        "version": FORMAT_VERSION,
        "versions": {
            "bss-bench": bss.__version__,
            "python": platform.python_version(),
            **{package: version_of(package) for package in sorted(packages)},
        },
        "settings": {key: value.name if isinstance(value, Path) else value for key, value in settings.items()},
        "scorer": protocol and protocol.scorer,
        "protocol": asdict(protocol) if protocol else {},
        "methods": {label: _method(workspace, run) for (_, label), run in runs.items()},
        "runs": [_run(run) for run in runs.values() if not run.reused],
        "scenes": scenes,
        "analyses": [analysis.name for analysis in experiment.analyses],
    }


def _method(workspace: Workspace, run: Run) -> dict[str, Any]:
    facts: dict[str, Any] = {"options": run.variant.options}
    if trained_on := training_of(run):
        facts["trained_on"] = trained_on
    if run.reused:
        return {**facts, "reused_from": run.reused.release}
    opened = load_dependencies(workspace.folder / run.path).opened
    own = [] if run.variant.method.built_in else sorted(content for _, content in opened.values() if content)
    return {**facts, "code_hash": digest([code_hash("scores"), own])}


def _run(run: Run) -> dict[str, Any]:
    variant = run.variant
    options = all_options(variant.method, variant.options)
    return {"dataset": run.batch.dataset, "label": variant.label, "method": variant.method.name, "options": options}
