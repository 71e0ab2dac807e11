import dataclasses
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from bss.bench.analyses import perceptual as perceptual_analyses
from bss.bench.analyses import run_times
from bss.bench.claims.spec import ClaimSpec
from bss.bench.claims.verdicts import judged
from bss.bench.workflow import runner
from bss.bench.workspace import Workspace, shipped_cards
from bss.methods.registry import find_method, method_of
from bss.scenes.datasets import load_dataset
from bss.scenes.scene import Scene
from tests.helpers import ROOT, write


class Machine:
    """A clock that only work advances. Its first call is slow, and every call is slower than the last."""

    def __init__(self):
        self.now, self.calls = 0.0, 0

    def case(self, name, seconds):
        def work():
            self.now += seconds * 1.002**self.calls + 50 * (self.calls == 0)
            self.calls += 1

        return run_times.Case(name, 2, work)


def test_a_timing_sees_through_compilation_and_drift():
    machine = Machine()
    cases = [machine.case("short", 0.06), machine.case("long", 0.24)]
    table = pd.DataFrame(run_times.timed(cases, lambda: machine.now))
    claim = ClaimSpec(claim="c", value="doublings", of="long", minus="short", published=2)
    row = judged("e", [claim], {"scores": table}).iloc[0]
    assert (row.measured, row.units, row.verdict) == (2, run_times.ROUNDS, "reproduced")


def test_the_mask_is_timed_on_the_first_scene_of_each_size(monkeypatch):
    specs = load_dataset(shipped_cards("datasets")["hall-ensembles"], {}).scenes
    short = [dataclasses.replace(specs[index].blueprint, duration=1).build() for index in (0, 1, 10)]
    masks = []
    monkeypatch.setattr(run_times, "plain_maps", lambda problem, spectra, given, step: masks.extend(given))
    monkeypatch.setattr(run_times, "timed", lambda cases: cases)
    cases = run_times.localizer_times(short)
    for case in cases:
        case.work()
    assert [(case.n_sources, case.method) for case in cases[:3]] == [
        (2, "no mask"),
        (2, "harmonic mask"),
        (4, "no mask"),
    ]
    assert [mask is None for mask in masks] == [True, False, True, False]


def test_peass_hears_the_middle_of_each_source_beside_its_own_estimate(monkeypatch, rng):
    images = rng.standard_normal((2, 5000, 2)) * np.array([1, 3])[:, None, None]
    scene = Scene(fs=1000, images=images, mixture=images.sum(0), name="s", factors={"t60": 0.1})
    swapping = method_of(lambda problem: 0.9 * images[::-1])
    heard = []

    def predict(references, estimate, sampling_frequency_hz):
        heard.append((references[0], estimate))
        words = ("overall", "target", "interference", "artifact")
        return SimpleNamespace(**{f"{word}_perceptual_score": len(heard) for word in words})

    monkeypatch.setitem(sys.modules, "peass", SimpleNamespace(predict_perceptual_evaluation_scores=predict))
    monkeypatch.setattr(perceptual_analyses, "require_packages", lambda _: None)
    monkeypatch.setattr(perceptual_analyses, "version_of", lambda _: "0")
    monkeypatch.setattr(perceptual_analyses, "find_method", lambda _: swapping)
    rows = list(perceptual_analyses.full_rank([scene]))
    assert [(row["source"], row["ops"], row["t60"]) for row in rows] == [(1, 1, 0.1), (2, 2, 0.1)]
    for image, (target, estimate) in zip(images, heard, strict=True):
        assert np.array_equal(target, image[1250:3750]) and np.allclose(estimate, 0.9 * target)


@pytest.mark.parametrize(
    ("words", "planned", "told"),
    [
        ([], ["usual"], True),
        (["--", "-n"], ["usual"], True),
        (["results/claims.csv"], ["usual"], False),
        (["slow"], ["slow"], False),
        (["results/slow/scores.csv"], ["slow"], False),
    ],
)
def test_an_opt_in_experiment_runs_only_when_it_is_named(cli, folder, monkeypatch, words, planned, told):
    cards = {
        "usual": write(folder / "eval/usual.yaml", "{datasets: gate, methods: mixture}"),
        "slow": write(folder / "eval/slow.yaml", "{datasets: gate, methods: l1, opt_in: true}"),
    }
    monkeypatch.setattr(Workspace, "experiment_cards", cards)
    asked = []
    for name in ("run_workflow", "inspect_workflow"):
        monkeypatch.setattr(runner, name, lambda config, *_: asked.extend(config["experiments"]) or 0)
    status, _, error = cli("bench", *words)
    assert (status, asked) == (0, planned)
    assert ("bss bench slow" in error) == told


def test_peass_and_table_8_7_give_a_method_the_same_settings():
    entries = Workspace(ROOT).experiment("harmonic-percussive").methods
    labelled = [entry for entry in entries if entry.label == f"{entry.method}-thesis"]
    thesis = {entry.method: find_method(entry.method).options(entry.options) for entry in labelled}
    assert thesis == perceptual_analyses.THESIS_OPTIONS
