"""Faults of the recording chain are found, mended or refused, and healthy input is left as it is."""

import io
import re
import warnings

import numpy as np
import pytest
import soundfile
import soxr

import bss
from bss.api.separate import run_in_experiment
from bss.bench.workspace import shipped_cards
from bss.methods.recipe import recipe
from bss.methods.registry import find_method
from bss.recording import blocks
from bss.recording.channel import Clock
from bss.recording.examination import Findings, examine
from bss.scenes.faults import Faulty
from bss.scenes.rooms.simulation import RoomScene
from bss.scenes.sources.speech import speech
from tests.helpers import mean_sdr

FS = 16000
TALKERS = [[1.2, 2.1, 1.4], [2.9, 2.3, 1.4]]


def in_a_room(microphones, seconds=4, t60=0.2):
    geometry = bss.Geometry(microphones, TALKERS, [4.5, 3.6, 2.5], t60)
    return RoomScene(FS, seconds, speech("mixed", 2, seconds, None, None), geometry).build()


@pytest.fixture(scope="module")
def array():
    return in_a_room([[2 + 0.05 * index, 1.2, 1.4] for index in range(4)])


@pytest.fixture(scope="module")
def pair(scenes):
    return scenes["two-talkers"]


def with_fault(scene, fault, channel=1, **how):
    return Faulty(None, fault, channel, **how).applied_to(scene)


