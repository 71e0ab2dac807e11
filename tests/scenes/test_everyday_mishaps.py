from dataclasses import replace
from math import dist

import numpy as np
import pytest

from bss import InputError
from bss.scenes.everyday import mishaps
from bss.scenes.everyday.drawing import described
from bss.scenes.everyday.mishaps import OF_PLACES, OF_SIGNALS, Mishap, mishap_time
from bss.scenes.everyday.seating import ELBOW_ROOM
from bss.scenes.scene import Scene

FS, SECONDS = 8000, 4
SEEDS = range(8)


def sound(channels=3):
    swelling = 1.1 + np.sin(2 * np.pi * np.arange(SECONDS * FS) / FS)
    images = np.random.default_rng(0).standard_normal((2, SECONDS * FS, channels)) * swelling[:, None]
    return Scene(fs=FS, images=images.astype(np.float32), mixture=images.astype(np.float32).sum(0))


def struck(mishap, seed):
    """The mixture from the mishap on, without and with it, and the scene's facts."""
    start, scene = round(mishap_time(SECONDS, seed) * FS), mishap(sound(), seed)
    return sound().mixture[start:], scene.mixture[start:], scene.measurements


def small_recording(device="xy"):
    recording = described(device, "training", 1, duration=SECONDS)[0]
    space = replace(recording.setup.space, room=replace(recording.setup.space.room, t60=0.08))
    talkers = tuple(
        replace(one, pieces=(replace(one.pieces[0], start=0, seconds=SECONDS, onset=0),)) for one in recording.talkers
    )
    return replace(recording, fs=FS, talkers=talkers, setup=replace(recording.setup, space=space), codec=None)


@pytest.mark.parametrize("kind", OF_SIGNALS)
@pytest.mark.parametrize("channels", [2, 5])
def test_a_mishap_begins_at_its_time_and_keeps_the_truth_true(kind, channels):
    before, results = sound(channels), set()
    for seed in SEEDS:
        after, start = OF_SIGNALS[kind](before, seed), round(mishap_time(SECONDS, seed) * FS)
        first = np.flatnonzero((after.mixture != before.mixture).any(1))[0]
        assert 0.3 * SECONDS * FS <= start <= first < start + 0.01 * FS
        if kind in ("wind", "knock"):
            assert np.array_equal(after.images, before.images)
        else:
            np.testing.assert_allclose(after.images.sum(0), after.mixture, atol=1e-4)
        assert np.array_equal(after.mixture, OF_SIGNALS[kind](before, seed).mixture)
        results.add(after.mixture.tobytes())
    assert len(results) == len(SEEDS) and np.array_equal(before.mixture, sound(channels).mixture)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_mishap_has_the_size_that_it_reports(seed):
    before, after, facts = struck(mishaps.muted_stretch, seed)
    assert (after == 0).sum() == (after[:, facts["mishap_channel"] - 1] == 0).sum() == round(facts["mishap_size"] * FS)
    before, after, facts = struck(mishaps.lost_samples, seed)
    lost, channel = round(facts["mishap_size"] * FS), facts["mishap_channel"] - 1
    assert np.array_equal(after[:-lost, channel], before[lost:, channel])
    before, after, facts = struck(mishaps.gain_change, seed)
    assert 20 * np.log10(after[-1] / before[-1]).sum() == pytest.approx(facts["mishap_size"], abs=1e-3)
    before, after, facts = struck(mishaps.swapped_channels, seed)
    assert np.array_equal(after[:, facts["mishap_size"]], before[:, 0])
    before, after, facts = struck(mishaps.knock, seed)
    peak = np.abs(after - before).max() / np.abs(sound().mixture).max()
    assert 20 * np.log10(peak) == pytest.approx(facts["mishap_size"], abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_compressor_divides_a_step_in_level_by_its_ratio(seed):
    levels = np.repeat([1.0, 1.0, 1.0, 10 ** (4 / 20)], FS)
    steady = (levels * (-1) ** np.arange(4 * FS))[:, None]
    scene = mishaps.compressor(Scene(fs=FS, images=steady[None], mixture=steady), seed)
    step = 20 * np.log10(abs(scene.mixture[-1, 0] / scene.mixture[round(2.9 * FS), 0]))
    assert step == pytest.approx(4 / scene.measurements["mishap_size"], abs=0.01)


def test_wind_is_low_and_differs_between_microphones():
    before, after, _ = struck(mishaps.wind, 0)
    power = np.abs(np.fft.rfft(after - before, FS, axis=0)) ** 2
    assert power[:500].sum() > 0.95 * power.sum()
    assert abs(np.corrcoef((after - before).T)[0, 1]) < 0.3


@pytest.mark.parametrize(("kind", "everyone"), [("moved-recorder", True), ("moved-seat", False)])
def test_a_move_changes_those_whom_it_concerns_and_not_the_noise(synthetic, kind, everyone):
    recording = small_recording()
    before, after = recording.build(), Mishap(recording, kind, 1).build()
    start, change = round(mishap_time(SECONDS, 1) * FS), after.images - before.images
    assert not change[:, :start].any()
    shares = change[:, -FS // 2 :].std((1, 2)) / before.images.std((1, 2))
    assert (shares > 0.1).sum() == (shares > 1e-9).sum() == (len(shares) if everyone else 1)
    np.testing.assert_allclose(after.mixture - before.mixture, change.sum(0), atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_recorder_moves_as_one_and_a_new_seat_is_free(seed):
    recording = small_recording("ortf")
    left, right = mishaps.moved_recorder(recording, seed).move.space.microphones
    assert dist(left.position, right.position) == pytest.approx(0.17, abs=1e-4)
    assert np.dot(left.aim, np.subtract(left.position, right.position)) / 0.17 == pytest.approx(0.819, abs=1e-3)
    talkers = mishaps.moved_seat(recording, seed).move.space.talkers
    (new,) = set(talkers) - set(recording.setup.space.talkers)
    assert all(dist(new.position, other.position) >= ELBOW_ROOM for other in set(talkers) - {new})


@pytest.mark.parametrize("kind", OF_PLACES)
def test_nothing_moves_on_a_telephone_line(kind):
    with pytest.raises(InputError, match="nothing can be moved"):
        OF_PLACES[kind](described("line-echo", "validation", 1)[0], 0)
