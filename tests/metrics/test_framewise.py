from importlib.util import find_spec

import numpy as np
import pytest

from benchmarks.agreement import museval_frames
from bss.metrics.bss_eval import Scorer
from bss.metrics.framewise import frame_ratios, framewise_scores

needs_museval = pytest.mark.skipif(find_spec("museval") is None, reason="museval is not installed")


def smeared(references, rng):
    noise = references.std() * rng.standard_normal(references.shape)
    return references + 0.3 * np.roll(references[..., ::-1], 40, 1) + 0.2 * np.roll(references, 1, 0) + 0.1 * noise


def assert_museval_agrees(references, estimates, length):
    theirs = museval_frames(references, estimates, length)
    np.testing.assert_allclose(frame_ratios(references, estimates, length), theirs, atol=0.01)
    medians = framewise_scores(references, estimates, length)
    assert list(medians) == ["sdr_v4", "isr_v4", "sir_v4", "sar_v4"]
    np.testing.assert_allclose(list(medians.values()), np.nanmedian(theirs, 2), atol=0.01)
    return theirs


@needs_museval
def test_museval_agrees_on_stereo_speech(scenes, rng):
    references = scenes["two-talkers"].images.astype(float)
    assert_museval_agrees(references, smeared(references, rng), 16000)


@needs_museval
@pytest.mark.parametrize("length", [1500, 1537])  # Their transforms have an odd and an even size.
def test_museval_agrees_with_silent_frames_and_a_last_partial_one(rng, length):
    references = rng.standard_normal((2, 6 * length - 200, 1)) + 0.3
    references[0, length : 2 * length] = 0
    estimates = smeared(references, rng)
    estimates[1, 3 * length : 4 * length] = 0
    theirs = assert_museval_agrees(references, estimates, length)
    assert np.isnan(theirs[0, 0]).tolist() == [False, True, False, True, False]


@pytest.mark.parametrize("seed", range(4))
def test_a_signal_shorter_than_a_frame_has_the_scores_of_v3(seed):
    rng = np.random.default_rng(seed)
    references = rng.standard_normal((2, 4000 + seed, 2)) @ rng.standard_normal((2, 2, 2))
    if seed % 2:
        references[0, :, 1] = -references[0, :, 0]
    estimates = smeared(references, rng)
    *whole, _ = Scorer(references)(estimates, permute=False)
    np.testing.assert_allclose(list(framewise_scores(references, estimates, 8000).values()), whole, atol=1e-6)


def test_a_signal_that_is_silent_throughout_takes_no_frame_from_the_others(rng):
    references = rng.standard_normal((3, 3500, 1))
    references[2] = 0
    estimates = smeared(references, rng)
    estimates[0] = 0
    true, error = (signal[1, :3000].reshape(3, -1) for signal in (references, estimates - references))
    median = np.median(10 * np.log10(np.sum(true**2, 1) / np.sum(error**2, 1)))
    np.testing.assert_allclose(framewise_scores(references, estimates, 1000)["sdr_v4"], [0, median, np.nan])


def test_sources_that_never_share_a_frame_are_undefined(rng):
    references = rng.standard_normal((2, 4000, 1))
    references[0, :2000] = references[1, 2000:] = 0
    assert np.isnan(list(framewise_scores(references, smeared(references, rng), 1000).values())).all()
