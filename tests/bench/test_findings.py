import numpy as np
import pandas as pd
import pytest

from bss.bench.claims.spec import ClaimSpec
from bss.bench.claims.verdicts import judged
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from bss.report.findings import (
    OTHER_MATERIAL,
    OWN_SETUP,
    SIGN_ON_OTHER_MATERIAL,
    SIGN_ON_OWN_SETUP,
    findings_in,
    tallies,
)
from bss.report.specs import TableSpec
from bss.report.tables.claims import claims_sections
from bss.report.tables.formats import read_csv, read_values, write_csv
from bss.report.tables.scores import build_table
from tests.bench.test_claims import NOISE, built_in_claims, judge, scores
from tests.helpers import ROOT

MARGINS = scores(zero=0 * NOISE, ahead=2 + NOISE, behind=-2 + NOISE, unclear=30 * NOISE)


@pytest.fixture
def written(tmp_path):
    """The claims.csv of margins over `zero`."""

    def as_text(*claims):
        specs = [ClaimSpec(claim=f"row {number}", minus="zero", **claim) for number, claim in enumerate(claims)]
        write_csv(tmp_path / "claims.csv", judged("e", specs, {"scores": MARGINS}))
        return read_csv(tmp_path / "claims.csv")

    return as_text


def published_claims():
    return read_csv(ROOT / "results/claims.csv")


def test_rows_that_restate_one_result_count_once(written):
    claims = written(*[{"of": "behind", "finding": "null"}] * 9, {"of": "ahead"})
    assert tallies(findings_in(claims)) == {SIGN_ON_OTHER_MATERIAL: {"not reproduced": 1, "same direction": 1}}
    assert claims_sections(claims)[0].tally.startswith("2 findings, in 10 rows.")


def test_each_kind_of_test_has_its_own_tally(written):
    claims = written(
        {"of": "ahead", "published": 2, "own_setup": True},
        {"of": "behind", "published": 2},
        {"of": "behind", "own_setup": True},
        {"of": "ahead"},
        {"of": "ahead", "published": 2, "comparable": False},
        {"of": "behind", "kind": "extension"},
    )
    assert tallies(findings_in(claims)) == {
        OWN_SETUP: {"reproduced": 1},
        OTHER_MATERIAL: {"not reproduced": 1},
        SIGN_ON_OWN_SETUP: {"not reproduced": 1},
        SIGN_ON_OTHER_MATERIAL: {"same direction": 1},
    }
    findings, beyond = claims_sections(claims)
    assert findings.tally.endswith("Not comparable: 1.") and beyond.tally == "1 further test: 1 differs."


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([{"of": "ahead"}, {"of": "behind"}], "not reproduced"),
        ([{"of": "ahead"}, {"of": "unclear"}], "inconclusive"),
        ([{"of": "ahead"}, {"of": "absent"}], "not comparable"),
        ([{"of": "ahead"}, {"of": "ahead", "published": 2}], "reproduced"),
        ([{"of": "ahead", "published": 2}, {"of": "ahead", "published": 5}], "same direction"),
        ([{"of": "unclear"}, {"of": "ahead", "retry": True}], "same direction"),
        ([{"of": "unclear", "published": 2}, {"of": "ahead", "retry": True}], "same direction"),
        ([{"of": "behind"}, {"of": "ahead", "retry": True}], "not reproduced"),
        ([{"of": "ahead"}, {"of": "unclear", "retry": True}], "inconclusive"),
    ],
)
def test_a_finding_is_as_weak_as_its_weakest_row_and_a_retry_hides_no_failure(written, rows, expected):
    (finding,) = findings_in(written(*({**row, "finding": "f"} for row in rows)))
    assert finding.verdict == expected


def test_a_bare_sign_earns_less_than_a_size_that_matches():
    table = scores(a=0.93 + 0.85 * NOISE, b=0 * NOISE)
    sized, bare = judge(table, of="a", minus="b", published=0.9), judge(table, of="a", minus="b")
    assert sized.high > 0.99 and (sized.verdict, bare.verdict) == ("reproduced", "same direction")


def test_verdicts_of_release_0_2_0_are_read_and_count_in_no_finding(written):
    new = written({"of": "ahead"})
    old = new.drop(columns=["finding", "own_setup", "retry"]).assign(verdict="reproduced")
    assert [(one.title, one.tally) for one in claims_sections(old)] == [
        ("Judged by an earlier rule", "1 claim: 1 reproduced.")
    ]
    assert [one.rows for one in findings_in(pd.concat([old, new], ignore_index=True).fillna(""))] == [1]


@pytest.mark.parametrize("seed", range(5))
def test_no_interval_leaves_what_its_quantity_can_be(seed):
    near = np.r_[np.zeros(4), np.random.default_rng(seed).uniform(20, 60, 2)]
    table = scores(high=100 - near, low=near, none=0 * near).assign(located=lambda t: t.sdr, rmse=lambda t: t.sdr)
    assert judge(table, of="high", published=50).high > 100  # As decibels, they may.
    assert judge(table, of="high", published=50, value="located").high == 100
    assert judge(table, of="low", published=1, value="rmse").low == 0
    assert judge(table, of="none", minus="high", value="located").low == -100
    high, low, _ = build_table(TableSpec(name="t", values=["located"], interval=True), table.assign(cause="")).rows
    assert high[-1].endswith(" to 100.0") and low[-1].startswith("0.0 to ")


