"""The peers run as their authors' examples do, with the settings that won their search."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bss
from bss.bench.workspace import Workspace
from bss.methods.recipes import peers
from bss.methods.registry import all_methods
from bss.recording.problem import Problem

ROOT = Path(__file__).parents[2]
ALL_PEERS = {name: method.task for name, method in all_methods().items() if name.startswith(("pra-", "ssspy-"))}
PEERS = [name for name, task in ALL_PEERS.items() if task == "separation"]


@pytest.fixture
def alignment():
    return pytest.importorskip("ssspy.algorithm.permutation_alignment")


@pytest.fixture(scope="module")
def search():
    return pd.read_csv(ROOT / "results" / "peer-settings" / "scores.csv")


def random_masks(seed, sources):
    masks = np.random.default_rng(seed).random((sources, 24, 16))
    return masks / masks.sum(0)


@pytest.mark.parametrize("peer", PEERS)
def test_the_defaults_won_the_search(search, peer):
    defaults, rows = all_methods()[peer].defaults, search[search.family == peer]
    by_scene = rows.groupby([*defaults, "scene"]).sdr.mean().unstack()
    assert (rows.status == "ok").all() and by_scene.notna().all(axis=None)
    assert set(rows.window) == {0.128, 0.16, 0.192, 0.256}
    assert dict(zip(defaults, by_scene.mean(axis=1).idxmax(), strict=True)) == defaults


@pytest.mark.parametrize("peer", [name for name in ALL_PEERS if name not in PEERS])
def test_the_defaults_of_a_localiser_won_their_search(peer):
    rows = pd.read_csv(ROOT / "results/compact-arrays-settings/scores.csv").query("family == @peer")
    defaults = all_methods()[peer].defaults
    errors = rows.groupby([*defaults, "scene"]).azimuth_error.mean().unstack().mean(axis=1)
    assert dict(zip(defaults, errors.idxmin(), strict=True)) == defaults


def test_the_search_saw_only_validation_scenes(search):
    for name in set(search.dataset):
        assert {spec.factors["signals"] for spec in Workspace(ROOT).dataset(name).scenes} == {"validation"}


def test_cacgmm_gives_what_the_call_in_its_notebook_gives(alignment, scenes, monkeypatch):
    from ssspy.bss.cacgmm import CACGMM

    def as_in_the_notebook(**given):
        model = CACGMM(
            **given | {"permutation_alignment": "posterior_score", "global_iter": 100, "local_iter": 100},
        )
        models.append(model)
        return model

    scene, models = scenes["two-talkers"], []
    problem = {"mixture": scene.mixture[-4000:] / scene.mixture.std(), "fs": scene.fs, "n_sources": 3}

    def separated():
        return peers.ssspy_cacgmm(Problem(**problem, rng=np.random.default_rng(0)), iterations=5, window=0.008)

    ours = separated()
    monkeypatch.setattr("ssspy.bss.cacgmm.CACGMM", as_in_the_notebook)
    monkeypatch.setattr(peers, "aligned", lambda masks, passes: masks, raising=False)
    np.testing.assert_array_equal(ours, separated())
    assert len(models) == 1


@pytest.mark.parametrize("passes", [1, 2, 3, 12])
@pytest.mark.parametrize("sources", [2, 3])
def test_skipping_idle_passes_changes_nothing(alignment, sources, passes):
    for seed in range(6):
        masks = random_masks(seed, sources)
        rows_first = masks.swapaxes(0, 1).copy()
        in_full = alignment.score_based_permutation_solver(rows_first, global_iter=passes, local_iter=passes)
        np.testing.assert_array_equal(peers.aligned(masks, passes), in_full.swapaxes(0, 1))
        np.testing.assert_array_equal(masks, random_masks(seed, sources))


def test_idle_passes_are_skipped(alignment, monkeypatch):
    def counting_solver(*arguments, **options):
        def floor(values):
            steps.append(1)
            assert len(steps) < 1000  # One local pass takes 48.
            return values

        return solver(*arguments, flooring_fn=floor, **options)

    solver, steps = alignment.score_based_permutation_solver, []
    monkeypatch.setattr(alignment, "score_based_permutation_solver", counting_solver)
    peers.aligned(random_masks(0, 2), 1000)
    assert steps


@pytest.mark.parametrize("overlap", [50, 75])
@pytest.mark.parametrize("window", [0.128, 0.16, 0.192, 0.256])
def test_the_images_add_up_to_the_mixture(scenes, window, overlap):
    scene = scenes["two-talkers"]
    mixture = scene.mixture[-12001:]
    images = bss.separate(mixture, scene.fs, 2, "pra-auxiva", iterations=2, window=window, overlap=overlap)
    assert np.linalg.norm(images.sum(0) - mixture) < 1e-3 * np.linalg.norm(mixture)


def test_the_transform_is_that_of_the_examples():
    from scipy.signal import stft

    signal = np.random.default_rng(0).standard_normal((16384, 2))
    ours = peers._HannStft.lasting(0.256, 16000).analyse(signal)
    theirs = stft(signal.T, window="hann", nperseg=4096, noverlap=2048)[2].swapaxes(0, 1)
    # Our window is centred between two samples, and SciPy's on one.
    np.testing.assert_allclose(ours / np.linalg.norm(ours), theirs / np.linalg.norm(theirs), atol=2e-5)
