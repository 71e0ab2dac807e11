import numpy as np
import pytest

import bss
from bss.api.request import checked_request
from bss.api.separate import run_pipeline
from bss.audio.files import resample
from bss.methods.registry import find_method
from bss.recording import blocks
from tests.helpers import mean_sdr

pytestmark = pytest.mark.filterwarnings("ignore::bss.InputWarning")


def sdr_of(scene, method, **options):
    return mean_sdr(scene.images, bss.separate(scene.mixture, scene.fs, len(scene.images), method, **options))


def test_it_beats_auto_on_voices_that_it_never_heard(scenes):
    speech = [scenes[name] for name in ("three-talkers", "two-talkers", "three-microphones")]
    assert np.mean([sdr_of(scene, "learned") - sdr_of(scene, "auto") for scene in speech]) > 0.3


@pytest.mark.parametrize("fs", [6000, 44100])
def test_the_images_and_the_background_sum_to_the_mixture_at_any_rate(scenes, fs):
    scene = scenes["two-talkers"]
    truth = np.stack([resample(image, scene.fs, fs) for image in scene.images]).astype(float)
    images = bss.separate(truth.sum(0), fs, 2, "learned", background=True)
    assert len(images) == 3
    np.testing.assert_allclose(images.sum(0), truth.sum(0), atol=1e-6)
    assert mean_sdr(truth, images[:2]) > 6


def test_it_works_in_blocks(scenes, monkeypatch):
    scene, steps = scenes["two-talkers"], []
    truth = np.tile(np.stack([resample(image, scene.fs, 8000) for image in scene.images]), (1, 4, 1))
    monkeypatch.setattr(blocks, "WHOLE_SAMPLES", 1)
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 1)
    request = checked_request(truth.sum(0), 8000, 2, "learned", None, None, 0, {})
    images = run_pipeline(request, lambda done, total: steps.append(total)).estimates
    assert steps[-1] > 1
    assert mean_sdr(truth, images) > 6


def test_a_short_clip_is_doubted(scenes):
    scene = scenes["two-talkers"]
    with pytest.warns(bss.InputWarning, match="too short"):
        bss.separate(scene.mixture[: 2 * scene.fs], scene.fs, 2, "learned")


def test_the_neural_model_gains_over_free_variances_however_long_it_runs(scenes):
    scene = scenes["two-talkers"]
    assert sdr_of(scene, "gaussian", spectral="neural", iterations=20) > sdr_of(scene, "gaussian", spectral="free")


def test_only_trained_methods_name_their_data():
    assert find_method("learned").training({}) == "standard-1 training split"
    assert find_method("gaussian").training({"spectral": "neural"}) == "standard-1 training split"
    assert find_method("gaussian").training({}) == find_method("auto").training({}) == ""
