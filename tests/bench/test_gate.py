import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from bss.base.errors import InputError, InputWarning
from bss.bench import gate
from bss.bench.workspace import Workspace
from tests.helpers import TINY_ROOMS, run_bss, write

NET = """
    import pathlib, bss

    @bss.method("net")
    def net(problem):
        return [problem.mixture * float(pathlib.Path("gain").read_text())] * problem.n_sources
"""


def record(scene, value, metrics):
    """A number is the score on each metric; anything else is a status."""
    scored = not isinstance(value, str)
    sources = [dict.fromkeys(metrics, value) if scored else {}] * 2
    return {
        "scene": scene,
        "status": "ok" if scored else value,
        "cause": "" if scored else "planted",
        "sources": sources,
    }


@pytest.fixture
def measured(folder):
    """What the gate would measure in the working folder, had the method given these scores."""
    write(folder / "methods/net.py", NET)

    def measure(values, method="net", metrics=("sdr", "si_sdr"), named=True, dataset=None, metric=None):
        checks = gate.checks_for(Workspace(folder), [method] * named, dataset, metric)
        check = next(check for check in checks if check.name == method)
        return [gate.measurement_of(check, [record(scene, value, metrics) for scene, value in values.items()])]

    return measure


@pytest.fixture
def baseline(folder):
    return folder / "eval/baseline.json"


@pytest.mark.parametrize(("change", "verdict"), [(-0.04, "ok"), (-0.06, "regression"), (0.04, "ok"), (0.06, "better")])
def test_the_default_tolerance_is_a_twentieth_of_a_decibel(measured, baseline, change, verdict):
    gate.update_baseline(baseline, measured({"a": 5, "b": 5}))
    assert gate.compare(measured({"a": 5 + change, "b": 5}))[0].verdict == verdict


def test_a_regression_lists_every_scene_that_lost_though_the_mean_rose(measured, baseline):
    gate.update_baseline(baseline, measured({"a": 5, "b": 5, "c": 5}))
    (found,) = gate.compare(measured({"a": 4.8, "b": 9, "c": 4}))
    assert not found.passed and found.detail == "c lost 1.000 dB, a lost 0.200 dB (tolerance 0.05 dB)"


def test_a_localisers_loss_is_in_metres(measured, baseline):
    gate.update_baseline(baseline, measured({"a": 0.2}, "srp-phat", ["rmse"]))
    assert json.loads(baseline.read_text())["methods"]["srp-phat"] == {"tolerance": 0.05, "scores": {"a": -0.2}}
    (found,) = gate.compare(measured({"a": 0.5}, "srp-phat", ["rmse"]))
    assert (found.detail, found.baseline, found.measured) == ("a lost 0.300 m (tolerance 0.05 m)", 0.2, 0.5)
    assert gate.compare(measured({"a": 0.1}, "srp-phat", ["rmse"]))[0].verdict == "better"


@pytest.mark.parametrize(
    ("now", "verdict"),
    [
        ({"a": 5}, "failed"),
        ({"a": 5, "b": "not applicable"}, "failed"),
        ({"a": 5, "b": "failed"}, "failed"),
        ({"a": 5, "b": 5, "c": 5}, "no baseline"),
    ],
)
def test_a_scene_that_is_missing_unscored_or_new_fails(measured, baseline, now, verdict):
    gate.update_baseline(baseline, measured({"a": 5, "b": 5}))
    (found,) = gate.compare(measured(now))
    assert found.verdict == verdict and not found.passed


def test_a_named_method_or_a_run_that_checked_nothing_fails(measured, baseline):
    nowhere = {"a": "not applicable"}
    gate.update_baseline(baseline, measured(nowhere, named=False) + measured({"a": 1}, "mixture"))
    assert [one.verdict for one in gate.compare(measured(nowhere) + measured({"a": 1}, "mixture"))] == ["failed", "ok"]
    unnamed = measured(nowhere, named=False)
    assert [one.verdict for one in gate.compare(unnamed + measured({"a": 1}, "mixture"))] == ["skipped", "ok"]
    assert [one.verdict for one in gate.compare(unnamed)] == ["skipped", "failed"]
    assert not gate.compare([])[0].passed


@pytest.mark.parametrize("now", [{"a": 5, "b": "failed"}, {"a": "not applicable"}])
@pytest.mark.parametrize("named", [True, False])
def test_an_update_refuses_a_failure_or_nothing(measured, baseline, now, named):
    with pytest.raises(InputError, match="unchanged"):
        gate.update_baseline(baseline, measured(now, named=named))
    assert not baseline.exists()


def test_a_mono_method_is_gated_on_si_sdr(measured, baseline):
    gate.update_baseline(baseline, measured({"a": 5}, metrics=["si_sdr"]))
    assert gate.read_baseline(baseline)["net"].metric == "si_sdr"
    assert gate.compare(measured({"a": 4}, metrics=["si_sdr"]))[0].verdict == "regression"
    (found,) = gate.compare(measured({"a": 5}, metrics=["si_sdr"], metric="sdr"))
    assert found.verdict == "failed" and "--metric si_sdr" in found.detail