@pytest.mark.parametrize(
    ("methods", "expected"),
    [
        (["ahead", "behind"], "depends on a choice"),
        (["behind", "unclear", "ahead"], "depends on a choice"),
        (["behind", "unclear"], "inconclusive"),
        (["ahead", "unclear"], "inconclusive"),
        (["behind", "zero"], "inconclusive"),
        (["ahead", "absent"], "not comparable"),
    ],
)
def test_a_claim_is_judged_for_each_value_of_an_open_setting(methods, expected):
    assert judge(MARGINS, of={"method": methods}, minus="zero", published=2, across="method").verdict == expected


def test_the_interval_across_a_setting_spans_every_choice():
    row = judge(MARGINS, of={"method": ["behind", "ahead"]}, minus="zero", across="method")
    alone = judge(MARGINS, of="ahead", minus="zero")
    assert row.measured == -2 and row.low < -2 and row.high > alone.high
    assert "method = behind: -2.00, not reproduced; ahead: 2.00, same direction" in row.note


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"across": "t60"}, "across: list several values of 't60'"),
        ({"across": "t60", "each": "t60", "where": {"t60": [1, 2]}}, "nor for a column under each"),
        ({"across": "t60", "of": {"t60": [1, 2]}, "where": {"t60": [1, 2]}}, "once"),
    ],
)
def test_an_open_setting_must_list_its_values_once(claim, message):
    with pytest.raises(ValueError, match=message):
        ClaimSpec(claim="c", minus="b", **claim)


@pytest.mark.parametrize(("experiment", "count"), [("anechoic-prior", 1), ("harmonic-percussive", 3)])
def test_the_metrics_and_datasets_of_one_comparison_are_one_finding(experiment, count):
    own = [one for one in findings_in(published_claims()) if experiment in one.experiments]
    assert len(own) == count and {one.test for one in own} == {OTHER_MATERIAL}


def test_every_retry_names_a_finding_of_another_experiment():
    first = {claim.finding for _, claim in built_in_claims() if not claim.retry}
    retries = {claim.finding for _, claim in built_in_claims() if claim.retry}
    assert retries and retries <= first - {None}


def test_what_a_paper_did_not_test_is_not_its_claim():
    claims = published_claims()
    other_t60s = (claims["experiment"] == "movement") & claims["claim"].str.startswith("At ")
    beyond = claims[other_t60s | (claims["experiment"] == "run-times")]
    assert len(beyond) == 11 and set(beyond["kind"]) == {"extension"} and not findings_in(beyond)
    (bassoon,) = claims[claims["claim"].str.contains("bassoon")].itertuples()
    assert bassoon.verdict == "not comparable" and float(bassoon.high) <= 100


def test_the_inverse_wishart_margin_is_judged_by_every_start():
    margins = [
        claim
        for _, claim in built_in_claims()
        if "inverse-Wishart prior beats the geometric" in claim.claim or "beats the Wishart" in claim.claim
    ]
    assert margins and all({"shares", "1", "100"} <= set(claim.where["start_variance"]) for claim in margins)
    assert {claim.across for claim in margins} == {"start_variance"}


def test_every_verdict_on_the_anechoic_prior_says_how_its_start_differs():
    notes = published_claims().query("experiment == 'anechoic-prior'")["note"]
    assert len(notes) and notes.str.contains("start is not the paper's|starts from the paper's").all()


def test_the_hard_panned_claim_has_a_baseline_that_has_converged():
    ((experiment, claim),) = ((name, claim) for name, claim in built_in_claims() if "hard-panned" in claim.claim)
    stored = read_values(ROOT / "results" / experiment / "scores.csv").query("family == 'nmf-random'")
    sdr = stored.pivot(index=["scene", "source"], columns="iterations", values="sdr")
    judged_at = int(claim.where["iterations"][0])
    assert (sdr[judged_at] - sdr[judged_at // 2]).abs().max() < 0.1


def test_the_suites_long_oracle_has_the_shortest_window_that_bounds_learned_on_validation_scenes(folder):
    stored = read_values(ROOT / "results/oracle-window/scores.csv")
    learned = stored.query("method == 'learned'").groupby("scene")["sdr"].mean()
    oracle = stored.pivot_table(index="scene", columns="window", values="sdr")
    bounds = oracle.gt(learned, axis=0).all()
    (standard,) = Plan(Workspace(folder), ["standard"]).experiments.values()
    options = {run.variant.label: run.variant.options for run in standard.runs}
    assert options["oracle-fullrank"] == {"noise": True}
    assert options["oracle-fullrank-long"] == {"noise": True, "window": bounds[bounds].index.min()}