def separated(mixture, method="auto", sources=2, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        images = bss.separate(mixture, FS, sources, method, **options)
    return images, " | ".join(str(one.message) for one in caught)


def is_healthy(mixture, spacing=None):
    found = examine(mixture, FS, spacing)
    return found.span == (0, len(mixture)) and not (found.clocks or found.inverted or found.left_out or found.no_cues)


def coded(signal, codec):
    file = io.BytesIO()
    soundfile.write(file, 0.5 * signal / np.abs(signal).max(), FS, format=codec)
    file.seek(0)
    return soundfile.read(file)[0]


def test_healthy_input_gives_the_same_bits_as_without_the_checks(scenes, monkeypatch):
    for scene in scenes.values():
        assert is_healthy(scene.mixture, scene.mic_spacing), scene.name
    mixture = scenes["two-talkers"].mixture
    checked, said = separated(mixture, "duet")
    monkeypatch.setattr("bss.api.separate.examine", lambda mixture, *_: Findings.none(mixture))
    assert not said and np.array_equal(checked, separated(mixture, "duet")[0])


def test_the_way_of_the_sound_is_no_offset_and_antiphase_panning_no_inversion(pair):
    wide = in_a_room([[0.6, 2.6, 1.4], [3.9, 0.7, 1.4]], 3)
    assert is_healthy(wide.mixture, wide.mic_spacing) and is_healthy(wide.mixture)
    first, second = pair.images[..., 0]
    for gains in ([1, -1], [-0.5, -0.9], [1, 0.9]):
        assert is_healthy(np.stack([first + second, gains[0] * first + gains[1] * second], 1))
    assert is_healthy(coded(pair.mixture, "OGG"))


def test_a_talker_who_walks_is_no_drift():
    from bss.scenes.datasets import load_dataset

    scenes = load_dataset(shipped_cards("datasets")["drifting-speaker"], {}).scenes
    assert is_healthy(max(scenes, key=lambda one: one.factors["drift"]).build().mixture)


@pytest.mark.parametrize("seed", range(8))
def test_offset_drift_and_polarity_are_found_on_any_channel(array, seed):
    rng = np.random.default_rng(seed)
    offset = rng.choice([-1, 1]) * (30 if seed == 0 else np.exp(rng.uniform(np.log(0.005), np.log(30))))
    drift, channel = rng.choice([-1, 1]) * (200 if seed == 1 else rng.uniform(15, 200)), seed % 4
    faulty = with_fault(array, "offset and drift", channel, offset=offset, drift=drift)
    inverted = int(rng.integers(4))
    found = examine(with_fault(faulty, "inverted", inverted).mixture, FS, array.mic_spacing if seed < 4 else None)
    assert list(found.clocks) == [channel] and found.inverted == (inverted,) and not found.left_out
    clock = found.clocks[channel]
    assert clock.drift * 1e6 == pytest.approx(drift, abs=1.5)
    assert clock.own(max(-offset, 0) * FS) / FS == pytest.approx(max(offset, 0), abs=2e-4)


@pytest.mark.parametrize("fs", [8000, 44100])
def test_a_second_recorder_gets_one_clock_at_any_rate(array, fs):
    mixture = soxr.resample(array.mixture, FS, fs)
    mixture[:, 2:] = np.pad(soxr.resample(mixture[:, 2:], 1, 1.00008), ((fs // 2, 0), (0, 0)))[: len(mixture)]
    clocks = examine(mixture, fs, None).clocks
    assert list(clocks) == [2, 3] and clocks[2] == clocks[3]
    assert clocks[2].offset / fs == pytest.approx(0.5, abs=2e-4) and clocks[2].drift == pytest.approx(8e-5, abs=2e-6)


def test_a_long_recording_shows_a_drift_that_a_short_one_hides(pair):
    mixture = np.concatenate([pair.mixture[start:] for start in range(0, 24000, 600)])
    mixture[:, 1] = soxr.resample(np.pad(mixture[:, 1], (0, 9)), 1, 1 + 1e-6, "VHQ")[: len(mixture)]
    assert examine(mixture, FS, None).clocks == {1: Clock(0, pytest.approx(1e-6, abs=1e-7))}


@pytest.fixture(scope="module")
def usual(pair):
    return mean_sdr(pair.images, separated(pair.mixture)[0])


@pytest.mark.parametrize(
    ("fault", "how", "words"),
    [
        ("inverted", {}, "channel 2 has inverted polarity"),
        ("offset", {"offset": -0.71234}, r"offset of 0\.712\d s \(the same sound comes earlier"),
        ("offset and drift", {"offset": 2.5, "drift": 120}, r"later in it\) and a clock drift of (119|120)\.\d ppm"),
    ],
)
def test_a_mended_fault_costs_under_a_decibel(pair, usual, fault, how, words):
    faulty = with_fault(pair, fault, **how)
    images, said = separated(faulty.mixture)
    assert re.search(words, said) and mean_sdr(faulty.images, images) > usual - 1
    np.testing.assert_allclose(images.sum(0), faulty.mixture, atol=1e-6)


def test_what_only_one_channel_recorded_is_separated_too(pair):
    truth = pair.images.astype(float)
    truth[:, -FS // 2 :, 1] = 0
    images = separated(truth.sum(0))[0]
    images = images[bss.score(truth, images).permutation]
    end, mixture = np.s_[:, -FS // 2 :, 0], truth.sum(0, keepdims=True)
    assert np.sum((images[end] - truth[end]) ** 2) < 0.8 * np.sum((mixture[end] / 2 - truth[end]) ** 2)
    assert not images[:, -FS // 2 :, 1].any()
    np.testing.assert_allclose(images.sum(0), mixture[0], atol=1e-6)


def test_the_other_channels_go_on_where_one_file_ends_early(array):
    truth = array.images[..., :3].astype(float)
    truth[:, 2 * FS :, 0] = 0
    images = separated(truth.sum(0))[0]
    first, rest = (bss.score(truth[:, part, 1:], images[:, part, 1:]) for part in (slice(2 * FS), slice(2 * FS, None)))
    assert first.permutation.tolist() == rest.permutation.tolist() and rest.sdr.min() > 6


@pytest.mark.parametrize(("seed", "fault"), list(enumerate(["hiss", "hum", "playback", "processed"] * 2)))
def test_a_channel_that_hears_something_else_is_left_out(array, seed, fault):
    channel, level = (seed + seed // 4) % 4, (-60, 6)[seed // 4]
    mixture = with_fault(array, fault, channel, level=level, seed=seed).mixture
    kept = [index for index in range(4) if index != channel]
    images, said = separated(mixture, "auxiva", iterations=2)
    doubt = f" [|] the separation is doubtful: a talker whom only channel {channel + 1} hears .*"
    assert re.fullmatch(f"channel {channel + 1} [^|]*; it is left out{doubt if fault == 'playback' else ''}", said)
    np.testing.assert_allclose(images[..., kept], separated(mixture[:, kept], "auxiva", iterations=2)[0], atol=1e-7)
    np.testing.assert_allclose(images[..., channel], np.tile(mixture[:, channel] / 2 * (level < 0), (2, 1)))


def test_the_loopback_of_a_source_and_a_noisy_copy_are_left_out(array, rng):
    assert list(examine(np.c_[array.dry[0], array.mixture], FS, None).left_out) == [0]
    copy = 0.5 * array.mixture[:, 1] + 1e-3 * array.mixture.std() * rng.standard_normal(len(array.mixture))
    images, said = separated(np.c_[array.mixture[:, :2], copy], "duet")
    assert "channel 3 is a copy of channel 2" in said
    np.testing.assert_allclose(images[..., 2], 0.5 * images[..., 1], atol=0.01 * copy.std())


def without_cues(pair, rng):
    mono, noise = pair.mixture[:, 0], pair.mixture.std() * rng.standard_normal(pair.mixture.shape)
    yield from ((mono[:, None] + level * noise, "dual mono") for level in (1e-3, 0.05))
    yield from ((coded(np.c_[mono, 0.8 * mono], codec), "dual mono") for codec in ("MP3", "OGG"))
    yield np.c_[1e-3 * noise[:, 0], mono], "channel 1 holds only steady noise"
    yield with_fault(pair, "hum").mixture, "channel 2 holds only steady noise or hum"
    yield pair.images[..., 0].T, "no sound in common"


def test_channels_without_spatial_cues_are_refused_with_the_cause(pair, rng):
    for mixture, cause in without_cues(pair, rng):
        for sources in (2, None):
            with pytest.raises(bss.NotApplicable, match=cause):
                bss.separate(mixture, FS, sources)
        assert np.array_equal(separated(mixture, "mixture")[0][0], mixture / 2)
    assert cause in separated(mixture, "hpss-median")[1]


def test_experiments_refuse_dual_mono_but_keep_hard_panned_scenes(pair, rng):
    cases = list(without_cues(pair, rng))
    first, last = (bss.Problem(mixture=mixture, fs=FS, n_sources=2) for mixture, _ in (cases[0], cases[-1]))
    with pytest.raises(bss.NotApplicable, match="dual mono"):
        run_in_experiment(find_method("duet"), first, {})
    assert run_in_experiment(find_method("duet"), last, {}).estimates.any()


@pytest.mark.parametrize("method", ["auto", "duet"])
def test_digital_silence_changes_nothing(pair, method):
    mixture = pair.mixture[FS : 3 * FS]
    images, said = separated(np.pad(mixture, ((5 * FS + 3, FS), (0, 0))), method)
    usual, usually_said = separated(mixture, method)
    assert np.array_equal(images, np.pad(usual, ((0, 0), (5 * FS + 3, FS), (0, 0)))) and said == usually_said


def test_the_sources_are_counted_after_the_repair(pair, monkeypatch):
    from bss.initialization import source_count

    seen = []
    monkeypatch.setattr(source_count, "count_sources", lambda mixture, *_, **__: seen.append(mixture) or 2)
    for mixture in (pair.mixture, np.pad(pair.mixture * np.float32([1, -1]), ((FS, 0), (0, 0)))):
        separated(mixture, "mixture", None)
    np.testing.assert_allclose(*seen, atol=1e-6)


def test_an_added_method_gets_channels_in_step_and_in_the_shape_that_was_given(array):
    faulty = with_fault(with_fault(with_fault(array, "offset", 2, offset=0.25), "inverted", 1), "hiss", 3)
    seen = []

    def halves(problem):
        seen.append(problem.mixture)
        return [problem.mixture / 2] * 2

    images, said = separated(faulty.mixture, halves)
    assert seen[0].shape == faulty.mixture.shape and "channel 4 holds only steady noise" in said
    assert np.corrcoef(seen[0][:, :3].T).min() > 0.5
    np.testing.assert_allclose(images.sum(0), faulty.mixture, atol=1e-7)


def test_the_background_is_one_more_image_and_stays_last_in_blocks(folder, monkeypatch, rng):
    calls = []

    def shares(problem, *, background: bool = False):
        calls.append(problem.n_sources)
        gains = {2: [0.9, 0.1], 3: [[0.6, 0.3, 0.1], [0.1, 0.3, 0.6]][len(calls) % 2]}[problem.n_sources]
        return np.multiply.outer(gains, problem.mixture)

    recipe("shares")(shares)
    mixture = rng.standard_normal((25 * 4000, 2))

    def run(problem, **options):
        return run_in_experiment(find_method("shares"), problem, options).estimates

    assert len(run(bss.Problem(mixture=mixture, fs=4000, n_sources=1), background=True)) == 2
    monkeypatch.setattr(blocks, "WHOLE_SAMPLES", 0)
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 0)
    last = run(bss.Problem(mixture=mixture, fs=4000, n_sources=2), background=True)[-1]
    assert [round(last[part].std(), 1) for part in (slice(20000), slice(28000, 48000))] == [0.1, 0.6]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("snr", [0, 3, 6])
def test_a_talker_in_much_noise_is_not_taken_for_two_unrelated_recordings(scenes, seed, snr):
    image = scenes["two-talkers"].images[seed % 2].astype(float)
    noise = np.random.default_rng(seed).standard_normal(image.shape) * image.std() * 10 ** (-snr / 20)
    assert not examine(image + noise, 16000, None).no_cues
