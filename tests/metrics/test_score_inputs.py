"""What `bss.score` takes, what it returns, and when it warns."""

import pickle
from dataclasses import asdict

import numpy as np
import pytest

import bss
from bss.audio.checks import as_array

pytestmark = pytest.mark.filterwarnings("error::bss.base.errors.InputWarning")


@pytest.fixture
def references(rng):
    return rng.standard_normal((2, 4000, 2))


@pytest.fixture
def estimates(references):
    return references[::-1] + 0.1 * references


@pytest.fixture
def speech(scenes):
    return scenes["three-talkers"].images[:, :, 0].astype(float)


def test_scores_are_built_unpacked_and_tabulated_as_before(references, estimates):
    scores = bss.score(references, estimates)
    rebuilt = bss.Scores(*scores)
    assert len(list(scores)) == 5 and rebuilt.sar is scores.sar and np.isnan(rebuilt.si_sdr).all()
    assert {column.shape for one in (scores, rebuilt) for column in asdict(one).values()} == {(2,)}
    np.testing.assert_allclose(scores.si_sdr, 20, atol=0.3)
    assert np.isnan([scores.si_sdr_improvement, scores.source_sdr]).all()
    assert (scores.extra, scores.unmatched) == ({}, [])


def test_the_mixture_the_dry_sources_and_extras_add_their_scores(references, estimates, rng):
    references[:, 2500:] = estimates[:, 2500:] = 0
    mixture = references.sum(0) + rng.standard_normal((4000, 2))
    scores = bss.score(references, estimates, mixture=mixture, dry=references[:, :2500, 0], extra="v4", fs=8000)
    before = bss.score(references, [mixture, mixture]).si_sdr
    np.testing.assert_allclose(scores.si_sdr_improvement, scores.si_sdr - before)
    assert (scores.si_sdr < scores.source_sdr).all() and (scores.source_sdr < scores.si_sdr + 2).all()
    np.testing.assert_allclose(pickle.loads(pickle.dumps(scores)).extra["sdr_v4"], scores.sdr)


@pytest.mark.parametrize("channel", [0, slice(1)])
def test_mono_estimates_are_scored_against_the_first_channel(references, estimates, channel):
    found, expected = (bss.score(true, estimates[:, :, channel]) for true in (references, references[:, :, 0]))
    np.testing.assert_equal(asdict(found), asdict(expected))
    assert found.permutation.tolist() == [1, 0]


@pytest.mark.parametrize("scorer", ["bss", "mir_eval"])
@pytest.mark.parametrize("count", [1, 2])
def test_the_best_of_too_many_estimates_are_matched(references, rng, scorer, count):
    true = references[:count, :, 0]
    good = true + 0.1 * references[::-1][:count, :, 0]
    noisy = true[0] + 0.5 * rng.standard_normal(4000)  # Its SIR is the best, and its SDR is not.
    with pytest.warns(bss.InputWarning, match="not scored: estimate 1, estimate 2$"):
        scores = bss.score(true, [noisy, np.zeros(4000), *good[::-1]], scorer=scorer)
    assert scores.unmatched == [0, 1] and scores.permutation.tolist() == [3, 2][-count:]
    np.testing.assert_allclose(list(scores)[:4], list(bss.score(true, good, scorer=scorer))[:4])


def test_without_matching_the_last_estimates_are_the_spare_ones(references, estimates):
    with pytest.warns(bss.InputWarning, match="estimate 3"):
        scores = bss.score(references, [*estimates, references[0]], permute=False)
    assert scores.permutation.tolist() == [0, 1] and scores.unmatched == [2] and scores.si_sdr.max() < -10


@pytest.mark.parametrize(
    ("gain", "fault"),
    [
        (-1, "inverted polarity. "),
        (0.5, "a gain of -6.0 dB"),
        (3, "a gain of +9.5 dB"),
        (-0.01, "inverted polarity and a gain of -40.0 dB"),
    ],
)
def test_a_wrong_gain_or_polarity_is_reported_for_that_estimate(speech, gain, fault):
    estimates = speech + 0.1 * np.roll(speech, 1, 0)
    right = bss.score(speech, estimates)
    estimates[1] *= gain
    with pytest.warns(bss.InputWarning) as caught:
        wrong = bss.score(speech, estimates)
    assert len(caught) == 1 and f"reference 2 has {fault}" in str(caught[0].message)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(wrong.si_sdr, right.si_sdr)


