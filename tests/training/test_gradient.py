"""The parts of training that need no PyTorch."""

import numpy as np
import pytest
import soundfile

from bss.base.errors import InputError
from bss.gaussian.neural.grid import CENTRES
from bss.methods.auto.neural_pass import RATE, NeuralPass
from bss.methods.spectrogram import Spectrogram
from bss.scenes.suite.material import recordings
from bss.training.examples import Example
from bss.training.gradient import loss_and_gradient
from bss.training.material import Material
from tests.helpers import mean_sdr


def noisy_example(rng, sources, channels, background=False):
    images = rng.standard_normal((sources + background, 1500, 1)) * rng.standard_normal(
        (sources + background, 1, channels)
    )
    images += 0.3 * rng.standard_normal(images.shape)
    return Example(images.sum(0), images[:sources], 0.7 * images + 0.3 * images.mean(0))


@pytest.mark.parametrize("seed", range(8))
def test_the_gradient_equals_the_slope_of_the_loss(seed):
    rng = np.random.default_rng(seed)
    example = noisy_example(rng, 2 + seed % 3, 2 + seed % 2, background=seed > 5)
    spectrogram = Spectrogram.overlapping(example.mixture, RATE, 0.032)
    outputs, step = rng.standard_normal((2, len(example.draft), len(CENTRES), spectrogram.coefficients.shape[-1], 2))
    outputs[..., 1] += 4

    def at(outputs):
        state = NeuralPass.begun(spectrogram, example.draft, lambda _: outputs, example.background, warp=1.1)
        return loss_and_gradient(state.advanced(2), example)

    gradient = at(outputs)[1]
    step *= np.sign(step * gradient)  # Or the terms of the slope would cancel.
    slope = (at(outputs + 1e-3 * step)[0] - at(outputs - 1e-3 * step)[0]) / 2e-3
    assert np.sum(gradient * step) == pytest.approx(slope, rel=1e-3)


def test_the_loss_is_the_image_sdr_under_the_best_order(rng):
    example = noisy_example(rng, 3, 2)
    estimates = (0.3 * example.truth + 0.7 * example.truth.mean(0))[::-1]
    assert -example.compared(estimates)[0] == pytest.approx(mean_sdr(example.truth, estimates), abs=0.05)


def test_no_speaker_of_the_real_rooms_is_in_the_training_split(shared):
    kept_out = {path.name.partition("-")[0] for path in (shared / "librispeech").rglob("*.flac")}
    assert len(kept_out) == 12
    assert not kept_out & {one.title.partition("-")[0] for one in recordings("librispeech", "training")}


def write_tones(folder, count, gain=0.1):
    (folder / "inner").mkdir(parents=True)
    for number in range(count):
        tone = gain * np.sin(2 * np.pi * 300 * (number + 1) * np.arange(22050) / 22050)
        soundfile.write(folder / ("inner" if number % 2 else "") / f"{number}.wav", tone, 22050)


def test_own_recordings_are_split_between_training_and_validation(tmp_path):
    write_tones(tmp_path / "own", 8)
    material = Material.in_folder(tmp_path / "own")

    def pitches(part):
        scene = material.scene(part, 1, 0)
        return {round(np.abs(np.fft.rfft(dry, scene.fs)).argmax() / 300) for dry in scene.dry}

    assert len(pitches("training") | pitches("validation")) == 8


def test_too_few_or_silent_recordings_are_refused(tmp_path):
    write_tones(tmp_path / "few", 3)
    with pytest.raises(InputError, match="holds 3 audio files, but training needs at least 8"):
        Material.in_folder(tmp_path / "few")
    write_tones(tmp_path / "silent", 8, gain=0)
    with pytest.raises(InputError, match=r"\.wav, for one, seems to be silent"):
        Material.in_folder(tmp_path / "silent").scene("training", 0, 0)


def test_the_command_keeps_earlier_weights(cli, folder):
    (folder / "mine.npz").write_text("earlier")
    status, _, message = cli("train", "mine.npz")
    assert (status, (folder / "mine.npz").read_text()) == (2, "earlier")
    assert "--overwrite" in message
