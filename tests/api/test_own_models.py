"""A user's own spatial or spectral model, written with public names only."""

import re
import runpy
import shutil
import sys
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bss
from bss.recording import blocks
from tests.helpers import ROOT, mean_sdr

FS = 16000
QUICK = {"iterations": 3, "window": 0.016}
EXAMPLE = ROOT / "examples/own-prior"


@pytest.fixture(scope="module")
def mixture(scenes):
    return scenes["two-talkers"].mixture[4000:16000].astype(float)


def fitted(mixture, **options):
    return bss.fit(mixture, FS, 2, **QUICK | options)


@pytest.mark.parametrize(
    ("named", "own"),
    [
        ({}, {"spatial": bss.FullRank, "spectral": bss.Nmf}),
        ({"taps": 1}, {"spatial": bss.FullRank, "spectral": bss.Nmf}),
        ({"spatial": "full-rank,fixed"}, {"spatial": [bss.FullRank, "fixed"]}),
        ({"spectral": "neural"}, {"spatial": lambda start: bss.FullRank(start)}),
        ({"components": 2, "spatial": "rank-1"}, {"spectral": partial(bss.Nmf, components=2), "components": 16}),
        ({"spectral": "free", "spatial": "demixing"}, {"spectral": bss.FreeVariances}),
        ({"spectral": "free", "spatial": "rank-2", "criterion": "variational"}, {"spectral": bss.FreeVariances}),
    ],
)
def test_the_public_parts_equal_the_named_models(mixture, named, own):
    expected, model = fitted(mixture, **named), fitted(mixture, **named | own)
    np.testing.assert_allclose(model.objective, expected.objective, rtol=1e-9)
    separated = bss.separate(mixture, FS, 2, "gaussian", **QUICK | named | own)
    np.testing.assert_allclose(separated, expected.images(), atol=1e-8)


class Gamma(bss.FreeVariances):
    """An inverse-gamma prior, whose update is right only with the right ranks. It works in place."""

    def update(self, posterior):
        self.ranks = posterior.ranks
        ranks = self.ranks[:, None, None]
        self.variances[:] = (ranks * posterior.powers + 0.01) / (ranks + 1)
        posterior.powers[:] = np.nan

    def log_prior(self):
        return -np.sum(0.01 / self.variances + np.log(self.variances))


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ({"spatial": "full-rank"}, [2, 2]),
        ({"spatial": "full-rank", "taps": 1}, [4, 4]),
        ({"spatial": "rank-1,rank-2"}, [1, 2]),
        ({"spatial": "demixing"}, [1, 1]),
    ],
)
def test_the_stated_m_step_never_worsens_the_objective(mixture, options, ranks):
    model = fitted(mixture, spectral=Gamma, iterations=8, **options)
    bss.assert_never_worsens(model.objective)
    assert model.spectral.ranks.tolist() == ranks and model.spatial is None


def test_the_objective_has_each_iterations_own_prior(mixture):
    class Counting(bss.FullRank):
        steps = 0

        def update(self, posterior):
            super().update(posterior)
            self.steps += 1

        def log_prior(self):
            return -1e6 * self.steps

    model = fitted(mixture, spatial=Counting)
    np.testing.assert_allclose(model.objective - fitted(mixture).objective, [-1e6, -2e6, -3e6])
    with pytest.raises(AssertionError, match="worsens at iteration 2"):
        bss.assert_never_worsens(model.objective)


def test_a_model_sees_the_stated_units_and_only_independent_channels(rng):
    starts = []

    def watched(start):
        starts.append(start)
        return bss.FullRank(start)

    noise = 500 * rng.standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]] + 1000
    microphones = [[0, 0, 0], [0.1, 0, 0], [0.2, 0, 0]]
    with pytest.warns(bss.InputWarning, match="2 of the 3 channels"):
        fitted(noise[:, [0, 0, 1]], spatial=watched, geometry={"microphones": microphones})
    (start,) = starts
    assert start.variances.sum(0).mean() == pytest.approx(2, rel=0.05)
    np.testing.assert_allclose(np.einsum("jfaa->jf", start.covariances), 1, rtol=1e-4)
    assert start.geometry.microphones.tolist() == microphones[::2]


def spoiling(base, attribute, spoil):
    def update(self, posterior):
        setattr(self, attribute, spoil(getattr(self, attribute)))

    return type("Mine", (base,), {"update": update})


def spatial(spoil):
    return {"spatial": spoiling(bss.FullRank, "covariances", spoil)}


def spectral(spoil):
    return {"spectral": spoiling(bss.FreeVariances, "variances", spoil)}


