import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bss.base.text import read_yaml
from bss.bench.analyses import papers as analyses
from bss.bench.claims.spec import ClaimSpec
from bss.bench.claims.verdicts import VERDICTS, judged, verdict
from bss.bench.workspace import shipped_cards
from bss.report.page import publish_results
from bss.report.tables.formats import read_csv, write_csv
from bss.scenes.datasets import load_dataset
from tests.helpers import ROOT

NOISE = np.array([-0.1, 0.1, -0.05, 0.05, -0.02, 0.02])


def scores(units=None, **methods):
    """A number is an SDR; anything else is a status."""
    rows = [
        {
            **{"dataset": "d", "scene": f"s{scene}", "method": method, "source": 1},
            **{"sdr": np.nan, "status": value} | ({} if isinstance(value, str) else {"sdr": value, "status": "ok"}),
            **({} if units is None else {"independent_unit": units[scene]}),
            **{"family": method, "pair": scene // 2, "moved": scene % 2},
        }
        for method, values in methods.items()
        for scene, value in enumerate(values)
    ]
    return pd.DataFrame(rows)


def judge(table, **claim):
    return judged("e", [ClaimSpec(claim="c", **claim)], {"scores": table}).iloc[0]


@cache
def built_in_claims():
    cards = sorted((ROOT / "eval").glob("*.yaml"))
    return [(card.stem, ClaimSpec(**claim)) for card in cards for claim in read_yaml(card).get("claims", [])]


def scenes_of(name, **folders):
    return load_dataset(shipped_cards("datasets")[name], folders).scenes


@pytest.mark.parametrize(
    ("claim", "low", "high", "expected"),
    [
        ({"published": 2.0, "minus": "b"}, 1.85, 2.15, "reproduced"),
        ({"published": 2.0, "minus": "b"}, 1.7, 2.0, "same direction"),
        ({"published": 2.0, "minus": "b"}, 0.1, 9.0, "same direction"),
        ({"published": 2.0, "minus": "b"}, -0.1, 1.0, "not reproduced"),
        ({"published": 0.3, "minus": "b"}, -0.1, 0.5, "inconclusive"),
        ({"published": -2.0, "minus": "b"}, -2.1, -1.9, "reproduced"),
        ({"published": -2.0, "minus": "b"}, 1.9, 2.1, "not reproduced"),
        ({"published": 0, "minus": "b"}, -0.3, 0.2, "reproduced"),
        ({"published": 0, "minus": "b"}, -3, 2, "inconclusive"),
        ({"published": 0, "minus": "b", "tolerance": 0.1}, 0.2, 0.3, "not reproduced"),
        ({"minus": "b"}, 0.1, 0.2, "same direction"),
        ({"minus": "b"}, -0.1, 0.2, "inconclusive"),
        ({"minus": "b"}, -0.2, -0.1, "not reproduced"),
        ({"published": 4.2}, 3.8, 4.6, "reproduced"),
        ({"published": 4.2}, 3.7, 4.6, "inconclusive"),
        ({"published": 4.2}, 3.3, 3.7, "not reproduced"),
        ({"published": 4.2}, np.nan, np.nan, "inconclusive"),
        ({"published": 4.2, "minus": "b"}, np.nan, np.nan, "inconclusive"),
        ({"published": 4.2, "comparable": False}, 4.1, 4.3, "not comparable"),
    ],
)
def test_the_rule_for_verdicts(claim, low, high, expected):
    assert verdict(ClaimSpec(claim="c", **claim), low, high) == expected


@settings(max_examples=500)
@given(
    st.sampled_from([None, -2.0, 0.0, 0.3, 2.0]),
    st.booleans(),
    st.sampled_from([None, 0.1, 3.0]),
    st.lists(st.integers(-35, 35), min_size=4, max_size=4),
)
def test_a_wider_interval_never_gives_a_better_verdict(published, margin, tolerance, tenths):
    size = {} if published is None else {"published": published, "tolerance": tolerance}
    claim = ClaimSpec(claim="c", minus="b" if margin or not size else None, **size)
    lowest, low, high, highest = np.sort(tenths) / 10
    assert VERDICTS.index(verdict(claim, lowest, highest)) >= VERDICTS.index(verdict(claim, low, high))


def test_noisier_scores_do_not_turn_a_miss_into_a_match():
    outcomes = [judge(scores(a=3 + spread * NOISE), of="a", published=4).verdict for spread in (1, 30, 300)]
    assert outcomes == ["not reproduced", "inconclusive", "inconclusive"]


def test_claims_are_paired_by_scene_or_by_the_other_factors():
    level = np.arange(12) * 10.0
    table = scores(a=level + np.resize([1, 3], 12) + np.r_[NOISE, NOISE], b=level)
    paired = judge(table, of="a", minus="b", where={"moved": 0})
    relative = judge(table, of="a", minus="b", where={"moved": 1}, relative_to={"moved": 0})
    assert [paired.measured, relative.measured] == pytest.approx([0.943, 2.113], abs=1e-3)
    for row in (paired, relative):
        assert (row.verdict, row.units) == ("same direction", 6) and row.high - row.low < 0.3


@pytest.mark.parametrize("values", [[2.1], [2.0, 2.1, 2.2], [2.1] * 8])
def test_nothing_is_reproduced_without_an_interval(values):
    row = judge(scores(a=values), of="a", published=2.1)
    assert (row.verdict, row.measured) == ("inconclusive", 2.1) and np.isnan(row.low) and "interval" in row.note


@pytest.mark.parametrize("bad", ["failed", "not applicable", np.nan, np.inf])
def test_a_failed_score_is_not_skipped_in_a_pooled_mean(bad):
    table = scores(a=1 + NOISE, b=[bad, *(1 + NOISE[1:])], c=0 * NOISE)
    assert judge(table, of="a", minus="c").verdict == "same direction"
    for claim in ({"of": {"method": ["a", "b"]}, "minus": "c"}, {"of": {"moved": 0}, "minus": {"moved": 1}}):
        row = judge(table, **claim)
        assert row.verdict == "not comparable" and np.isnan(row.measured)


def test_a_scene_that_one_side_lacks_is_not_skipped():
    assert judge(scores(a=1 + NOISE, b=[0] * 5), of="a", minus="b").verdict == "not comparable"


def test_every_scene_weighs_the_same_whatever_its_number_of_sources():
    table = scores(a=[0, 0, 6, 0])
    table = pd.concat([table, table[:1].assign(source=2)], ignore_index=True).drop(columns="pair")
    assert judge(table, of={"moved": 0}, minus={"moved": 1}).measured == 3


def test_repeating_scenes_within_their_units_narrows_nothing():
    once = judge(scores(a=0.06 + NOISE, b=[0] * 6), of="a", minus="b")
    repeats = {"a": np.repeat(0.06 + NOISE, 5), "b": [0] * 30}
    grouped = judge(scores(np.repeat(list("uvwxyz"), 5), **repeats), of="a", minus="b")
    assert (grouped.low, grouped.high, grouped.units) == (once.low, once.high, 6)
    assert grouped.verdict == "inconclusive" and judge(scores(**repeats), of="a", minus="b").verdict == "same direction"


def test_pairs_that_are_linked_through_a_unit_count_once():
    table = scores(list("uvvwwxyz"), a=[1, 0, 2, 0, 3, 0, 4, 0])
    assert judge(table, of={"moved": 0}, minus={"moved": 1}).units == 2


def test_a_claim_about_each_case_falls_with_its_weakest():
    table = scores(a=2 + NOISE, far=0 * NOISE, near=1.9 + 0 * NOISE, ahead=2.5 + 0 * NOISE)
    rivals = {"method": ["far", "ahead"]}
    assert judge(table, of="a", minus=rivals).verdict == "same direction"
    row = judge(table, of="a", minus=rivals, each="method")
    assert (row.verdict, row.measured) == ("not reproduced", -0.5) and "method = ahead" in row.note
    alone = judge(table, of="a", minus="near")
    among = judge(table, of="a", minus={"method": ["far", "near"]}, each="method")
    assert among.measured == alone.measured and among.low < alone.low - 0.01


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"minus": "b", "each": "t60"}, "several values of 't60'"),
        ({"minus": {"method": ["b", "c"]}, "each": "method", "published": 1}, "without a published size"),
        ({"minus": "b", "kind": "formula"}, "formula needs published"),
        ({"minus": "b", "tolerance": 1}, "tolerance needs published"),
    ],
)
def test_a_claim_that_cannot_be_judged_is_refused(claim, message):
    with pytest.raises(ValueError, match=message):
        ClaimSpec(claim="c", **claim)


