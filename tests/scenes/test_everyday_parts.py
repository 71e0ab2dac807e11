"""The physics of the everyday devices, and the model of a codec."""

import numpy as np
import pytest
from scipy.signal import csd

from bss.acoustics.geometry import SOUND_SPEED
from bss.scenes.everyday.codec import Codec, inverse_mdct, mdct
from bss.scenes.everyday.directivity import (
    CARDIOID,
    FIGURE_OF_EIGHT,
    IN_A_CASE,
    VOICE,
    Aimed,
    diffuse_covariance,
    response,
)
from bss.scenes.everyday.noise import Noise
from bss.scenes.everyday.spaces import Laptop, Line, SimulatedRoom
from bss.scenes.suite.image_method import Room, responses

FS = 16_000
ROOM = Room((5.0, 4.0, 3.0), 0.15, (), seed=1, displacement=0.0)
HERE, THERE = (2.0, 1.5, 1.2), (3.1, 2.3, 1.6)


def direction(rng):
    vector = rng.standard_normal(3)
    return tuple(vector / np.linalg.norm(vector))


def omni(source, microphone):
    return responses(ROOM.images(), np.array([source]), np.array([microphone]), FS)[0, :2000, 0]


def test_without_directivity_a_response_is_that_of_the_standard_suite():
    np.testing.assert_allclose(response(ROOM.images(), Aimed(THERE), [Aimed(HERE)], FS)[:2000, 0], omni(THERE, HERE))


@pytest.mark.parametrize("end", ["microphone", "source"])
@pytest.mark.parametrize("seed", range(3))
def test_a_figure_of_eight_is_the_gradient_of_the_pressure_in_every_reflection(end, seed):
    aim = np.array(direction(np.random.default_rng(seed)))
    eight, step = Aimed(HERE, tuple(aim), FIGURE_OF_EIGHT), 0.01
    if end == "microphone":
        heard = response(ROOM.images(), Aimed(THERE), [eight], FS)
        ahead, behind = (omni(THERE, HERE + side * step / 2 * aim) for side in (1, -1))
    else:
        heard = response(ROOM.images(), eight, [Aimed(THERE)], FS)
        ahead, behind = (omni(HERE + side * step / 2 * aim, THERE) for side in (1, -1))
    frequencies = np.fft.rfftfreq(2000, 1 / FS)
    band = (frequencies > 700) & (frequencies < 2000)  # Far from the source, and coarse beside the step.
    expected = np.fft.rfft(ahead - behind)[band] / (2j * np.pi * frequencies[band] * step / SOUND_SPEED)
    assert np.linalg.norm(np.fft.rfft(heard[:2000, 0])[band] - expected) < 0.08 * np.linalg.norm(expected)


