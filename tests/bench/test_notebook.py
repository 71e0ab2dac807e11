import itertools

import numpy as np
import pandas as pd
import pytest

import bss
from tests.helpers import ROOT, TINY_ROOMS, write


@pytest.fixture(scope="module")
def few():
    return bss.load_dataset("speech-rooms")[:4]


@pytest.fixture(scope="module")
def published(few):
    names = [scene.name for scene in few]
    table = pd.read_csv(ROOT / "results/leaderboard/scores.csv", low_memory=False)
    return table[(table["dataset"] == "speech-rooms") & table["scene"].isin(names) & (table["track"] == "blind")]


def test_a_built_in_method_gets_its_published_scores_and_rank(few, published, capsys):
    table = bss.evaluate("fullrank", few)
    own = published[published["method"] == "fullrank"]
    assert set(table.columns) <= set(published.columns)
    np.testing.assert_allclose(table[["sdr", "si_sdr"]], own[["sdr", "si_sdr"]], atol=0.05)
    means = published.groupby("method")["sdr"].mean().dropna()
    assert (table.attrs["rank"], table.attrs["ranked"]) == ((means >= means["fullrank"]).sum(), len(means))
    assert f"rank {table.attrs['rank']} of {len(means)}" in capsys.readouterr().err


def test_a_mono_function_is_blind_and_is_ranked_by_si_sdr_at_any_gain(few, published):
    def first_channel(problem, gain=1.0):
        assert problem.images is None and problem.geometry.sources is None
        return gain * bss.separate(problem.mixture, problem.fs, 3, "binary-mask", problem.mic_spacing)[..., 0]

    table = bss.evaluate(first_channel, few, gain=-3e4, verbose=False)
    means = published.groupby("method")["si_sdr"].mean()
    assert table["sdr"].isna().all() and table["si_sdr"].mean() == pytest.approx(means["binary-mask"], abs=0.05)
    assert table.attrs["ranked_by"] == "si_sdr"
    assert table.attrs["rank"] - (means > means["binary-mask"]).sum() in (1, 2)


def test_a_failure_is_a_row_unless_every_scene_fails(folder):
    write("datasets/tiny.yaml", TINY_ROOMS)
    calls = itertools.count()
    with pytest.warns(bss.InputWarning, match="failed on 1 of 2"):
        table = bss.evaluate(lambda problem: [problem.mixture * (1 / next(calls))] * 2, "tiny", verbose=False)
    assert table["status"].tolist() == ["failed", "failed", "ok", "ok"] and table.attrs["rank"] is None
    with pytest.raises(AttributeError, match="mixtur"):
        bss.evaluate(lambda problem: problem.mixtur, folder / "datasets/tiny.yaml", verbose=False)


def test_the_folders_methods_are_known_and_import_from_beside_them_and_from_the_root(folder):
    code = """
        import bss, root_part
        from beside_part import BESIDE
        from ._relative_part import RELATIVE

        bss.method("parts")(lambda problem: [problem.mixture * root_part.ROOT * BESIDE * RELATIVE] * 2)
    """
    write("methods/parts.py", code)
    write("methods/beside_part.py", "import bss\nBESIDE = 2\nbss.method('other')(lambda problem: None)\n")
    write("methods/_relative_part.py", "RELATIVE = 3\n")
    write("root_part.py", "ROOT = 5\n")
    mixture = np.random.default_rng(0).standard_normal((8000, 2))
    np.testing.assert_allclose(bss.separate(mixture, 16000, 2, "parts")[0], 30 * mixture)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bss.load_dataset("speech-room"), "Did you mean 'speech-rooms'"),
        (lambda: bss.load_dataset("speech-rooms", "training"), "has no training split"),
        (lambda: bss.load_dataset("standard", "valid"), "Did you mean 'validation'"),
        (lambda: bss.load_dataset("standard", seed=1), "for the training split"),
        (lambda: bss.evaluate("mixture", bss.load_dataset("standard", "training")), "never ends"),
        (lambda: bss.evaluate("mixture", rank_by="sisdr"), "Did you mean 'si_sdr'"),
    ],
)
def test_a_mistake_is_named(folder, call, message):
    with pytest.raises(bss.InputError, match=message):
        call()


def test_the_suite_loads_by_split_and_condition_without_its_data(folder):
    sizes = [
        len(bss.load_dataset(name, split))
        for name in ("standard", "standard-1-noise")
        for split in ("test", "validation")
    ]
    assert sizes == [176, 88, 16, 8]


@pytest.mark.parametrize("excess", [-100, 100])
def test_an_output_of_nearly_the_right_length_is_mended(few, excess):
    def strided(problem):
        return np.pad(np.tile(problem.mixture[:, 0], (3, 1)), ((0, 0), (0, 100)))[:, : len(problem.mixture) + excess]

    with pytest.warns(bss.InputWarning, match="cut or padded"):
        table = bss.evaluate(strided, few[0], verbose=False)
    assert table["si_sdr_improvement"].abs().max() < 0.05
