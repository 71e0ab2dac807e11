import json
from types import SimpleNamespace

import jsonschema
import pytest
import yaml
from snakemake.scheduling.job_scheduler import JobRateLimiter
from snakemake.settings.types import MaxJobsPerTimespan

from bss import InputError
from bss.bench.schemas import schemas
from bss.bench.workflow.plan import Plan
from bss.bench.workflow.wiring import lift_default_rate_limit
from bss.bench.workspace import Workspace
from tests.helpers import ROOT, write


def test_every_built_in_experiment_plans_and_they_share_jobs(folder):
    plan = Plan(Workspace(folder))
    assert len(plan.runs) < sum(len(experiment.runs) for experiment in plan.experiments.values())


@pytest.mark.parametrize(
    ("card", "message"),
    [
        ("{datasets: speech-room, methods: l1}", "Did you mean 'speech-rooms'"),
        ("{datasets: gate, methods: l2}", "unknown method 'l2'"),
        ("{datasets: gate, methods: l1, rank_by: sisdr}", "Did you mean 'si_sdr'"),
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
    for path in [*(ROOT / place).rglob("*.yaml"), *(ROOT / "bss/cli/template" / place).glob("*.yaml")]:
        card = yaml.safe_load(path.read_text())
        jsonschema.validate(card, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**card, "descripton": "x"}, schema)


def test_the_published_schemas_are_current():
    for name, schema in schemas().items():
        stored = json.loads((ROOT / f"docs/schemas/{name}.json").read_text())
        assert stored.items() >= json.loads(json.dumps(schema)).items(), "run: make schemas"


def test_snakemake_may_drop_the_private_parts_of_its_rate_limit():
    renamed = SimpleNamespace(job_rate_limiter=SimpleNamespace(most=100))
    for workflow in (object(), SimpleNamespace(scheduler=object()), SimpleNamespace(scheduler=renamed)):
        lift_default_rate_limit(workflow)
    assert renamed.job_rate_limiter.most == 100


@pytest.mark.parametrize(("limit", "lifted"), [("100/1s", True), ("5/1m", False)])
def test_only_snakemakes_default_rate_limit_is_lifted(limit, lifted):
    scheduler = SimpleNamespace(job_rate_limiter=JobRateLimiter(MaxJobsPerTimespan.parse_choice(limit)))
    lift_default_rate_limit(SimpleNamespace(scheduler=scheduler))
    assert (scheduler.job_rate_limiter is None) == lifted
