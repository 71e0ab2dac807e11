from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, islice, pairwise

import numpy as np
import pytest
from scipy.signal import csd, welch

import bss
from bss import InputError
from bss.bench.workspace import shipped_cards
from bss.methods.recipes.bounds import oracle_fullrank, oracle_ratio_mask
from bss.scenes.data.open_data import files_of
from bss.scenes.datasets import DATA_SETTINGS, load_dataset
from bss.scenes.rooms.simulation import convolved
from bss.scenes.signature import signature
from bss.scenes.suite import CONDITIONS, frozen, material, training_scenes
from bss.scenes.suite.image_method import Room
from bss.scenes.suite.material import MEETING_SEATS, STAIRWAY_AZIMUTHS, Excerpt, recordings
from bss.scenes.suite.spaces import Position
from bss.scenes.suite.training import training_specs

SPLITS = ("training", "validation", "test")


@cache
def listed(name):
    return load_dataset(shipped_cards("datasets")[f"standard-1-{name}"], {}).scenes


@cache
def split(name):
    if name == "training":
        return [spec for seed in (0, 1) for spec in islice(training_specs(seed), 300)]
    return listed(name) if name == "validation" else [spec for one in CONDITIONS for spec in listed(one)]


def parts(specs, kind):
    return [part for spec in specs for part in spec.parts() if isinstance(part, kind)]


def speakers(specs):
    names = (excerpt.file.name for excerpt in parts(specs, Excerpt))
    return [name.split("/")[1].split("-")[0] for name in names if name.startswith("librispeech/")]


def shared_by_scenes(specs):
    return {
        "speakers": set(speakers(specs)),
        "noises": {file.sha256 for file in files_of(specs) if file.name.startswith("noise/")},
        "songs": {file.name.split("/")[1] for file in files_of(specs) if file.name.startswith("music/")},
        "rooms": {(room.size, room.walls) for room in parts(specs, Room)},
        "positions": {(position.room, position.place) for position in parts(specs, Position)},
    }


@pytest.mark.parametrize(("first", "second"), list(combinations(SPLITS, 2)))
def test_the_splits_are_disjoint(first, second):
    theirs = shared_by_scenes(split(second))
    for kind, ours in shared_by_scenes(split(first)).items():
        assert ours and theirs[kind] and not ours & theirs[kind], kind
    # The training stream has no end, so check what it draws from as well.
    for kind in ("librispeech", "noise", "music"):
        assert not {one.name for one in recordings(kind, first)} & {one.name for one in recordings(kind, second)}
    for places in (MEETING_SEATS, STAIRWAY_AZIMUTHS):
        assert not set(places[first]) & set(places[second])


def test_each_speaker_has_one_recording_and_the_office_is_for_the_test_alone():
    everyone = [one.title.split("-")[0] for name in SPLITS for one in recordings("librispeech", name)]
    assert len(set(everyone)) == len(everyone) == 237
    assert [name for name in SPLITS if "office" in {one.room for one in parts(split(name), Position)}] == ["test"]


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_test_condition_repeats_no_speaker_and_no_speech(condition):
    specs = listed(condition)
    assert len(specs) == 16 and {spec.factors["condition"] for spec in specs} == {condition}
    assert len(set(speakers(specs))) == len(speakers(specs))
    for excerpt in parts(specs, Excerpt):
        for earlier, later in pairwise(excerpt.pieces):
            assert later.start >= earlier.start + earlier.seconds - 1e-6
            assert later.onset >= earlier.onset + earlier.seconds - 1e-6
        assert condition == "conversation" or [piece.seconds for piece in excerpt.pieces] == [6]


def test_scenes_that_share_responses_or_a_song_are_one_unit():
    assert [len({spec.unit for spec in listed(name)}) for name in ("measured", "music")] == [4, 4]
    assert max(Counter((one.room, one.place) for one in parts(listed("binaural"), Position)).values()) == 1


def test_each_microphone_has_a_stretch_of_noise_of_its_own():
    for spec in listed("noise"):
        first, second = (excerpt.pieces[0] for excerpt in spec.blueprint.mixture.noise.excerpts)
        assert first.start + first.seconds <= second.start + 1e-6
    assert len({(spec.factors["noise"], spec.factors["snr"]) for spec in listed("noise")}) >= 10


def test_every_description_is_the_frozen_one():
    specs = [*split("test"), *split("validation")]
    assert {spec.name for spec in specs} == set(frozen.published(frozen.record_of(frozen.VERSION)))
    for spec in specs:
        spec.blueprint.check_description()


def test_a_changed_description_is_noticed():
    blueprint = listed("close-pair")[0].blueprint
    changed = replace(blueprint, mixture=replace(blueprint.mixture, levels=(0.0, 0.0, 0.0)))
    with pytest.raises(InputError, match=r"description of test-close-pair-01 differs from standard-1.*new version"):
        changed.build()


def test_changed_audio_is_noticed(synthetic, monkeypatch):
    spec = listed("validation")[0]
    with pytest.raises(InputError, match=f"audio of {spec.name} differs"):
        spec.build()
    facts = frozen.published(frozen.record_of(frozen.VERSION))[spec.name]
    monkeypatch.setitem(facts, "signature", signature(spec.blueprint.mixture.build()))
    spec.build()
    monkeypatch.setattr(material, "_FADE", 0.02)
    with pytest.raises(InputError, match=f"audio of {spec.name} differs"):
        spec.build()


