import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import convolve2d

from bss.transforms.covariance import local_average, outer_products
from bss.transforms.erb import Erb
from bss.transforms.stft import Stft, frame_length, sine_window
from tests.helpers import complex_normal, packed_covariances_of


@given(
    samples=st.integers(1, 3000),
    channels=st.integers(1, 4),
    seconds=st.floats(0.004, 0.1),
    fs=st.sampled_from([8000, 16000, 44100]),
    overlap=st.sampled_from([2, 4, 8]),
)
def test_stft_reconstructs_any_signal(samples, channels, seconds, fs, overlap):
    signal = np.random.default_rng(samples).standard_normal((samples, channels))
    stft = Stft.lasting(seconds, fs, overlap)
    np.testing.assert_allclose(stft.synthesise(stft.analyse(signal), samples), signal, atol=1e-12)


@given(samples=st.integers(1, 6000), fs=st.sampled_from([8000, 16000, 44100]), bands=st.sampled_from([20, 250]))
def test_erb_reconstructs_any_signal(samples, fs, bands):
    signal = np.random.default_rng(samples).standard_normal((samples, 2))
    erb = Erb(fs, frame_length(0.064, fs) // 2, bands)
    np.testing.assert_allclose(erb.synthesise(erb.analyse(signal), samples), signal, atol=1e-13)


def test_a_frame_is_the_windowed_fourier_transform(rng):
    signal = rng.standard_normal((500, 1))
    frame = Stft(16000, 64, 32).analyse(signal)[:, 0, 3]
    np.testing.assert_allclose(frame, np.fft.rfft(signal[64:128, 0] * sine_window(64)) / np.sqrt(32), atol=1e-12)


def test_windows_in_seconds_give_the_papers_lengths():
    assert [frame_length(0.064, 16000), frame_length(0.064, 48000), frame_length(0.093, 44100)] == [1024, 3072, 4096]


def test_erb_resolves_low_tones_that_share_an_stft_bin():
    time = np.arange(32000) / 16000
    tones = np.stack([np.sin(2 * np.pi * 56 * time), np.sin(2 * np.pi * 68 * time)], axis=1)
    erb = Erb(16000, 512)
    peaks = erb.covariances(erb.analyse(tones))[:, :2].sum(-1).argmax(0)
    np.testing.assert_allclose(erb.frequencies[peaks], [56, 68], atol=2.5)


@pytest.mark.parametrize("channels", [1, 2, 5])
def test_outer_products(rng, channels):
    coefficients = complex_normal(rng, 4, channels, 9)
    np.testing.assert_allclose(outer_products(coefficients), packed_covariances_of(coefficients), atol=1e-14)


def test_local_average_is_a_normalised_squared_hann_window(rng):
    plane, window = rng.random((6, 7)), np.outer([0.5, 1, 0.5], [0.5, 1, 0.5]) ** 2
    expected = convolve2d(plane, window, "same") / convolve2d(np.ones_like(plane), window, "same")
    np.testing.assert_allclose(local_average(plane[:, None])[:, 0], expected)
