from collections import Counter
from functools import cache
from itertools import combinations, islice
from math import dist

import numpy as np
import pytest

import bss
from bss import InputError
from bss.bench.workspace import shipped_cards
from bss.scenes.data.open_data import files_of
from bss.scenes.datasets import load_dataset
from bss.scenes.everyday import splits
from bss.scenes.everyday.devices import DEVICES
from bss.scenes.everyday.drawing import ABOVE_NOISE, LEAST_HEARD, VERSION
from bss.scenes.everyday.mishaps import MISHAPS
from bss.scenes.everyday.spaces import SimulatedRoom
from bss.scenes.suite import frozen
from bss.scenes.suite.image_method import Room

FROZEN = ("test", "validation")


@cache
def listed(split, mishaps=False):
    if split == "training":
        return list(islice(splits.training_specs(), 220))
    name = VERSION + "-mishaps" * mishaps + "-validation" * (split == "validation")
    return load_dataset(shipped_cards("datasets")[name], {}).scenes


def recordings(split):
    return [getattr(spec.blueprint, "mixture", spec.blueprint) for spec in listed(split)]


def test_every_description_is_the_frozen_one():
    specs = [spec for split in FROZEN for mishaps in (False, True) for spec in listed(split, mishaps)]
    assert [spec.name for spec in specs] == list(frozen.published(frozen.record_of(VERSION)))
    for spec in specs:
        spec.blueprint.check_description()
    with pytest.raises(InputError, match="everyday-1 is frozen already"):
        splits.record()


@pytest.mark.parametrize(("first", "second"), list(combinations(("training", *FROZEN), 2)))
def test_the_splits_share_no_speaker_noise_response_or_room(first, second):
    def used(split):
        rooms = {part for spec in listed(split) for part in spec.parts() if isinstance(part, Room)}
        return rooms | set(files_of(listed(split)))

    assert not used(first) & used(second)


@pytest.mark.parametrize("split", FROZEN)
def test_each_device_meets_every_kind_of_talk_and_noise(split):
    factors = [spec.factors for spec in listed(split)]
    assert Counter(one["device"] for one in factors) == dict.fromkeys(DEVICES, 9)
    for name, device in DEVICES.items():
        own = [one for one in factors if one["device"] == name]
        assert {one["n_sources"] for one in own} == set(device.talkers)
        assert Counter(one["talk"] for one in own) == {"turns": 5, "together": 4}
        for factor in ("noise", "snr_from"):
            assert list(Counter(one[factor] for one in own).values()) == [3, 3, 3]
    assert all(one["snr_from"] <= one["snr"] <= one["snr_from"] + 10 for one in factors)


@pytest.mark.parametrize("split", ["training", *FROZEN])
def test_everyone_is_heard_and_has_a_seat_in_the_room(split):
    for recording in recordings(split):
        assert len({talker.file for talker in recording.talkers}) == len(recording.talkers)
        assert all(talker.activity(100, recording.duration).sum() >= 100 * LEAST_HEARD for talker in recording.talkers)
        if isinstance(space := recording.setup.space, SimulatedRoom):
            places = np.array([one.position for one in (*space.microphones, *space.talkers)])
            assert (places > 0.39).all() and (places < np.array(space.room.size) - 0.39).all()
            assert all(dist(a.position, b.position) > 0.64 for a, b in combinations(space.talkers, 2))


@pytest.mark.parametrize("split", FROZEN)
def test_each_mishap_has_six_devices_and_a_sound_twin(split):
    sound, befallen = {spec.name: spec for spec in listed(split)}, listed(split, mishaps=True)
    pairs = {(spec.factors["mishap"], spec.factors["device"]) for spec in befallen}
    assert Counter(kind for kind, _ in pairs) == dict.fromkeys(MISHAPS, 6)
    assert len({spec.factors["recording"] for spec in befallen}) == len(befallen)
    for spec in befallen:
        twin = sound[spec.factors["recording"]]
        assert spec.blueprint.mixture.sound == twin.blueprint.mixture and spec.seed == twin.seed
        assert 0.29 < spec.factors["mishap_time"] / spec.seconds < 0.66


def test_training_scenes_keep_talkers_above_the_noise_and_tell_what_an_owner_knows(synthetic):
    specs = [spec for spec in islice(splits.training_specs(3, 2), 11) if spec.factors["device"] != "r3vival"]
    for spec in specs:
        scene, device = spec.blueprint.uncoded(), spec.factors["device"]
        assert scene.images.shape == (spec.factors["n_sources"], 2 * spec.factors["rate"], spec.factors["channels"])
        speaking = np.mean(scene.images**2, axis=2).sum(1) / spec.blueprint.activity().sum(1)
        noise = np.mean((scene.mixture - scene.images.sum(0)) ** 2)
        assert 10 * np.log10(speaking.min() / noise) > ABOVE_NOISE - 0.1
        assert 10 * np.log10(speaking.max() / speaking.min()) == pytest.approx(spec.factors["spread"], abs=0.01)
        assert (scene.mic_spacing is not None) == (device in ("spaced-pair", "ortf", "puck"))
        assert (scene.geometry is not None) == (device in ("spaced-pair", "puck"))


def test_the_splits_load_by_name(synthetic):
    assert len(bss.load_dataset("everyday-1")) == len(bss.load_dataset("everyday-1", "validation")) == 99
    assert bss.load_dataset("everyday-1-mishaps", "validation").entries[0][1].name.startswith("validation")
    assert next(bss.load_dataset("everyday-1", "training", seed=2, duration=1)).name == "training-spaced-pair-01-seed-2"
    first, other = (next(splits.training_specs(seed)).blueprint for seed in (0, 1))
    assert first == listed("training")[0].blueprint != other
    with pytest.raises(InputError, match="duration"):
        bss.load_dataset("everyday-1", "training", duration=0)
    with pytest.raises(InputError, match="no training split"):
        bss.load_dataset("everyday-1-mishaps", "training")


def test_a_card_cannot_ask_for_other_scenes(tmp_path):
    (tmp_path / "mine.yaml").write_text("{kind: everyday-1, seed: 1}")
    with pytest.raises(InputError, match="frozen"):
        load_dataset(tmp_path / "mine.yaml", {})


@pytest.mark.parametrize("name", ["xy-01", "r3vival-01", "call-audio-01", "line-echo-01", "lavaliers-03_wind"])
def test_the_real_recordings_give_the_frozen_audio(shared, monkeypatch, tmp_path, name):
    monkeypatch.setenv("BSS_DATA_FROM", str(shared / "open"))
    monkeypatch.setenv("BSS_CACHE", str(tmp_path))
    (spec,) = (spec for spec in listed("validation", "_" in name) if spec.name == f"validation-{name}")
    spec.build()  # Which checks the signature.
    assert len(list(tmp_path.glob("open/*/*"))) == len(files_of([spec]))