def test_a_frozen_version_is_not_recorded_again():
    with pytest.raises(InputError, match="new version"):
        frozen.record()


def test_no_setting_changes_the_suite(tmp_path):
    again = load_dataset(shipped_cards("datasets")["standard-1-validation"], dict.fromkeys(DATA_SETTINGS, tmp_path))
    assert again.scenes == listed("validation") and not again.settings
    assert not any(spec.uses_default_voices() for spec in again.scenes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("condition: nois", "Did you mean 'noise'"),
        ("condition: noise, seed: 1", "frozen"),
        ("split: test", "condition"),
    ],
)
def test_a_card_cannot_ask_for_other_scenes(tmp_path, keys, message):
    (tmp_path / "mine.yaml").write_text(f"{{kind: standard-1, {keys}}}")
    with pytest.raises(InputError, match=message):
        load_dataset(tmp_path / "mine.yaml", {})


def test_the_training_stream_is_seeded():
    first, again, other = ([spec.key() for spec in islice(training_specs(seed), 20)] for seed in (1, 1, 2))
    assert first == again and len({*first, *other}) == 40


@pytest.mark.parametrize("duration", [1, 2.5, 60])
def test_every_source_of_a_training_scene_is_heard_at_any_duration(duration):
    for excerpt in parts(islice(training_specs(duration=duration), 200), Excerpt):
        assert excerpt.activity(100, duration).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"conditions": ["movng"]}, "Did you mean 'moving'"),
        ({"conditions": ["measured"]}, "no training scenes"),
        ({"conditions": []}, "empty"),
        ({"duration": float("nan")}, "from 1 to 60"),
        ({"seed": 0.5}, "whole number"),
    ],
)
def test_a_mistaken_training_stream_is_refused_at_once(arguments, message):
    with pytest.raises(InputError, match=message):
        training_scenes(**arguments)


def test_images_are_the_dry_sources_through_the_responses_at_their_levels(synthetic):
    scene = next(training_scenes(conditions=["levels"], duration=1))
    np.testing.assert_allclose(convolved(scene.dry, scene.responses), scene.images, atol=1e-6)
    np.testing.assert_allclose(scene.images.sum(0), scene.mixture, atol=1e-6)
    assert np.ptp(10 * np.log10(np.mean(scene.images**2, (1, 2)))) == pytest.approx(scene.factors["spread"], abs=0.01)


def test_the_noise_is_diffuse_and_in_the_mixture_alone(synthetic):
    scene = next(training_scenes(conditions=["noise"]))
    noise = (scene.mixture - scene.images.sum(0)).T
    assert 10 * np.log10(scene.images.sum(0).var() / noise.var()) == pytest.approx(scene.factors["snr"], abs=0.01)
    frequencies, cross = csd(*noise, scene.fs)
    coherence = cross / np.sqrt(welch(noise)[1].prod(0)) * scene.fs
    assert np.abs(coherence - np.sinc(2 * frequencies * scene.mic_spacing / 343)).mean() < 0.05


def test_the_ratio_mask_parts_two_tones_and_leaves_out_the_noise():
    tones = np.sin(2 * np.pi * np.array([500, 1500, 3000])[:, None] * np.arange(8000) / 8000) * np.hanning(8000)
    problem = bss.Problem(mixture=tones.sum(0)[:, None], fs=8000, n_sources=2, images=tones[:2, :, None])
    np.testing.assert_allclose(oracle_ratio_mask(problem), problem.images, atol=1e-3)


def test_the_full_rank_oracle_can_leave_out_the_noise(rng):
    tones = np.sin(2 * np.pi * np.array([500, 1500])[:, None] * np.arange(8000) / 8000) * np.hanning(8000)
    images = tones[:, :, None] * np.array([[1, 0.5], [0.3, 1]])[:, None]
    clean = bss.Problem(mixture=images.sum(0), fs=8000, n_sources=2, images=images)
    assert np.array_equal(oracle_fullrank(clean, noise=True), oracle_fullrank(clean))
    noisy = replace(clean, mixture=clean.mixture + 0.1 * rng.standard_normal((8000, 2)))
    assert np.var(oracle_fullrank(noisy, noise=True) - images) < 0.1 * np.var(oracle_fullrank(noisy) - images)


@pytest.mark.parametrize("name", ["binaural", "measured", "circle", "conversation", "noise"])
def test_the_real_recordings_give_the_frozen_audio(real_recordings, monkeypatch, tmp_path, name):
    monkeypatch.setenv("BSS_CACHE", str(tmp_path))
    spec = listed(name)[0]
    scene = spec.build()  # Which checks the signature.
    assert scene.dry.shape == scene.images.shape[:2] and 0.15 < scene.measurements["measured_t60"] < 0.8
    assert len(list(tmp_path.glob("open/*/*"))) == len(files_of([spec]))


def test_the_speakers_of_the_real_recordings_page_are_for_the_test(shared):
    held_out = {one.title for one in recordings("librispeech", "test")}
    assert len({path.stem for path in shared.glob("librispeech/*/*.flac")} & held_out) == 12
