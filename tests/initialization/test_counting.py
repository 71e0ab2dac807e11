import numpy as np
import pytest
from scipy.signal import fftconvolve, resample_poly

from bss.bench.analyses.papers import source_count
from bss.initialization.source_count import count_sources
from bss.scenes.scene import Scene

FS = 16000


def known_limit(reason):
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)


SWELLING = known_limit("noise that swells counts as a talker")


def syllables(rng, seconds=6):
    """Bursts of noise that last 0.1 to 0.3 s, with longer pauses."""
    gate = np.concatenate(
        [
            part
            for _ in range(8 * seconds)
            for part in (np.zeros(rng.integers(800, 9000)), np.hanning(rng.integers(1600, 4800)))
        ]
    )
    return gate[: seconds * FS] * rng.standard_normal(seconds * FS)


def reverberated(rng, dry, delays):
    """A direct path with these delays in samples, and a tail of its own in each channel."""
    response = 0.07 * rng.standard_normal((3000, len(delays))) * np.exp(-np.arange(3000) / 500)[:, None]
    response[:40] = 0
    response[20 + np.array(delays), np.arange(len(delays))] = 1
    return fftconvolve(dry[:, None], response, axes=0)[: len(dry)]


def room(rng, *delays):
    return sum(reverberated(rng, syllables(rng), one) for one in delays)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("count", [1, 2, 3])
def test_sources_in_one_direction_are_told_apart_by_their_reflections(count, seed):
    assert count_sources(room(np.random.default_rng(seed), *[(0, 0)] * count), FS, 0.17) == count


def test_every_microphone_has_a_say(rng):
    mixture = room(rng, *[(0, delay, -delay, 0) for delay in (-6, -2, 2, 6)])
    mixture[:, 3] = mixture[:, 0]
    assert count_sources(mixture, FS, None) == 4


@pytest.mark.parametrize("swell", [0, pytest.param(0.5, marks=SWELLING)])
@pytest.mark.parametrize("count", [1, 2])
def test_diffuse_noise_is_not_a_talker_though_it_swells_and_fades(rng, count, swell):
    talkers = room(rng, *[(0, 3), (0, -3)][:count])
    spectra = np.fft.rfft(rng.standard_normal((2, len(talkers))))
    coherence = np.sinc(2 * np.fft.rfftfreq(len(talkers), 1 / FS) * 0.07 / 343)
    noise = np.fft.irfft([spectra[0], coherence * spectra[0] + np.sqrt(1 - coherence**2) * spectra[1]])
    noise *= 1 + swell * np.sin(2 * np.pi * np.arange(len(talkers)) / FS)
    assert count_sources(talkers + 0.5 * talkers.std() * noise.T, FS, 0.07) == count


@known_limit("a fixed source of noise counts as a talker")
def test_steady_noise_from_one_place_is_not_a_talker(rng):
    talkers = room(rng, (0, 3), (0, -3))
    assert count_sources(talkers + 0.5 * talkers.std() * rng.standard_normal((len(talkers), 1)), FS, 0.07) == 2


@pytest.mark.parametrize("seed", range(2))
def test_a_walker_counts_once_and_two_talkers_in_turn_twice(seed):
    rng = np.random.default_rng(seed)
    dry, times = syllables(rng) + syllables(rng), np.arange(6 * FS)

    def heard(delays):
        pair = np.stack([dry, np.interp(times - delays, times, dry)], axis=1)
        return pair + 0.1 * dry.std() * rng.standard_normal(pair.shape)

    assert count_sources(heard(np.linspace(-3, 3, len(dry))), FS, 0.1) == 1
    assert count_sources(heard(np.where(times < 3 * FS, -3, 3)), FS, 0.1) == 2


CHANGES = {
    "silence": lambda x: (np.pad(x, ((5 * FS, 5 * FS), (0, 0))), FS),
    "quiet": lambda x: (1e-20 * x.astype(float), FS),
    "unequal gains": lambda x: (x * [1, -0.01], FS),
    "dead channel": lambda x: (np.pad(x, ((0, 0), (1, 0))), FS),
    "8 kHz": lambda x: (resample_poly(x, 1, 2), 8000),
    "44.1 kHz": lambda x: (resample_poly(x, 441, 160), 44100),
}
NARROW_BAND = known_limit("three seconds at 8 kHz show only two of three talkers")


@pytest.mark.parametrize("change", [pytest.param(one, marks=[NARROW_BAND] * (one == "8 kHz")) for one in CHANGES])
def test_the_count_of_real_talkers_does_not_depend_on_the_format(scenes, change):
    assert count_sources(*CHANGES[change](scenes["three-talkers"].mixture), None) == 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spacing", [None, 0.1])
@pytest.mark.parametrize(("samples", "channels", "gain"), [(FS, 2, 0), (FS, 1, 1), (2, 2, 1), (800, 2, 1), (FS, 12, 1)])
def test_a_recording_with_nothing_to_tell_apart_has_one_source(rng, samples, channels, gain, spacing):
    assert count_sources(gain * rng.standard_normal((samples, channels)), FS, spacing) == 1


def test_close_panned_sources_are_counted(rng):
    angles = np.radians([25, 37, 50, 62])
    mixture = np.transpose([syllables(rng) for _ in angles]) @ np.transpose([np.cos(angles), np.sin(angles)])
    assert count_sources(mixture, FS, None) == 4


def test_the_analysis_names_the_condition_and_scores_the_count(rng):
    mixture = room(rng, (0, 3), (0, -3))
    right = Scene(fs=FS, images=np.stack([mixture] * 2), mixture=mixture, factors={"condition": "noise"})
    wrong = Scene(fs=FS, images=np.stack([mixture] * 3), mixture=mixture)
    columns = ("condition", "estimated", "percent_right", "percent_within_one")
    rows = [tuple(row[column] for column in columns) for row in source_count([right, wrong])]
    assert rows == [("noise", 2, 100, 100), ("", 2, 0, 100)]


def test_two_talkers_are_counted_at_8_khz(scenes):
    assert count_sources(resample_poly(scenes["two-talkers"].mixture, 1, 2), 8000, None) == 2