@pytest.mark.parametrize(("option", "value"), [("dataset", "mine"), ("metric", "si_sdr")])
def test_scores_of_another_dataset_or_metric_are_never_compared(measured, baseline, option, value):
    gate.update_baseline(baseline, measured({"a": 5}))
    (found,) = gate.compare(measured({"a": 5}, **{option: value}))
    assert found.verdict == "no baseline" and found.detail.endswith(f"bss check net --update --{option} {value}")


def test_a_baseline_of_the_first_release_opens_whole_and_keeps_its_tolerance(measured, baseline):
    methods = {name: {"tolerance": 0.6, "scores": {"a": 5.0, "b": None}} for name in ("net", "other")}
    write(baseline, json.dumps({"version": 1, "methods": methods}))
    assert gate.compare(measured({"a": 4.5, "b": "not applicable"}))[0].verdict == "ok"
    gate.update_baseline(baseline, measured({"a": 5, "b": "not applicable"}))
    assert json.loads(baseline.read_text()) == {"version": 2, "methods": methods}
    gate.update_baseline(baseline, measured({"a": 0.9}, metrics=["stoi"], metric="stoi"))
    assert gate.read_baseline(baseline)["net"].tolerance == 0.005


def dithered(measurements, *runs):
    return [replace(one, dithered=runs) for one in measurements]


def test_the_tolerance_follows_the_sensitivity_both_ways(measured, baseline):
    scores = {"a": 5, "b": 5, "c": 5, "d": 5}
    gate.update_baseline(baseline, dithered(measured(scores), {"a": 5.01}, {"a": 4.9, "b": 5.1, "c": 5}))
    assert gate.read_baseline(baseline)["net"].tolerance == 0.3
    assert gate.compare(measured(scores | {"a": 4.75}))[0].verdict == "ok"
    assert gate.compare(measured(scores | {"a": 4.65}))[0].verdict == "regression"
    gate.update_baseline(baseline, dithered(measured(scores), scores))
    assert gate.read_baseline(baseline)["net"].tolerance == 0.05


@pytest.mark.parametrize("sensitivity", [0, 0.1, 1, 10])
def test_no_sensitivity_lets_a_fifth_of_a_decibel_in_the_mean_pass(measured, baseline, sensitivity):
    gate.update_baseline(baseline, dithered(measured({"a": 5, "b": 5}), {"a": 5 + sensitivity, "b": 5 - sensitivity}))
    for now in ({"a": 4.8, "b": 4.8}, {"a": 5.1, "b": 4.5}, {"a": 4.85, "b": 4.85}):
        assert gate.compare(measured(now))[0].verdict == "regression"


def test_an_update_warns_of_a_method_whose_mean_is_too_unsteady(measured, baseline):
    with pytest.warns(InputWarning, match=r"moves the mean of net by 0\.300"):
        gate.update_baseline(baseline, dithered(measured({"a": 5}), {"a": 5.3}))


@pytest.mark.parametrize(("stored", "kept"), [(0.05, 0.12), (0.01, 0.01), (0.6, 0.6)])
def test_only_an_edited_tolerance_outlasts_an_update(measured, baseline, stored, kept):
    write(baseline, json.dumps({"version": 1, "methods": {"net": {"tolerance": stored, "scores": {"a": 5}}}}))
    for moved in (0.02, 0.04):
        gate.update_baseline(baseline, dithered(measured({"a": 5, "b": 5}), {"a": 5 + moved, "b": 5 - moved}))
    assert gate.read_baseline(baseline)["net"].tolerance == kept


@pytest.mark.parametrize(
    ("then", "now", "said"),
    [
        ("a==1 b==2 c==3", "a==1 b==2.1", "Changed since the baseline: b 2 to 2.1, c 3 to none."),
        ("a==1", "a==1", "No recorded package has changed."),
        ("", "a==1", "The baseline does not record its packages."),
    ],
)
def test_only_a_failure_names_the_changed_packages(measured, baseline, then, now, said):
    gate.update_baseline(baseline, [replace(measured({"a": 5})[0], packages=then)])
    now = [replace(measured({"a": score})[0], packages=now) for score in (5, 4, "failed")]
    assert [one.packages for one in gate.compare(now)] == ["", said, said]


