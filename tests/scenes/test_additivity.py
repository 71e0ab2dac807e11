"""A recorded mixture that is not the sum of its sources is reported, and one with some noise is not."""

import shutil
import warnings

import numpy as np
import pytest
import soundfile

import bss
from tests.helpers import write


def store(images, mixture, more=""):
    write("datasets/mine.yaml", f"kind: folder\nfolder: ../scenes\n{more}")
    shutil.rmtree("scenes", ignore_errors=True)
    place = write("scenes/one/notes.txt", "").parent
    gain = 0.2 / np.abs(images).max()
    for name, signal in {"mixture": mixture, **{f"source_{n}": one for n, one in enumerate(images, 1)}}.items():
        soundfile.write(place / f"{name}.wav", gain * signal, 16000, "PCM_16")


def said(images, mixture, more=""):
    store(images, mixture, more)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bss.load_dataset("mine")[0]
    return " ".join(str(warning.message) for warning in caught)


def noisy(mixture, snr, rng):
    """Most of its power is at low frequencies, as in a room."""
    noise = np.apply_along_axis(np.convolve, 0, rng.standard_normal(mixture.shape), np.ones(8), "same")
    return mixture + noise * mixture.std() / noise.std() * 10 ** (-snr / 20)


@pytest.fixture(params=range(4))
def images(request, scenes, folder):
    return list(scenes.values())[request.param].images.astype(float)


def test_an_exact_sum_and_one_with_noise_pass(images, rng):
    assert not said(images, images.sum(0))
    for snr in (40, 20, 10, 7):
        assert not said(images, noisy(images.sum(0), snr, rng))
    assert not said(images, noisy(images.sum(0), -5, rng), "noise: unscored")


@pytest.mark.parametrize("gain", [0.3, 0.9, 2, -1])
def test_a_mixture_at_another_level_is_reported_with_its_gain(images, rng, gain):
    assert f"gains of {gain:.2f}, {gain:.2f}" in said(images, gain * images.sum(0))
    assert "another level" in said(images, gain * noisy(images.sum(0), 20, rng), "noise: unscored")


def test_a_missing_source_is_reported_also_if_it_is_quiet_and_so_is_a_delay(images, rng):
    assert "mixture.wav" in said(images, np.roll(images.sum(0), 200, axis=0))
    assert "noise: unscored" in said(images, noisy(images.sum(0), 0, rng))
    for gain in (1, 0.3):
        assert "do not add up" in said(images[:-1], images[:-1].sum(0) + gain * images[-1])


def test_evaluate_warns_and_keeps_the_cause_beside_the_scores(folder, scenes):
    images = next(iter(scenes.values())).images
    store(images, 2 * images.sum(0))
    with pytest.warns(bss.InputWarning, match="another level"):
        table = bss.evaluate("mixture", "mine", verbose=False)
    assert table["cause"].str.contains("another level").all()


@pytest.mark.parametrize(("lag", "words"), [(3, "3 samples late"), (-1, "1 sample early"), (1024, "1024 samples late")])
def test_a_shifted_mixture_is_reported_as_that(images, rng, lag, words):
    for mixture in (images.sum(0), 0.5 * noisy(images.sum(0), 30, rng)):
        warning = said(images, np.roll(mixture, lag, axis=0))
        assert words in warning and "another level" not in warning


def test_a_methods_hint_does_not_hide_the_datasets_fault(folder, scenes):
    images = next(iter(scenes.values())).images
    store(images, np.roll(images.sum(0), 3, axis=0))

    def loud(problem):
        return [10 * problem.mixture] * problem.n_sources

    with pytest.warns(bss.InputWarning):
        table = bss.evaluate(loud, "mine", verbose=False)
    assert table["cause"].str.contains("not aligned").all()