@pytest.mark.parametrize(
    ("published", "value", "expected"),
    [(0.011, 0.0114, "agrees"), (0.011, 0.0116, "differs"), (3070, 3070, "agrees"), (3070, 3072, "differs")],
)
def test_a_formula_must_match_to_the_published_digit(published, value, expected):
    assert judge(scores(a=[value]), of="a", published=published, kind="formula").verdict == f"formula {expected}"


def test_formulas_and_verdicts_of_an_earlier_release_are_published_with_their_own_tallies(tmp_path):
    claims = [ClaimSpec(claim="mean", of="a", published=2), ClaimSpec(claim="sum", published=2, kind="formula")]
    new = judged("new", claims, {"scores": scores(a=2 + NOISE)})
    old = new[:1].drop(columns=["kind", "units", "finding", "own_setup", "retry"]).assign(experiment="old", low=-2.0)
    for name, table in (("new", new), ("old", old)):
        write_csv(tmp_path / name / "claims.csv", table)
        empty = '"datasets": {}, "tables": [], "figures": [], "problems": [], "showcases": []'
        (tmp_path / name / "summary.json").write_text(f'{{"version": 1, "name": "{name}", {empty}}}')
        (tmp_path / name / "provenance.json").write_text('{"versions": {}, "settings": {}}')
    publish_results(tmp_path)
    gathered = read_csv(tmp_path / "claims.csv")
    assert gathered[["kind", "units"]].to_numpy().tolist() == [["measurement", "6"], ["formula", "6"], ["", ""]]
    for page in ("claims.md", "index.html"):
        text = (tmp_path / page).read_text()
        measured = "| A size, on other material | 1 | 1 |" if page == "claims.md" else "other material: 1 reproduced."
        for tally in (measured, "1 formula check: 1 formula agrees.", "1 claim: 1 reproduced"):
            assert tally in text


