"""The documented calls for the survey's Table 1.1 run, separate, and are the ones that the experiment scores."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

import bss
from bss.api.separate import run_in_experiment
from bss.bench.evaluation import problem_for
from bss.gaussian.neural.weights import load_network, save_network
from bss.methods.registry import all_methods
from tests.helpers import ROOT, mean_sdr


def documented_calls():
    table = (ROOT / "docs/methods/library.md").read_text(encoding="utf-8").split("| Row | Method")[1]
    rows = ([cell.strip(" `") for cell in line.split("|")[1:4]] for line in table.splitlines()[2:])
    return {row: (method, dict(word.split("=") for word in options.split())) for row, method, options in rows}


CALLS = documented_calls()


def test_the_experiment_scores_the_documented_calls():
    card = yaml.safe_load((ROOT / "eval/model-library.yaml").read_text(encoding="utf-8"))
    entries = [one for one in card["methods"] if isinstance(one, dict) and one["datasets"] == "determined-speech"]
    scored = {
        one["label"]: (one["method"], {key: str(value) for key, value in one.get("options", {}).items()})
        for one in entries
    }
    assert scored == CALLS and len({row.split(",")[0] for row in CALLS}) == 15


@pytest.mark.parametrize("row", CALLS)
def test_each_row_separates(scenes, row):
    scene, method = scenes["two-talkers"], all_methods()[CALLS[row][0]]
    options = method.options(CALLS[row][1] | ({"iterations": 2} if method.name == "gaussian" else {}))
    images = run_in_experiment(method, problem_for(scene, method, options), options).estimates
    assert mean_sdr(scene.images, images) > mean_sdr(scene.images, [scene.mixture / 2] * 2) + 1


def briefly(scene, sources, samples=12000, **options):
    return bss.separate(scene.mixture[:samples], scene.fs, sources, "gaussian", iterations=2, window=0.032, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"spatial": "rank-1"},
        {"spatial": "rank-1,rank-3", "criterion": "variational"},
        {"spatial": "demixing", "taps": 1},
        {"spatial": "direction-kernels,fixed", "taps": 1},
    ],
)
def test_the_network_composes_with_each_kind_of_spatial_model(scenes, options):
    scene = scenes["three-microphones"]
    images = briefly(scene, 2, spectral="neural", **options)
    assert np.linalg.norm(images.sum(0) - scene.mixture[:12000]) < 0.5 * np.linalg.norm(scene.mixture[:12000])


def test_other_weights_are_used(scenes, tmp_path):
    network = load_network()
    save_network(tmp_path / "other.npz", replace(network, weights={k: v + 0.01 for k, v in network.weights.items()}))
    found = [
        briefly(scenes["two-talkers"], 2, spectral="neural", weights=str(one)) for one in ("", tmp_path / "other.npz")
    ]
    assert not np.allclose(*found)


@pytest.mark.parametrize("spatial", ["rank-1", "demixing", "full-rank"])
def test_taps_count_and_a_short_clip_gets_no_more_than_it_can_bear(scenes, spatial):
    none, many, more = (briefly(scenes["two-talkers"], 2, 4000, spatial=spatial, taps=taps) for taps in (0, 9, 50))
    np.testing.assert_array_equal(many, more)
    assert not np.allclose(none, many)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spatial": "rank-0"}, "Did you mean 'rank-"),
        ({"spatial": "rank-3"}, "needs 3 independent channels"),
        ({"spatial": "rank-2,fixed"}, "all sources or of none"),
        ({"spatial": "demixing,full-rank"}, "demixing must be that of all"),
        ({"spectral": "nmf,neural"}, "neural must be that of all"),
        ({"weights": "mine.npz"}, "needs spectral=neural"),
        ({"spectral": "neural", "weights": "none.npz"}, "no such file"),
        ({"criterion": "variational"}, "such as spatial=rank-1"),
        ({"criterion": "euclidean", "taps": 1}, "no examples or taps"),
    ],
)
def test_impossible_choices_are_refused(scenes, options, message):
    with pytest.raises(bss.InputError, match=message):
        briefly(scenes["two-talkers"], 2, **options)