@pytest.mark.parametrize("leak", [0.1, 1])
def test_integer_references_against_float_estimates_are_reported(speech, leak):
    speech /= np.abs(speech).max()
    with pytest.warns(bss.InputWarning, match=r"gain of -9\d.\d dB.*integers"):
        bss.score((32767 * speech).astype(np.int16), speech + leak * (speech.sum(0) - speech))


def test_an_inverted_tone_is_not_taken_for_a_delay():
    tones = np.sin(np.outer([0.05, 0.13], np.arange(8000)))
    with pytest.warns(bss.InputWarning, match="inverted polarity"):
        bss.score(tones, -tones)


@pytest.mark.parametrize("level", [1, 10, 0.01])
@pytest.mark.parametrize("kind", ["shared out", "mixture", "noise", "half masked", "swapped halfway"])
def test_ordinary_poor_estimates_get_no_warning(speech, rng, level, kind):
    speech[0] *= level
    mixtures = np.tile(speech.sum(0), (3, 1))
    early = np.arange(speech.shape[1]) < speech.shape[1] // 2
    poor = {
        "shared out": mixtures / 3,
        "mixture": mixtures,
        "noise": mixtures.std() * rng.standard_normal(speech.shape),
        "half masked": speech * (rng.random(speech.shape) < 0.5),
        "swapped halfway": np.where(early, speech, np.roll(speech, 1, 0)),
    }
    assert bss.score(speech, poor[kind]).sdr.min() < 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mixture": np.ones((2, 4000))}, r"\(samples, channels\)"),
        ({"mixture": np.ones(100)}, "100 samples in the mixture"),
        ({"mixture": np.zeros(4000)}, "mixture is silent"),
        ({"dry": np.ones((3, 4000))}, "must be 2 mono signals"),
        ({"dry": np.ones((2, 4000, 2))}, "must be 2 mono signals"),
        ({"dry": np.ones((2, 8000))}, "8000 samples in the dry sources"),
        ({"extra": ["v4"]}, "pass fs"),
        ({"extra": ["sto"], "fs": 8000}, "Did you mean 'stoi'"),
        ({"extra": ["v4"], "fs": 0.5}, "sample rate"),
    ],
)
def test_bad_options_are_refused(references, estimates, options, cause):
    with pytest.raises(bss.InputError, match=cause):
        bss.score(references, estimates, **options)


class Tensor:
    """Refuses what a PyTorch tensor refuses."""

    def __init__(self, values, obstacles=frozenset({"gradient", "device", "bfloat16"})):
        self._values, self._obstacles = values, obstacles
        self.dtype = "torch.bfloat16" if "bfloat16" in obstacles else "torch.float32"

    def detach(self):
        return Tensor(self._values, self._obstacles - {"gradient"})

    def cpu(self):
        return Tensor(self._values, self._obstacles - {"device"})

    def float(self):
        return Tensor(self._values, self._obstacles - {"bfloat16"})

    def numpy(self):
        if self._obstacles:
            raise RuntimeError(self._obstacles)
        return self._values


def test_tensors_and_lists_of_them_are_arrays(references, estimates):
    found = bss.score(Tensor(references), [estimates[0], Tensor(estimates[1])], mixture=Tensor(references.sum(0)))
    np.testing.assert_equal(asdict(found), asdict(bss.score(references, estimates, mixture=references.sum(0))))
    with pytest.raises(bss.InputError, match="differ in length"):
        bss.score(references, [Tensor(estimates[0]), Tensor(estimates[1, 5:])])


@pytest.mark.parametrize("dtype", ["float64", "float32", "float16", "bfloat16"])
def test_real_tensors_that_require_gradients(references, estimates, dtype):
    torch = pytest.importorskip("torch")
    tensor = torch.tensor(estimates, dtype=getattr(torch, dtype), requires_grad=True) * 1
    np.testing.assert_array_equal(as_array(list(tensor)), tensor.tolist())
    np.testing.assert_allclose(bss.score(torch.tensor(references), tensor).si_sdr, 20, atol=0.3)
    assert tensor.requires_grad