def test_every_built_in_claim_cites_its_place():
    assert built_in_claims()
    assert [claim.claim for _, claim in built_in_claims() if not re.search(r"\d", claim.source)] == []


def test_no_formula_and_no_bound_passes_for_a_measurement():
    computed = [claim for _, claim in built_in_claims() if claim.value in ("reverberant_power", "parameters", "m")]
    assert {claim.kind for claim in computed} == {"formula"}


@pytest.mark.parametrize(
    ("experiment", "method"),
    [
        ("oracle", "oracle-direct-diffuse"),
        ("semi-blind", "semi-blind-direct-diffuse"),
        ("prior-start", "map-wishart"),
    ],
)
def test_statements_about_every_case_are_among_the_claims(experiment, method):
    own = [claim for name, claim in built_in_claims() if name == experiment and claim.each]
    assert any(method in claim.minus.get("method", claim.minus.get("family")) for claim in own)


@pytest.mark.parametrize(
    ("name", "scenes", "units"),
    [
        ("songs", 8, 4),
        ("trios", 4, 2),
        ("hall-pairs", 18, 2),
        ("hall-solos", 16, 4),
        ("hall-ensembles", 11, 1),
        ("hall-quartets", 6, 1),
        ("hall-disturbed", 76, 5),
        ("studio-techniques", 30, 1),
        ("moved-source", 18, 6),
        ("misstated-rooms", 54, 6),
        ("drifting-speaker", 6, 2),
        ("noisy-speech", 10, 4),
        ("underdetermined-speech", 8, 4),
        ("speech-rooms", 24, 24),
        ("moved-source-t60s", 54, 18),
        ("hall-noisy-pieces", 72, 6),
        ("hall-ensemble-pieces", 50, 5),
        ("readers-moved", 144, 48),
    ],
)
def test_repeats_of_a_scene_are_one_unit(name, scenes, units):
    specs = scenes_of(name)
    assert (len(specs), len({spec.unit or spec.name for spec in specs})) == (scenes, units)


def test_the_jackknife_gives_a_mean_its_samples_and_a_variance_its_unbiased_value(rng):
    samples = rng.normal(size=9)
    assert analyses._pseudovalues(np.mean, samples) == pytest.approx(samples)
    assert analyses._pseudovalues(np.var, samples).mean() == pytest.approx(samples.var(ddof=1))


def test_the_learned_freedom_is_measured_without_the_bound():
    scenes = [spec.build() for spec in scenes_of("prior-training")[:4]]
    pooled = next(analyses.prior_freedom(scenes))
    table = pd.DataFrame(analyses.freedom_jackknife(scenes))
    row = judge(table, value="m_pseudovalue", published=2.1)
    assert row.units == 4 and row.low < pooled["unconstrained_m"] < row.high and row.measured < pooled["m"]


def test_the_diffuse_field_claim_can_fail(monkeypatch):
    (claim,) = (claim for name, claim in built_in_claims() if name == "diffuse-field")
    frequencies = np.linspace(0, 8000, 129)
    theory = np.sinc(2 * frequencies * 0.2 / 343)
    observed = theory + np.random.default_rng(0).normal(0, 0.2, (100, 129))
    for model, expected in ((theory, "reproduced"), (0 * theory, "not reproduced")):
        monkeypatch.setattr(analyses, "_reverberant_coherences", lambda _, model=model: (frequencies, model, observed))
        table = pd.DataFrame(analyses.coherence_jackknife([]))
        assert judged("e", [claim], {claim.table: table})["verdict"][0] == expected