def mine(base=bss.FullRank, **members):
    return type("Mine", (base,), members)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (spatial(lambda r: r[0]), r"spatial model Mine: its covariances have the shape \(129, 2, 2\), not"),
        (spatial(lambda r: r * np.nan), "Mine: its covariances are NaN"),
        (spatial(np.triu), "Mine: its covariances are not Hermitian"),
        (spatial(lambda r: r - 0.6 * np.eye(2)), "Mine: its covariances are not positive definite"),
        (spatial(lambda r: r * (np.arange(129) != 7)[:, None, None]), r"are zero, first at \[0, 7\]"),
        (spatial(lambda r: None), "Mine: its covariances must be an array of numbers, not NoneType"),
        (spectral(lambda v: v.swapaxes(1, 2)), "spectral model Mine: its variances have the shape"),
        (spectral(lambda v: v * np.inf), "Mine: its variances are NaN or infinite"),
        (spectral(lambda v: -v), "Mine: its variances are negative"),
        (spectral(lambda v: 0 * v), "Mine: its variances are all zero"),
        (spectral(lambda v: v + 0j), "Mine: its variances must be an array of real numbers"),
        ({"spatial": mine(object)}, "Mine must take one argument, a bss.Start"),
        ({"spatial": partial(mine(), typo=1)}, "Mine must take one argument.*typo"),
        ({"spatial": mine(bss.FreeVariances)}, "Mine has no attribute covariances"),
        ({"spatial": mine(update=None)}, r"Mine has no method update\(posterior\)"),
        ({"spectral": mine(bss.Nmf, log_prior=0.0)}, r"Mine has no method log_prior\(\)"),
        ({"spatial": mine(update=lambda self: None)}, r"Mine must have the method update\(posterior\)"),
        ({"spatial": mine(update=lambda self, posterior: posterior.scatter)}, "Mine: update.*in place"),
        ({"spatial": mine(log_prior=lambda self: np.zeros(2))}, r"Mine: log_prior.*shape \(2,\)"),
        ({"spatial": mine(log_prior=lambda self: np.nan)}, "Mine: log_prior.*not nan"),
        ({"spatial": mine(log_prior=lambda self: None)}, "Mine: log_prior.*not None"),
        ({"spatial": mine(__init__=lambda self: None)()}, "takes the class Mine, not an object"),
        ({"spectral": lambda start: bss.Nmf(start)}, "give its class"),
        ({"spectral": [mine(bss.Nmf), "nmf"]}, "Mine must be that of all sources"),
        ({"spatial": [mine(), "rank-1"]}, "rank-1 must be that of all sources"),
        ({"spatial": mine(), "criterion": "euclidean"}, "Mine with nmf"),
        ({"spatial": mine(), "criterion": "variational"}, "not Mine"),
        ({"spectral": mine(bss.Nmf), "examples": np.ones(8000)}, "not Mine"),
        ({"spectral": mine(bss.Nmf, update=lambda self, p: p.scatter), "spatial": "rank-1"}, "Mine.*only at full rank"),
        ({"spatial": mine(update=lambda self, p: p.powers), "taps": 1}, "Mine.*posterior.powers"),
    ],
)
def test_a_model_that_breaks_the_protocol_is_refused_by_name(mixture, options, message):
    with pytest.raises(bss.InputError, match=message):
        fitted(mixture, start=np.ones((2, 129, 95)), **options)


@pytest.fixture
def example(folder, monkeypatch):
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    monkeypatch.syspath_prepend(folder)
    yield folder
    plt.close("all")
    for name in ("methods", "methods.smooth_prior"):
        sys.modules.pop(name, None)


def test_the_example_is_short_and_public_and_checks_plots_and_ranks_its_prior(example):
    code = "".join(path.read_text(encoding="utf-8") for path in EXAMPLE.rglob("*.py"))
    assert len(code.splitlines()) < 40 and "from bss" not in code
    assert set(re.findall(r"\bbss\.(\w+)", code)) <= set(bss.__all__)
    names = runpy.run_path("try_it.py")
    assert type(names["model"].spatial).__name__ == "SmoothPrior" and (example / "model.png").stat().st_size
    table = names["table"]
    assert (table["status"] == "ok").all() and table.attrs["rank"] < table.attrs["ranked"]


def test_a_method_of_the_working_folder_makes_a_model_for_each_block(example, scenes, monkeypatch):
    scene, made, make = scenes["two-talkers"], [], bss.FullRank.__init__
    monkeypatch.setattr(bss.FullRank, "__init__", lambda self, start: made.append(make(self, start)))
    monkeypatch.setattr(blocks, "WHOLE_SAMPLES", 1)
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 1)
    images = np.tile(scene.images, (1, 4, 1))
    assert mean_sdr(images, bss.separate(images.sum(0), FS, 2, "smooth-prior")) > 5
    assert len(made) == 2


def test_the_manuals_page_runs(folder, scenes, monkeypatch):
    monkeypatch.setattr(bss, "load_dataset", lambda name: [scenes["two-talkers"]])
    page = (ROOT / "docs/models.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    plt.close("all")
    assert names["whitened"].mean() == pytest.approx(2, abs=0.2)


def test_an_update_that_sets_a_misspelt_attribute_is_reported(mixture):
    class Misspelt(bss.FullRank):
        def update(self, posterior):
            self.covariance = posterior.scatter / posterior.frames

    with pytest.warns(bss.InputWarning, match="Misspelt: its first update.*left `covariances`"):
        fitted(mixture, spatial=Misspelt)


def test_an_option_that_a_class_would_ignore_is_refused(mixture):
    with pytest.raises(bss.InputError, match="do not reach the class Nmf"):
        fitted(mixture, spectral=bss.Nmf, components=3)
