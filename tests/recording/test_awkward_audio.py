"""What users really bring, for every method that can be called on a recording."""

import warnings

import numpy as np
import pytest
import soxr

import bss
from bss.api.request import checked_request
from bss.api.separate import run_pipeline
from bss.methods.registry import all_methods
from bss.recording import blocks
from tests.helpers import mean_sdr

NAMES = [
    name
    for name, method in all_methods().items()
    if method.built_in
    and method.task == "separation"
    and method.track in ("blind", "informed")
    and not method.missing_packages
]


def separated(name, mixture, geometry, fs=16000, sources=2):
    options = {"iterations": 2} if "iterations" in all_methods()[name].defaults else {}
    return bss.separate(mixture, fs, sources, name, geometry=geometry, **options)


@pytest.fixture(scope="module")
def talk(scenes):
    scene = scenes["two-talkers"]
    return scene.mixture[20000:28000].astype(float), scene.images[:, 20000:28000].astype(float), scene.geometry


@pytest.mark.parametrize("name", NAMES)
def test_odd_but_usable_signals_give_sound_of_a_sensible_level(name, talk):
    x, images, geometry = talk
    first, second = images[..., :1]
    cases = {
        "offset": (x + 0.5, 16000),
        "clipped": (np.clip(x, -0.005, 0.005), 16000),
        "long silence": (np.pad(x, ((12000, 4000), (0, 0))), 16000),
        "empty band": (soxr.resample(soxr.resample(x, 16000, 8000), 8000, 48000), 48000),
        "hard-panned": (np.hstack([first, second]), 16000),
        "antiphase": (np.hstack([first + second, second - first]), 16000),
        "integers": ((x * 30000).astype(np.int16), 8000),
        "shortest": (x[:4000], 16000),
    }
    for case, (mixture, fs) in cases.items():
        result = separated(name, mixture, geometry, fs)  # Refuses NaN and a wrong shape itself.
        assert 0.02 < np.linalg.norm(result) / np.linalg.norm(mixture.astype(float)) < 12, case


@pytest.mark.parametrize("name", NAMES)
def test_the_output_scales_with_the_input(name, talk):
    x, _, geometry = talk
    usual = separated(name, x, geometry)
    for gain in (1e-6, 1e4):
        assert np.linalg.norm(separated(name, gain * x, geometry) / gain - usual) < 1e-3 * np.linalg.norm(usual)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "mixture"])
def test_missing_spatial_information_is_reported(name, talk):
    x, _, geometry = talk
    for mixture in (x[:, [0, 0]], x * [1, 0], x[:, :1] * [1, -0.5], x[:, :1]):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = separated(name, mixture, geometry.with_channels(list(range(mixture.shape[1]))))
            except bss.NotApplicable as refusal:
                assert "spatial information" in str(refusal)
                continue
        np.testing.assert_allclose(result.sum(0), mixture, atol=1e-6)
        assert mixture.shape[1] == 1 or "spatial information is missing" in str(caught[0].message)


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
@pytest.mark.parametrize("name", NAMES)
def test_one_source_spare_microphones_and_a_dead_one(name, scenes):
    scene = scenes["three-microphones"]
    mixture, geometry = scene.images[:2, 20000:28000].sum(0), scene.geometry.changed(sources=scene.geometry.sources[:2])
    if not name.startswith("hpss"):
        alone = separated(name, mixture, geometry.changed(sources=geometry.sources[:1]), sources=1)
        np.testing.assert_array_equal(alone[0], mixture)
    assert not separated(name, mixture * np.float32([1, 0, 1]), geometry)[..., 1].any()
    try:
        assert separated(name, mixture, geometry).any()
    except bss.NotApplicable as refusal:
        assert "exactly two channels" in str(refusal)


@pytest.mark.parametrize("fs", [8000, 44100, 96000])
def test_auto_works_at_any_rate(scenes, fs):
    images = np.stack([soxr.resample(image, 16000, fs) for image in scenes["two-talkers"].images])
    assert mean_sdr(images, bss.separate(images.sum(0), fs, 2, iterations=3)) > 6


def test_a_source_keeps_its_output_across_blocks_and_a_long_pause(monkeypatch):
    from bss.scenes.rooms.simulation import RoomScene
    from bss.scenes.sources.speech import speech

    geometry = bss.Geometry([[2, 1, 1], [2.08, 1, 1]], [[1.2, 1.6, 1], [2.1, 2, 1], [2.8, 1.6, 1]], [4, 3, 2.5], 0.1)
    images = RoomScene(8000, 60, speech("female", 3, 60, None, None), geometry).build().images
    images[1, 10 * 8000 : 50 * 8000] = 0
    monkeypatch.setattr(blocks, "WHOLE_SAMPLES", 0)
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 20 * 8000)
    steps = []
    request = checked_request(images.sum(0), 8000, 3, "auto", None, None, 0, {"iterations": 3})
    estimates = run_pipeline(request, lambda done, total: steps.append((done, total))).estimates
    np.testing.assert_allclose(estimates.sum(0), images.sum(0), atol=1e-7)
    first, last = (bss.score(images[:, part], estimates[:, part]) for part in (slice(80000), slice(-80000, None)))
    assert first.permutation.tolist() == last.permutation.tolist() and min(*first.sdr, *last.sdr) > 5
    pause = estimates[:, 11 * 8000 : 49 * 8000].var((1, 2))
    assert pause[first.permutation[1]] < 0.2 * pause.max() and steps[-1] == (4, 4)