def test_a_voice_is_duller_behind_the_head():
    images = ROOM.images()
    direct, behind = images.chosen(images.orders == 0), Aimed((1.0, 1.5, 1.2))
    away, towards = (response(direct, Aimed(HERE, (x, 0, 0), VOICE), [behind], FS)[:, 0] for x in (1, -1))
    losses = 20 * np.log10(np.abs(np.fft.rfft(towards, FS) / np.fft.rfft(away, FS))[[1000, 4000]])
    np.testing.assert_allclose(losses, [7, 17], atol=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_the_diffuse_covariance_is_the_mean_over_plane_waves(seed):
    rng, frequencies = np.random.default_rng(seed), np.array([0, 125.0, 1000, 4000])
    patterns = (CARDIOID, FIGURE_OF_EIGHT, IN_A_CASE, CARDIOID)
    places = rng.uniform(-0.05, 0.05, (3, 3))[[0, 1, 2, 0]]  # The last is coincident with the first.
    microphones = [Aimed(tuple(place), direction(rng), one) for place, one in zip(places, patterns, strict=True)]
    heights, turns = np.linspace(-1, 1, 8001)[1::2], np.arange(4000) * np.pi * (3 - np.sqrt(5))
    origins = np.stack([np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights], 1)
    waves = []
    for one in microphones:
        pressure = one.pattern_at(frequencies)[:, None]
        lead = np.exp(2j * np.pi * frequencies[:, None] * (origins @ one.position) / SOUND_SPEED)
        waves.append((pressure + (1 - pressure) * (origins @ one.aim)) * lead)
    expected = np.einsum("ifd,jfd->fij", waves, np.conj(waves)) / len(origins)
    np.testing.assert_allclose(diffuse_covariance(microphones, frequencies), expected, atol=1e-3)


def test_noise_has_its_level_and_the_coherence_of_crossed_cardioids(rng):
    crossed = (Aimed(HERE, (1, 0, 0), CARDIOID), Aimed(HERE, (0, 1, 0), CARDIOID))
    talkers = rng.standard_normal((4 * FS, 2))
    noise = Noise("ventilation", 17.0, seed=3).beside(talkers, SimulatedRoom(ROOM, crossed, ()), FS)
    assert 10 * np.log10(np.mean(talkers**2) / np.mean(noise**2)) == pytest.approx(17)
    cross, own = (csd(noise[:, 0], noise[:, other], FS)[1][2:12] for other in (1, 0))
    assert np.mean(cross / own).real == pytest.approx(0.75, abs=0.03)


def test_a_laptops_user_is_not_in_the_calls_audio_and_the_far_end_leaks_late():
    local = SimulatedRoom(ROOM, (Aimed(HERE),), (Aimed(THERE), Aimed((2.1, 1.5, 1.0))))
    user, far = Laptop(local, latency=0.05, leak=-12).responses(FS)
    assert user[:, 0].any() and not user[:, 1].any() and not far[: round(0.05 * FS), 0].any()
    np.testing.assert_allclose(10 * np.log10((far**2).sum(0)), [-12, 0], atol=1e-9)


def test_each_side_of_a_line_echoes_in_the_other():
    filters = Line((0.1, 0.02), (-20, -30), seed=0).responses(8000)
    for side, (delay, echo) in enumerate([(800, -20), (160, -30)]):
        own, other = filters[side, :, side], filters[side, :, 1 - side]
        assert np.flatnonzero(other)[0] == delay
        assert 10 * np.log10(np.sum(other**2) / np.sum(own**2)) == pytest.approx(echo, abs=2)


@pytest.mark.parametrize("samples", [7, 160, 1001])
def test_the_mdct_is_orthonormal(rng, samples):
    signals = rng.standard_normal((2, samples))
    coefficients = mdct(signals, 160)
    assert np.sum(coefficients**2) == pytest.approx(np.sum(signals**2))
    np.testing.assert_allclose(inverse_mdct(coefficients, samples), signals, atol=1e-12)


@pytest.mark.parametrize(("fs", "snr"), [(8000, 15), (16_000, 20), (44_100, 25)])
def test_the_codec_has_its_snr_and_is_not_upset_by_rounding(rng, fs, snr):
    signal = rng.standard_normal((4 * fs, 2)) * np.hanning(4 * fs)[:, None]
    coded = Codec(snr).applied_to(signal, fs)
    assert 20 * np.log10(signal.std() / (coded - signal).std()) == pytest.approx(snr, abs=1)
    nudged = Codec(snr).applied_to(signal * (1 + 1e-5 * rng.standard_normal(signal.shape)), fs)
    assert (nudged - coded).std() < 2e-4 * signal.std()


def test_the_codec_keeps_silence_and_drops_a_masked_band(rng):
    assert not Codec(20).applied_to(np.zeros((FS, 2)), FS).any()
    tones = np.sin(2 * np.pi * np.array([500, 6000]) * np.arange(FS)[:, None] / FS) @ [[1], [1e-4]]
    spectrum = np.abs(np.fft.rfft(Codec(20).applied_to(tones, FS)[:, 0] * np.hanning(FS))) / (FS / 4)
    assert spectrum[500] == pytest.approx(1, abs=0.1) and spectrum[6000] < 1e-5
