import json

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from mir_eval.separation import bss_eval_images

import bss
from bss.metrics.bss_eval import Scorer


def plain_scores(references, estimates, taps):
    """(8.1) to (8.8) with explicit least squares, which needs no full rank."""

    def projected(images, signal):
        rows = [
            np.pad(channel, (lag, taps - 1 - lag)) for image in images for channel in image.T for lag in range(taps)
        ]
        basis = np.transpose(rows)
        return basis @ np.linalg.lstsq(basis, signal, rcond=1e-9)[0]

    def ratio(signal, error):
        return 10 * np.log10(np.sum(signal**2) / np.sum(error**2))

    scores = []
    for reference, estimate in zip(references, estimates, strict=True):
        true, guess = (np.pad(signal, ((0, taps - 1), (0, 0))) for signal in (reference, estimate))
        own, every = projected([reference], guess), projected(references, guess)
        scores.append(
            [ratio(true, guess - true), ratio(true, own - true), ratio(own, every - own), ratio(every, guess - every)]
        )
    return np.transpose(scores)


def degraded(references, rng):
    return (
        0.8 * references
        + 0.3 * np.roll(references, 1, 0)
        + 0.1 * references.std() * rng.standard_normal(references.shape)
    )


@given(
    sources=st.integers(2, 3),
    channels=st.integers(1, 3),
    oddity=st.sampled_from(["none", "silent channel", "antiphase", "identical", "delayed", "shared", "quiet"]),
    seed=st.integers(0, 99),
)
def test_scores_equal_their_definition(sources, channels, oddity, seed):
    rng = np.random.default_rng(seed)
    references = np.pad(rng.standard_normal((sources, 400, channels)), ((0, 0), (0, 5), (0, 0)))
    first = references[0, :, 0].copy()
    if channels > 1:
        odd = {"silent channel": 0, "antiphase": -first, "identical": first, "delayed": np.roll(first, 3)}
        references[0, :, -1] = odd.get(oddity, references[0, :, -1])
        references[1, :, 0] = first if oddity == "shared" else references[1, :, 0]
    references[0] *= 1e-3 if oddity == "quiet" else 1
    estimates = degraded(references, rng)
    *ratios, _ = Scorer(references, taps=8)(estimates, permute=False)
    np.testing.assert_allclose(ratios, plain_scores(references, estimates, 8), atol=1e-3)


@pytest.mark.parametrize("name", ["three-talkers", "two-talkers"])
def test_mir_eval_agrees_on_speech(scenes, name):
    scene = scenes[name]
    references = scene.images.astype(float)
    estimates = bss.separate(scene.mixture, scene.fs, len(references), "fullrank").astype(float)[::-1]
    for ours, theirs in zip(bss.score(references, estimates), bss_eval_images(references, estimates), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=0.01)


@pytest.mark.filterwarnings("ignore:.*delay")
@pytest.mark.parametrize("case", ["01", "02", "03", "05", "07", "08"])
def test_mir_evals_regression_cases(shared, case):
    expected = json.loads((shared / f"bss-eval/output{case}.json").read_text())["Images"]
    references, estimates = (
        np.stack([soundfile.read(path)[0] for path in sorted((shared / f"bss-eval/{kind}{case}").glob("*.wav"))])
        for kind in ("ref", "est")
    )
    gains = np.r_[1, np.full(expected["nchan"] - 1, expected["gain"])]
    scores = bss.score(references[..., None] * np.ones(expected["nchan"]), estimates[..., None] * gains)
    for ours, theirs in zip(scores, list(expected.values())[:5], strict=True):
        np.testing.assert_allclose(ours, theirs, atol=0.01)


def test_mir_eval_can_be_chosen(rng):
    references = rng.standard_normal((2, 3000, 1))
    estimates = degraded(references, rng)[::-1]
    ours, theirs = bss.score(references, estimates), bss.score(references, estimates, scorer="mir_eval")
    np.testing.assert_allclose(list(ours), list(theirs), atol=1e-6)
    assert ours.permutation.tolist() == [1, 0]


def test_a_silent_estimate_counts_and_a_silent_reference_is_undefined(rng):
    references = rng.standard_normal((3, 4000, 1))
    estimates = degraded(references, rng)
    estimates[0], references[2] = 0, 0
    with pytest.warns(bss.InputWarning) as caught:
        scores = bss.score(references, estimates, permute=False)
    assert [str(one.message)[:21] for one in caught] == ["estimate 1 is silent:", "reference 3 is silent"]
    assert scores.sdr[0] == 0 and np.isnan([scores.sir[0], scores.sar[0]]).all()
    assert np.isfinite([metric[1] for metric in scores]).all()
    assert np.isnan([scores.sdr[2], scores.isr[2], scores.sir[2], scores.sar[2]]).all()


def test_a_perfect_estimate_reaches_the_ceiling(scenes):
    images = scenes["two-talkers"].images
    assert np.array(list(bss.score(images, images))[:4]).min() == 100


def test_a_small_difference_in_length_is_mended_and_a_delay_is_reported(scenes):
    images = scenes["two-talkers"].images
    with pytest.warns(bss.InputWarning, match="100 samples of silence added"):
        assert bss.score(images, images[:, :-100]).sdr.min() > 20
    with pytest.warns(bss.InputWarning, match="delay of 1105 samples"):
        bss.score(images, np.roll(images, 1105, axis=1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x[:1], "source counts differ"),
        (lambda x: x[..., [0, 1, 1]], "channel counts differ"),
        (lambda x: x[:, :1000], "lengths differ"),
        (lambda x: x.swapaxes(1, 2), "swapped axes"),
        (lambda x: x * np.nan, "NaN"),
        (lambda x: [x[0], x[1, 5:]], "differ in length"),
    ],
)
def test_mismatched_estimates_are_refused(rng, change, cause):
    references = rng.standard_normal((2, 4000, 2))
    with pytest.raises(bss.InputError, match=cause):
        bss.score(references, change(references))


def test_perceptual_scores_prefer_the_cleaner_estimate(scenes):
    pytest.importorskip("peass")
    from bss.metrics.perceptual import perceptual_scores

    references = scenes["two-talkers"].images[:, 8000:24000, :1]
    estimates = references + np.reshape([0.01, 1.0], (2, 1, 1)) * references[::-1]
    scores = perceptual_scores(references, estimates, 16000)
    assert scores.keys() == {"ops", "tps", "ips", "aps"}
    assert 100 >= scores["ips"][0] > scores["ips"][1] + 10 >= 10