def test_an_entry_may_run_a_method_with_options(measured, baseline, folder):
    entry = {"method": "auto", "options": {"iterations": 2}}
    write(baseline, json.dumps({"methods": {"quick-auto": entry}}))
    gate.update_baseline(baseline, measured({"a": 5}, "quick-auto"))
    (check,) = [one for one in gate.checks_for(Workspace(folder), [], None, None) if one.name == "quick-auto"]
    assert (check.method, check.options, check.entry.scores) == ("auto", {"iterations": 2}, {"a": 5})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"methods": {"mine": {"method": "autto"}}}, "baseline.json: mine: unknown method 'autto'"),
        ({"methods": {"mine": {"method": "auto", "options": {"iteration": 1}}}}, "iterations"),
        ({"version": 3}, "Upgrade bss-bench"),
    ],
)
def test_a_wrong_entry_is_refused(cli, baseline, content, message):
    write(baseline, json.dumps(content))
    status, _, error = cli("check", "mine")
    assert status == 2 and message in error


def test_rounding_raises_no_alarm_but_a_real_loss_does(tmp_path):
    """Any change in the last bits of the input costs the method 0.15 dB on one scene, and gains that on the other."""
    touchy = """
        import pathlib, bss, numpy as np

        @bss.method("touchy", track="oracle")
        def touchy(problem):
            rounding, loss = map(float, pathlib.Path("state").read_text().split())
            mixture = problem.mixture * (1 + rounding)
            if (mixture != mixture.astype(np.float32)).any():
                loss += 0.15 * np.sign(problem.geometry.t60 - 0.07)
            return problem.images * (1 + 0.1 * 10 ** (loss / 20))
    """
    write(tmp_path / "methods/touchy.py", touchy)
    write(tmp_path / "datasets/gate.yaml", TINY_ROOMS)
    write(tmp_path / "state", "0 0")
    run_bss(tmp_path, "check", "touchy", "--update")
    path = tmp_path / "eval/baseline.json"
    assert gate.read_baseline(path)["touchy"].sensitivity == pytest.approx(0.15, abs=0.001)

    write(tmp_path / "state", "1e-9 0")
    assert "-0.150" in run_bss(tmp_path, "check", "touchy").stdout

    write(tmp_path / "state", "1e-9 0.2")
    path.write_text(path.read_text().replace(f"numpy=={np.__version__}", "numpy==1.0"))
    printed = run_bss(tmp_path, "check", "touchy", status=1).stdout
    assert "the mean lost 0.200" in printed and f"numpy 1.0 to {np.__version__}" in printed


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--metric", "sisdr"], "si_sdr"), (["--metric", "rmse"], "cannot score"), (["--dataset", "gait"], "gait")],
)
def test_a_wrong_metric_or_dataset_is_refused(cli, words, message):
    status, _, error = cli("check", "mixture", *words)
    assert status == 2 and message in error


def test_the_report_replaces_only_an_earlier_report(cli, folder):
    gate.write_junit(folder / "earlier.xml", [])
    gate.check_junit_path(folder / "earlier.xml")
    mine = write(folder / "work/check.xml", "<mine/>")
    status, _, error = cli("check", "mixture")
    assert (status, mine.read_text()) == (2, "<mine/>") and "check.xml was not written by bss" in error


def test_a_named_method_that_lacks_its_package_fails(tmp_path):
    write(tmp_path / "methods/net.py", NET.replace('"net"', '"net", packages=["no_such_package"]'))
    write(tmp_path / "datasets/gate.yaml", TINY_ROOMS)
    assert "needs the package no_such_package" in run_bss(tmp_path, "check", "net", status=1).stdout


def test_users_gate_their_own_method_on_their_own_dataset_and_metric(tmp_path):
    write(tmp_path / "methods/net.py", NET)
    write(tmp_path / "datasets/tiny.yaml", TINY_ROOMS)
    write(tmp_path / "gain", "0.5")
    printed = run_bss(tmp_path, "check", "net", "--update", "--dataset", "tiny", "--metric", "isr").stdout
    ((name, entry),) = gate.read_baseline(tmp_path / "eval/baseline.json").items()
    assert (name, entry.dataset, entry.metric, len(entry.scores)) == ("net", "tiny", "isr", 2)
    assert all(f"{scene} {score:.3f}" in printed for scene, score in entry.scores.items())
    write(tmp_path / "gain", "0.2")
    printed = run_bss(tmp_path, "check", "net", status=1).stdout
    assert "ISR (dB)" in printed and all(f"{scene} lost" in printed for scene in entry.scores)


def test_the_gate_passes_unchanged_and_catches_a_skipped_alignment(tmp_path):
    run_bss(tmp_path, "check", "fullrank", "mixture")
    # A plug-in is imported by every process of the check, so it can plant the fault in each.
    fault = """
        import numpy as np
        from bss.methods import hierarchical_start as start

        start.align_by_direction = lambda vectors, *_: np.tile(np.arange(len(vectors)), (vectors.shape[1], 1))
    """
    write(tmp_path / "methods/fault.py", fault)
    assert "regression" in run_bss(tmp_path, "check", "fullrank", "mixture", "--junit", "out.xml", status=1).stdout
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    failures = {case.get("name"): case.find("failure") is not None for case in cases}
    assert failures == {"fullrank": True, "mixture": False}
    assert not (tmp_path / "eval").exists()
