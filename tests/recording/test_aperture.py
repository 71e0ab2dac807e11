"""A stated size of the array is held against the recording."""

import numpy as np
import pytest

import bss
from bss.acoustics.geometry import SOUND_SPEED

FS = 16000
pytestmark = pytest.mark.filterwarnings("error::bss.base.errors.InputWarning")


def line(width, count=2):
    return np.outer(np.linspace(-0.5, 0.5, count), [width, 0, 0])


def recorded(rng, microphones, azimuths, diffuse=0.0, hiss=1e-4):
    """Two seconds of far sources that come and go and fall with frequency, each with echoes from all around."""
    frequencies = np.fft.rfftfreq(2 * FS, 1 / FS)
    heard = 0
    for azimuth in np.radians(azimuths):
        envelope = np.repeat(rng.permutation(np.arange(8) % 2), FS // 4)
        spectrum = np.fft.rfft(envelope * rng.standard_normal(2 * FS)) / (1 + frequencies / 500)
        echoes = rng.standard_normal((24 if diffuse else 0, 3))
        directions = np.r_[[[np.sin(azimuth), np.cos(azimuth), 0]], echoes / np.linalg.norm(echoes, axis=1)[:, None]]
        delays = directions @ microphones.T / SOUND_SPEED + np.r_[0, rng.uniform(0, 0.05, len(echoes))][:, None]
        gains = np.r_[1, np.full(len(echoes), diffuse / np.sqrt(24))]
        phases = (-2 * np.pi * frequencies[:, None, None] * delays.T).astype(np.float32)
        heard = heard + spectrum[:, None] * (np.cos(phases) @ gains + 1j * np.sin(phases) @ gains)
    mixture = np.fft.irfft(heard, axis=0)
    return mixture + hiss * mixture.std() * rng.standard_normal(mixture.shape)


def doubt(*given):
    from bss.recording.aperture import size_doubt

    return size_doubt(*given) or ""


@pytest.mark.parametrize("given", [{"mic_spacing": 5}, {"geometry": {"microphones": line(5)}}])
def test_separate_warns_of_centimetres_and_leaves_the_result(scenes, given):
    scene = scenes["three-talkers"]
    with pytest.warns(bss.InputWarning, match="said to be up to 5 m apart.*centimetres"):
        images = bss.separate(scene.mixture, scene.fs, 2, "mixture", **given)
    np.testing.assert_array_equal(images, bss.separate(scene.mixture, scene.fs, 2, "mixture", mic_spacing=0.05))


def test_locate_warns_of_centimetres(rng):
    mixture = recorded(rng, line(0.06, 3), [30, -47])
    with pytest.warns(bss.InputWarning) as caught:
        bss.locate(mixture, FS, bss.Geometry(line(6, 3)), 2)
    assert any("centimetres" in str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"mic_spacing": 50}, "50 m apart.*millimetres"),
        ({"mic_spacing": 0.0005}, "0.5 mm apart"),
        ({"mic_spacing": 0.002}, "divided once too often"),
        ({"mic_spacing": 5, "geometry": {"microphones": line(0.05)}}, "geometry is 0.05 m wide.*centimetres"),
    ],
)
def test_other_wrong_spacings_are_reported(scenes, given, words):
    with pytest.warns(bss.InputWarning, match=words):
        bss.separate(scenes["three-talkers"].mixture, FS, 2, "mixture", **given)


@pytest.mark.parametrize("seed", range(12))
def test_a_small_array_contradicts_each_wrong_unit(seed):
    rng = np.random.default_rng(seed)
    width = rng.uniform(0.03, 0.15)
    mixture = recorded(rng, line(width, 2 + seed % 3), [rng.uniform(20, 70), rng.uniform(-70, -20)], seed % 2 * 0.7)
    mixture[:, 0] *= -1 if seed % 4 == 0 else 1e-3
    assert not doubt(mixture, FS, width)
    assert "centimetres" in doubt(mixture, FS, 100 * width)
    assert "inches" in doubt(mixture, FS, width / 0.0254)


@pytest.mark.parametrize("width", [0.3, 1, 2.5])
def test_a_wide_array_contradicts_a_small_spacing(rng, width):
    mixture = recorded(rng, line(width), [50, -30, 10], 0.5)
    assert "or more" in doubt(mixture, FS, width / 100)


@pytest.mark.parametrize("seed", range(30))
def test_no_alarm_for_talkers_straight_ahead_in_noise_panned_or_out_of_step(seed):
    rng = np.random.default_rng(seed)
    width, hiss = [0.02, 0.17, 0.8, 2, 6][seed % 5], 10 ** rng.uniform(-4, -0.5)
    ahead = recorded(rng, line(width), [rng.choice([0, 0.5, 3])], rng.choice([0, 0.1, 0.3, 1]), hiss)
    bass, treble = recorded(rng, line(0), [0]), np.diff(recorded(rng, line(0), [0]), axis=0, prepend=0)
    late = np.c_[ahead[100:, 0], ahead[:-100, 1]]
    mixtures = {"ahead": ahead, "late": late, "panned": bass + 2 * treble * [1, 0.1], "dead": ahead * [1, 0]}
    assert [name for name, mixture in mixtures.items() if doubt(mixture, FS, width)] == []
