"""The choices that `auto` makes from the evidence, and the checks of its result."""

import warnings

import numpy as np
import pytest
from scipy.signal import fftconvolve

import bss
from bss.methods.auto.checks import Overlap, envelopes_of, has_empty_output, shared_activity
from bss.methods.auto.direction import in_order_of_direction
from bss.methods.auto.panned import unpanned
from bss.methods.auto.settings import Settings
from bss.scenes.sources.speech import speech
from tests.helpers import mean_sdr

FS = 8000


def voices(count, seconds, turns=False):
    dry = np.array(speech("mixed", count, seconds, None, None).signals(FS, seconds))
    if turns:
        dry *= np.arange(dry.shape[1]) // (2 * FS) % count == np.arange(count)[:, None]
    return dry / dry.std(1, keepdims=True)


def heard(dry, gains, delays, reverberation, seed):
    """Through a direct path, with `delays` in samples, and a tail that has so much of its amplitude."""
    gains = np.array(gains, float)
    tails = np.random.default_rng(seed).standard_normal((len(dry), 1600, gains.shape[1]))
    tails *= (np.exp(-np.arange(1600) / 300) * (np.arange(1600) > 60))[:, None]
    responses = tails * reverberation / np.linalg.norm(tails, axis=(1, 2), keepdims=True)
    for source, channel in np.ndindex(gains.shape):
        delay = 20 + np.broadcast_to(delays, gains.shape)[source, channel]
        responses[source, delay, channel] += gains[source, channel] / np.linalg.norm(gains[source])
    return fftconvolve(dry[:, :, None], responses, axes=1)[:, : dry.shape[1]]


def with_hiss(images, snr, seed):
    mixture = images.sum(0)
    return mixture + np.random.default_rng(seed).standard_normal(mixture.shape) * mixture.std() * 10 ** (-snr / 20)


def separated(mixture, sources, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        images = bss.separate(mixture, FS, sources, **options)
    return images, " ".join(str(one.message) for one in caught)


DEVICES = {
    "crossed cardioids": ([[1, 0.5], [0.5, 1]], 0, 0.3),
    "mid and side": ([[1, -0.6], [1, 0.5]], 0, 0.3),
    "lavaliers": ([[1, 0.15], [0.2, 1]], [[0, 25], [30, 0]], 0.15),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("device", DEVICES)
def test_microphones_that_differ_mainly_in_level_are_separated_in_the_order_of_their_sides(device, seed):
    images = heard(voices(2, 8, turns=True), *DEVICES[device], seed)
    estimates, said = separated(with_hiss(images, 45, seed), 2)
    scores = bss.score(images, estimates)
    assert scores.sdr.min() > 15 and scores.permutation.tolist() == [0, 1] and not said


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sources", [2, 3, 4])
def test_gains_are_held_fixed_only_without_a_room(sources, seed):
    angles = np.radians(np.linspace(15, 75, sources))
    for reverberation in (0, 0.5):
        images = heard(voices(sources, 4), np.stack([np.cos(angles), np.sin(angles)], 1), 0, reverberation, seed)
        problem = bss.Problem(mixture=with_hiss(images, 60, seed), fs=FS, n_sources=sources)
        assert (unpanned(problem, Settings(iterations=2)) is None) == bool(reverberation)


def around_a_table(count, seed):
    delays = np.array([[0, 1, 2, 1], [2, 0, 0, 2], [1, 2, 0, 0]])[:count]
    return heard(voices(count, 12, turns=True), np.ones((count, 4)), delays, 0.3, seed)


@pytest.mark.parametrize("seed", range(3))
def test_a_hiss_does_not_merge_talkers_who_take_turns(seed):
    pauses = np.arange(12 * FS) % (2 * FS) > 1.4 * FS
    images = around_a_table(3, seed) * ~pauses[:, None] * [[[1]], [[0.8]], [[0.6]]]
    mixture = with_hiss(images, 15, seed)
    gains = bss.score(images, separated(mixture, 3)[0]).sdr - bss.score(images, [mixture / 3] * 3).sdr
    assert gains.min() > 8


@pytest.mark.parametrize(("talkers", "asked", "hint"), [(2, 3, "looks too high"), (3, 2, "looks too low"), (3, 3, "")])
def test_a_wrong_number_of_sources_is_named(talkers, asked, hint):
    said = separated(with_hiss(around_a_table(talkers, 0), 35, 0), asked)[1]
    assert hint in said and bool(said) == bool(hint)


@pytest.mark.parametrize("seed", range(5))
def test_the_order_follows_the_seats_whoever_sits_there(seed):
    rng = np.random.default_rng(seed)
    dry = rng.permutation(voices(3, 2)) * rng.uniform(0.3, 3, (3, 1))
    images = heard(dry, np.ones((3, 2)), [[0, 3], [0, 0], [2, 0]], 0.7, seed)
    np.testing.assert_array_equal(in_order_of_direction(rng.permutation(images), FS), images)


@pytest.mark.parametrize("seed", range(5))
def test_the_expected_gain_is_that_of_a_wiener_filter_with_the_true_variances(seed):
    rng = np.random.default_rng(seed)
    variances = rng.gamma(0.3, [[[1.0]], [[0.5]], [[0.2]]], (3, 100_000, 1))
    images = np.sqrt(variances) * rng.standard_normal(variances.shape)
    estimates = variances / variances.sum(0) * images.sum(0)
    errors, errors_of_shares = (np.square(images - one).sum((1, 2)) for one in (estimates, images.mean(0)))
    overlap = Overlap.of(estimates)
    assert overlap.least_expected_gain == pytest.approx(10 * np.log10(errors_of_shares / errors).min(), abs=0.25)
    assert not overlap.cancels
    assert Overlap.of(images + [[[1]], [[-1]], [[0]]] * rng.standard_normal((100_000, 1)) * images.std()).cancels


def test_parts_of_one_talker_share_their_activity_and_a_faint_one_is_empty():
    images = around_a_table(2, 0)
    echo = 0.05 * np.roll(images[:1], 400, axis=1)
    sound, split = (envelopes_of(one, FS) for one in (images, np.concatenate([images, echo])))
    assert shared_activity(sound, 12, True) < 0 and shared_activity(split, 12, True) > 0.9
    assert has_empty_output(split) and not has_empty_output(sound)


def test_a_dry_pan_keeps_its_nearly_exact_separation():
    images = heard(voices(2, 4), [[1, 0.3], [0.4, 1]], 0, 0, 0)
    assert mean_sdr(images, separated(images.sum(0), 2)[0]) > 25


@pytest.mark.parametrize("name", ["two-talkers", "three-talkers", "three-microphones"])
def test_the_right_number_of_simultaneous_talkers_is_not_questioned(scenes, name):
    scene = scenes[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bss.separate(scene.mixture, scene.fs, len(scene.images))
    assert not [one for one in caught if "number of sources looks" in str(one.message)]
