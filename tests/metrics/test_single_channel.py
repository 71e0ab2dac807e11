import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mir_eval.separation import bss_eval_sources

import bss
from benchmarks.agreement import peer_si_sdr
from bss.metrics.catalog import CATALOG
from bss.metrics.measuring import measure, require_packages

SINGLE = {"si_sdr", "si_sdr_improvement", "source_sdr"}


def plain_si_sdr(true, estimate):
    target = true * (true @ estimate) / (true @ true)
    return 10 * np.log10(np.sum(target**2) / np.sum((estimate - target) ** 2))


def leaky(references, rng):
    noise = references.std() * rng.standard_normal(references.shape)
    return references + 0.3 * np.roll(references, 1, 0) + 0.1 * noise


@given(sources=st.integers(1, 4), exponent=st.integers(-300, 300), seed=st.integers(0, 99))
def test_si_sdr_equals_its_definition_at_any_gain_and_in_any_order(sources, exponent, seed):
    rng = np.random.default_rng(seed)
    references = rng.standard_normal((sources, 600, 2)) + 0.5
    mixture = references.sum(0) + rng.standard_normal((600, 2))
    estimates, shuffle = leaky(references, rng)[:, :, 0], rng.permutation(sources)
    gains = rng.choice([-2, 0.5], (sources, 1)) * 10.0**exponent
    values, order = measure(references, gains * estimates[shuffle], mixture, 8000)
    after = np.array([plain_si_sdr(true[:, 0], one) for true, one in zip(references, estimates, strict=True)])
    before = [plain_si_sdr(true[:, 0], mixture[:, 0]) for true in references]
    assert values.keys() == {"si_sdr", "si_sdr_improvement"}
    assert shuffle[order].tolist() == list(range(sources))
    np.testing.assert_allclose([values["si_sdr"], values["si_sdr_improvement"]], [after, after - before], atol=1e-8)


@pytest.mark.parametrize("name", ["three-talkers", "panned"])
def test_fast_bss_eval_agrees_on_si_sdr(scenes, rng, name):
    pytest.importorskip("fast_bss_eval")
    scene = scenes[name]
    estimates = leaky(scene.images, rng)[::-1, :, 0]
    values, _ = measure(scene.images, estimates, scene.mixture, scene.fs)
    np.testing.assert_allclose(values["si_sdr"], peer_si_sdr(scene.images[:, :, 0].astype(float), estimates), atol=0.01)


@pytest.mark.parametrize("name", ["two-talkers", "rendered-duet"])
def test_mir_eval_agrees_on_the_source_sdr(scenes, rng, name):
    scene = scenes[name]
    estimates = leaky(scene.images, rng)[::-1, :, 0]
    values, _ = measure(scene.images, -1e-9 * estimates, scene.mixture, scene.fs, dry=1e6 * scene.dry)
    np.testing.assert_allclose(values["source_sdr"], bss_eval_sources(scene.dry.astype(float), estimates)[0], atol=0.01)


def test_the_source_sdr_matches_estimates_that_si_sdr_cannot(rng):
    dry = np.pad(rng.standard_normal((2, 4000)), ((0, 0), (0, 100)))
    estimates = np.roll(dry, 50, 1) + 0.1 * dry[::-1]
    values, order = measure(dry[..., None], estimates, dry.sum(0)[:, None], 8000, dry=dry)
    assert order.tolist() == [1, 0] and values["source_sdr"].min() > 19


def test_images_keep_their_scores_and_share_the_others_with_their_first_channel(rng):
    references = rng.standard_normal((2, 3000, 3)).astype(np.float32)
    estimates = leaky(references, rng)
    estimates[:, :, 0] = estimates[::-1, :, 0].copy()  # The first channel alone is in the other order.
    given = (references.sum(0), 8000)
    images, order = measure(references, estimates, *given, dry=references[..., 0], extra=["v4"])
    mono, mono_order = measure(references, estimates[:, :, 0].copy(), *given, dry=references[..., 0], extra=["v4"])
    assert (order.tolist(), mono_order.tolist()) == ([0, 1], [1, 0])
    assert mono.keys() == SINGLE < images.keys() <= CATALOG.keys()
    assert all(np.array_equal(images[name], mono[name]) for name in SINGLE)
    scores = bss.score(references, estimates)
    assert all(np.array_equal(images[name], getattr(scores, name)) for name in ("sdr", "sir", "sar", "isr"))


def test_mono_estimates_of_mono_references_get_no_image_scores_and_can_keep_their_order(rng):
    references = rng.standard_normal((2, 3000, 1))
    dry = references[..., 0]
    values, order = measure(references, dry[::-1], references.sum(0), 8000, dry=dry, permute=False)
    assert values.keys() == SINGLE and order.tolist() == [0, 1]
    assert max(column.max() for column in values.values()) < 0


def test_a_silent_estimate_gets_the_floor_and_a_source_absent_from_the_first_channel_is_undefined(rng):
    references = rng.standard_normal((3, 3000, 2))
    dry = references[..., 0].copy()
    references[0, :, 0] = 0
    estimates = np.stack([0 * dry[0], dry[2] + 0.1 * dry[1], 0 * dry[0]])
    values, order = measure(references, estimates, references.sum(0), 8000, dry=dry)
    assert order[2] == 1 and values["si_sdr"][2] == pytest.approx(20, abs=0.5)
    assert all(np.isnan(values[name][0]) for name in SINGLE)
    assert values["si_sdr"][1] == values["source_sdr"][1] == -100 and values["si_sdr_improvement"][1] < -99


def test_estimates_of_another_shape_are_refused(rng):
    references = rng.standard_normal((2, 3000, 2))
    with pytest.raises(bss.InputError, match=r"not \(2, 3000, 2\) or \(2, 3000\)"):
        measure(references, references[:1], references.sum(0), 8000)


@pytest.mark.parametrize(
    ("keyword", "module", "extra"),
    [("stoi", "pystoi", "speech-metrics"), ("pesq", "pesq", "speech-metrics"), ("peass", "peass", "peass")],
)
def test_a_missing_package_names_its_extra(monkeypatch, keyword, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    require_packages(["v4", "mer"])
    with pytest.raises(bss.InputError, match=f"`{extra}`"):
        require_packages([keyword])
