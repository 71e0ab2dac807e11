"""The cheap filter above 8 kHz, given the true images below."""

import numpy as np
import pytest
import soxr

import bss
from bss.methods.auto.bands import LOW_RATE, Bands


def band(signals, fs, low, high):
    frequencies = np.fft.rfftfreq(signals.shape[-2], 1 / fs)[:, None]
    spectra = np.fft.rfft(signals, axis=-2) * ((frequencies >= low) & (frequencies < high))
    return np.fft.irfft(spectra, signals.shape[-2], axis=-2)


def cymbals(rng, fs, gains, delays, steady=False):
    """(J, samples, 2) images of noise bursts with a twentieth of their power above 8 kHz."""
    samples, sources = 2 * fs + 1, len(gains)
    levels = 1 if steady else np.repeat(rng.random((sources, 21)) ** 4, fs // 10, axis=1)[:, :samples]
    frequencies = np.fft.rfftfreq(samples, 1 / fs)
    dry = np.fft.rfft(rng.standard_normal((sources, samples)) * levels) / (1 + frequencies / 700)
    paths = np.array(gains)[:, None] * np.exp(-2j * np.pi * frequencies[:, None] * np.outer(delays, [0, 1])[:, None])
    return np.fft.irfft(dry[..., None] * paths, samples, axis=1)


def high_sdr(truth, found, fs):
    powers, errors = (np.square(band(one, fs, 8000, fs)).sum((1, 2)) for one in (truth, truth - found))
    return 10 * np.log10(powers / errors)


@pytest.mark.parametrize(
    ("fs", "gains", "delays", "steady", "least"),
    [
        (48000, [[1, 1], [1, 1], [1, 1]], [-3e-4, 4e-5, 5e-4], False, 5),
        (44100, [[1, 0.3], [0.2, -1]], [0, 0], True, 10),  # Only the panning tells these apart,
        (32000, [[1, 1], [1, 1]], [-2e-4, 1e-4], True, 5),  # and only the delays these.
    ],
)
def test_the_high_band_follows_its_source(rng, fs, gains, delays, steady, least):
    truth = cymbals(rng, fs, gains, delays, steady)
    problem = bss.Problem(mixture=truth.sum(0), fs=fs, n_sources=len(truth))
    bands = Bands.of(problem)
    found = bands.joined(np.stack([soxr.resample(image, fs, bands.low.fs) for image in truth]))
    np.testing.assert_allclose(found.sum(0), problem.mixture, atol=1e-12)
    assert high_sdr(truth, found, fs).min() > least


def test_only_a_high_rate_with_a_weak_high_band_is_split(rng):
    dull, white = cymbals(rng, 48000, [[1, 1]], [0])[0], rng.standard_normal((48000, 2))
    cases = ((dull, 48000), (white, 48000), (dull, 20000))
    rates = [Bands.of(bss.Problem(mixture=mixture, fs=fs, n_sources=2)).low.fs for mixture, fs in cases]
    assert rates == [LOW_RATE, 48000, 20000]


def test_auto_at_48_khz_separates_the_low_band_as_it_does_at_16(scenes):
    mixture = soxr.resample(scenes["two-talkers"].mixture, 16000, 48000)
    images, low = bss.separate(mixture, 48000, 2), bss.separate(soxr.resample(mixture, 48000, 16000), 16000, 2)
    np.testing.assert_allclose(images.sum(0), mixture, atol=1e-5 * mixture.std())
    difference = np.stack([soxr.resample(image, 48000, 16000) for image in images]) - low
    assert band(difference, 16000, 0, 7000).var() < 1e-5 * low.var()
