import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jsonschema
import pytest
import yaml
from snakemake.scheduling.job_scheduler import JobRateLimiter
from snakemake.settings.types import MaxJobsPerTimespan

from bss import InputError
from bss.bench.plan import Plan
from bss.bench.schemas import schemas
from bss.bench.wiring import lift_default_rate_limit
from bss.bench.workspace import Workspace
from tests.helpers import ROOT, TINY_ROOMS, write

METHODS = """
    import bss
    import numpy as np
    from _shared import GAIN

    def helper(x):
        return x * 0.5

    @bss.method("first")
    def first(problem):
        return np.stack([helper(problem.mixture)] * problem.n_sources)

    @bss.method("second")
    def second(problem):
        return np.stack([problem.mixture * GAIN] * problem.n_sources)
"""


def planned_runs(folder):
    """In a new process, as each command is."""
    code = (
        "import json, pathlib; from bss.bench.plan import *; plan = Plan(Workspace(pathlib.Path()), ['mine']);"
        "print(json.dumps({run.variant.label: key for key, run in plan.runs.items()}))"
    )
    return json.loads(subprocess.run([sys.executable, "-B", "-c", code], cwd=folder, capture_output=True).stdout)


def test_an_edit_changes_the_jobs_that_it_affects_and_no_others(tmp_path):
    write(tmp_path / "methods/mine.py", METHODS)
    write(tmp_path / "methods/_shared.py", "GAIN = 0.5\nOTHER = 1\n")
    write(tmp_path / "datasets/tiny.yaml", TINY_ROOMS)
    write(tmp_path / "eval/mine.yaml", "datasets: tiny\nmethods: [first, second, mixture]\n")
    before = planned_runs(tmp_path)
    for file, old, new, affected in [
        ("methods/mine.py", "x * 0.5", "x * 0.4", {"first"}),
        ("methods/_shared.py", "GAIN = 0.5", "GAIN = 0.3", {"second"}),
        ("methods/mine.py", "def first(problem):", 'def first(problem):\n    """Words."""  # More.', set()),
        ("eval/mine.yaml", "mixture]", "mixture, l1]\ntitle: New", {"l1"}),
        ("datasets/tiny.yaml", "distance: 1", "distance: 1.1", {"first", "second", "mixture", "l1"}),
    ]:
        (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
        after = planned_runs(tmp_path)
        assert {label for label in after if after[label] != before.get(label)} == affected
        before = after


def test_built_in_methods_depend_on_their_own_kernels_only(folder, monkeypatch):
    from bss.bench import fingerprint
    from bss.methods.registry import find_method

    def current():
        for cached in (fingerprint._parsed, fingerprint._examined, fingerprint._fingerprint):
            cached.cache_clear()
        return {name: fingerprint.method_fingerprint(find_method(name)) for name in ("fullrank", "l1", "mixture")}

    before, read = current(), Path.read_bytes
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", lambda path: read(path).replace(b"LEAST_GROWTH = 1e-9", b"LEAST_GROWTH = 1"))
        after = current()
    assert current() == before
    assert after["fullrank"] != before["fullrank"] and after["mixture"] == before["mixture"]


def test_every_built_in_experiment_plans_and_they_share_jobs(folder):
    plan = Plan(Workspace(folder))
    assert len(plan.runs) < sum(len(experiment.runs) for experiment in plan.experiments.values())


@pytest.mark.parametrize(
    ("card", "message"),
    [
        ("{datasets: speech-room, methods: l1}", "Did you mean 'speech-rooms'"),
        ("{datasets: gate, methods: l2}", "unknown method 'l2'"),
        ("{datasets: gate}", "methods is missing"),
        ("{datasets: gate, methods: [l1, l1]}", "listed twice"),
        ("{datasets: gate, methods: [{method: l1, sweep: {windw: [1]}}]}", "Did you mean 'window'"),
        ("{datasets: [{dataset: gate, where: {t60: 9}}], methods: l1}", "no scene is left"),
        ("{datasets: gate, methods: l1, figures: [{name: f, x: t6}]}", "unknown column 't6'"),
        ("{datasets: gate, methods: l1, claims: [{claim: c, of: l1, minus: auto}]}", "'auto' is not among"),
    ],
)
def test_an_invalid_experiment_is_refused_before_any_work(folder, card, message):
    write("eval/mine.yaml", card)
    with pytest.raises(InputError, match=rf"mine\.yaml.*{message}"):
        Plan(Workspace(folder), ["mine"])


@pytest.mark.parametrize(("name", "place"), [("dataset", "datasets"), ("experiment", "eval")])
def test_the_published_schemas_accept_our_cards_and_refuse_a_misspelling(name, place):
    schema = json.loads((ROOT / f"docs/schemas/{name}.json").read_text())
    for path in [*(ROOT / place).glob("*.yaml"), *(ROOT / "bss/cli/template" / place).glob("*.yaml")]:
        card = yaml.safe_load(path.read_text())
        jsonschema.validate(card, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**card, "descripton": "x"}, schema)


def test_the_published_schemas_are_current():
    for name, schema in schemas().items():
        stored = json.loads((ROOT / f"docs/schemas/{name}.json").read_text())
        assert stored.items() >= json.loads(json.dumps(schema)).items(), "run: make schemas"


@pytest.mark.parametrize(("limit", "lifted"), [("100/1s", True), ("5/1m", False)])
def test_only_snakemakes_default_rate_limit_is_lifted(limit, lifted):
    scheduler = SimpleNamespace(job_rate_limiter=JobRateLimiter(MaxJobsPerTimespan.parse_choice(limit)))
    lift_default_rate_limit(scheduler)
    assert (scheduler.job_rate_limiter is None) == lifted
