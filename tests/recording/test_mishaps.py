"""What goes wrong in mid-recording is found at its time, mended or named, and never found where all is well."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
import soxr

import bss
from bss.api.separate import run_in_experiment
from bss.base import scratch
from bss.methods.registry import find_method
from bss.recording.examination import examine
from bss.recording.mishaps import excerpts
from bss.recording.mishaps.jump_search import find_jumps
from bss.recording.mishaps.mending import Mends
from bss.recording.mishaps.moves import find_move
from bss.recording.mishaps.mutes import find_mutes
from bss.scenes.everyday.mishaps import OF_SIGNALS, mishap_time
from bss.scenes.rooms.simulation import RoomScene
from bss.scenes.scene import Scene
from bss.scenes.sources.speech import speech

FS, SECONDS = 8000, 8
MICROPHONES = [[2.0, 1.2, 1.4], [2.1, 1.2, 1.4], [2.05, 1.28, 1.4]]
SEATS = [[1.1, 1.9, 1.5], [3.0, 2.0, 1.3], [2.0, 2.4, 1.6]]


def heard(seats):
    geometry = bss.Geometry(MICROPHONES, seats, [4.5, 3.6, 2.5], 0.25)
    return RoomScene(FS, SECONDS, speech("mixed", 2, SECONDS, None, None), geometry).build().images.astype(float)


def recorded(images):
    noise = 0.01 * images.sum(0).std() * np.random.default_rng(0).standard_normal(images.shape[1:])
    return Scene(fs=FS, images=images, mixture=images.sum(0) + noise)


def in_turns(images):
    first = np.arange(images.shape[1]) // (2 * FS) % 2 == 0
    return images * np.array([first, ~first])[..., None]


@pytest.fixture(scope="module")
def images():
    return heard(SEATS[:2])


@pytest.fixture(scope="module")
def pair(images):
    return recorded(images[..., :2])


@pytest.fixture(scope="module")
def array(images):
    return recorded(images)


def separated(scene, method="auto", **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        estimates = bss.separate(scene.mixture, scene.fs, 2, method, **options)
    np.testing.assert_allclose(estimates.sum(0), scene.mixture, atol=1e-4 * np.abs(scene.mixture).max())
    return estimates, " | ".join(str(one.message) for one in caught)


def sdr(truth, estimates):
    errors = [np.square(truth - one).sum((1, 2)) for one in (estimates, estimates[::-1])]
    return max(np.mean(10 * np.log10(np.square(truth).sum((1, 2)) / error)) for error in errors)


@pytest.fixture(scope="module")
def usual(pair):
    return sdr(pair.images, separated(pair)[0])


def is_sound(mixture, fs=FS, sources=2):
    mends = Mends.of(mixture, fs, False)
    found = mends.doubts or find_mutes(mixture, fs) or find_move(mixture, fs, sources, None)
    return mends.mended is mixture and not found


def test_nothing_is_found_in_sound_recordings(scenes, images):
    for scene in scenes.values():
        assert is_sound(scene.mixture, scene.fs, len(scene.images)), scene.name
    one_after_the_other = images * (np.arange(images.shape[1]) // (4 * FS) == [[0], [1]])[..., None]
    for talk in (images, in_turns(images), one_after_the_other):
        assert is_sound(recorded(talk).mixture) and is_sound(recorded(talk[..., :2] * [1, 0.2]).mixture)


@pytest.mark.parametrize("ppm", [30, 70, -200])
def test_a_drifting_clock_is_no_loss_of_samples(pair, ppm):
    mixture = pair.mixture.copy()
    mixture[:, 1] = soxr.resample(np.pad(mixture[:, 1], (0, 99)), 1, 1 + 1e-6 * ppm)[: len(mixture)]
    assert is_sound(mixture)


def test_a_gate_that_closes_in_every_pause_is_no_mute(pair):
    mixture = pair.mixture.copy()
    mixture[np.arange(len(mixture)) % FS > 0.7 * FS, 1] = 0
    assert not find_mutes(mixture, FS)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["lost-samples", "swapped-channels", "gain-change"])
def test_the_mend_gives_the_sound_recording_back(images, kind, seed):
    sound = recorded((in_turns(images) if seed % 2 else images)[..., : 2 + seed // 2])
    mends = Mends.of(OF_SIGNALS[kind](sound, seed).mixture, FS, False)
    (note,) = mends.notes
    assert float(re.search(r"at ([\d.]+) s", note)[1]) == pytest.approx(mishap_time(SECONDS, seed), abs=0.3)
    if kind == "gain-change":  # Either channel of two may be the one that is turned back.
        level = np.sqrt(np.square(mends.mended).sum(1, keepdims=True) / np.square(sound.mixture).sum(1, keepdims=True))
        mends = replace(mends, mended=mends.mended / level)
    assert np.sum((mends.mended - sound.mixture) ** 2) < 0.02 * np.sum(sound.mixture**2) and not mends.doubts


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("lost-samples", r"channel \d lost [\d.]+ ms of samples at"),
        ("swapped-channels", "channels 1 and 2 changed places at"),
        ("gain-change", r"the gain of channel \d (rose|fell) by \d+ dB"),
        ("compressor", r"a compressor or an automatic gain control acts on channel \d from"),
    ],
)
def test_a_mended_mishap_costs_under_six_decibels(pair, usual, kind, words):
    scene = OF_SIGNALS[kind](pair, 1)
    estimates, said = separated(scene)
    assert re.match(words, said) and "doubtful" not in said and sdr(scene.images, estimates) > usual - 6


def test_several_losses_in_a_long_recording_are_counted_to_the_sample(pair, monkeypatch, tmp_path):
    monkeypatch.setattr(scratch, "SPAN_SAMPLES", 50_000)
    monkeypatch.setattr(scratch, "LARGEST_IN_MEMORY", 0)
    fs = 44100
    sound = soxr.resample(np.concatenate([pair.mixture[start:] for start in range(0, 6000, 1000)]), FS, fs)
    assert len(sound) > excerpts.PIECE_SECONDS * fs
    mixture = sound.copy()
    for second, channel, samples in ((40, 1, 4096), (31, 0, 64), (9, 1, 512)):
        mixture[second * fs : -samples, channel] = mixture[second * fs + samples :, channel].copy()
    with scratch.on_disk(tmp_path):
        jumps, _ = find_jumps(mixture, fs)
        assert [state.lost for state in jumps.states] == [(0, 0), (0, 512), (64, 512), (64, 4608)]
        assert np.array_equal(jumps.undone(jumps.mended(mixture)[None])[0, :-4608], mixture[:-4608])


def test_a_muted_channel_of_three_is_kept_and_the_others_go_on(array):
    scene = OF_SIGNALS["muted-stretch"](array, 0)
    estimates, said = separated(scene)
    assert re.fullmatch(r"channel \d is muted from [\d.]+ to [\d.]+ s; the other channels[^|]*", said)
    assert sdr(scene.images, estimates) > sdr(array.images, separated(array)[0]) - 6


def test_a_muted_channel_of_two_is_a_doubt_and_spares_the_rest(pair, usual):
    scene = OF_SIGNALS["muted-stretch"](pair, 0)
    with pytest.warns(bss.InputWarning, match="doubtful: channel . is muted"):
        result = run_in_experiment(find_method("auto"), bss.Problem(mixture=scene.mixture, fs=FS, n_sources=2), {})
    rest = scene.mixture.all(1)
    assert "muted" in result.doubts[0] and sdr(scene.images[:, rest], result.estimates[:, rest]) > usual - 3


@pytest.mark.parametrize(("kind", "words"), [("wind", "wind or handling noise"), ("knock", "a knock")])
def test_wind_and_knocks_are_named_and_can_go_to_the_background(pair, kind, words):
    scene = OF_SIGNALS[kind](pair, 3)
    shared, said = separated(scene)
    assert f"doubtful: {words}" in said
    assert float(re.search(r"(?:at|from) ([\d.]+)", said)[1]) == pytest.approx(mishap_time(SECONDS, 3), abs=0.4)
    apart, said = separated(scene, background=True)
    assert "goes to the background" in said and sdr(scene.images, apart[:2]) > sdr(scene.images, shared) + 2


@pytest.mark.parametrize("talk", [in_turns, np.asarray])
def test_a_talker_who_changes_seats_stays_in_one_output(images, talk):
    moved = np.concatenate([images[:, : 4 * FS], heard([SEATS[2], SEATS[1]])[:, 4 * FS :]], axis=1)
    scene = recorded(talk(moved * [[[1.5]], [[1]]])[..., :2])
    estimates, said = separated(scene)
    assert "doubtful: a talker changed seats or the recorder was moved" in said and sdr(scene.images, estimates) > 10


@pytest.mark.parametrize("delay", [0.04, 0.2])
def test_the_echo_of_a_call_is_no_offset(images, pair, delay):
    sides, late = in_turns(images)[..., :1] * np.eye(2)[:, None], round(delay * FS)
    sides[0, late:, 1] = -0.06 * sides[0, :-late, 0]
    call = recorded(sides)
    estimates, said = separated(call)
    assert f"channel 2 holds an echo of channel 1, {delay:.3f} s late" in said and not re.search(
        "offset|polarity", said
    )
    assert sdr(sides, estimates) > sdr(sides, call.mixture * np.eye(2)[:, None])
    offset = np.c_[pair.mixture[late:, 0], pair.mixture[:-late, 1]]
    found = examine(offset, FS, None)
    assert found.clocks and not found.echoes


def test_a_looped_noise_is_no_offset_and_no_exchange(images, rng):
    talk = in_turns(images)[..., :2].sum(0)
    loop = np.tile(rng.standard_normal(3 * FS), 4) * 0.5 * talk.std()
    mixture = talk + np.c_[loop[: len(talk)], loop[3 * FS // 2 :][: len(talk)]]
    assert not examine(mixture, FS, None).clocks and is_sound(mixture)


def test_a_published_method_gets_the_recording_as_it_is(pair):
    assert "changed places" not in separated(OF_SIGNALS["swapped-channels"](pair, 1), "duet")[1]


@pytest.mark.parametrize("seed", range(5))
def test_a_muted_channel_that_still_hisses_is_found(pair, seed):
    rng, mixture = np.random.default_rng(seed), pair.mixture.copy()
    mixture[3 * FS : 5 * FS, 1] = rng.standard_normal(2 * FS) * mixture.std() * 10 ** (-rng.uniform(48, 70) / 20)
    (mute,) = find_mutes(mixture, FS)
    assert mute.channels == (1,) and (mute.start / FS, mute.stop / FS) == pytest.approx((3, 5), abs=0.3)


def test_the_pauses_of_one_side_of_a_call_are_not_mutes(pair, rng):
    turns = np.arange(len(pair.mixture))[:, None] // (3 * FS) % 2 == [0, 1]
    sides = pair.images[:, :, 0].T * turns
    assert not find_mutes(sides + 1e-3 * sides.std() * rng.standard_normal(sides.shape), FS)
