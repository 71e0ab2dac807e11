import numpy as np
import pytest
import soundfile
import yaml

import bss
from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset

pytestmark = pytest.mark.filterwarnings("error::bss.base.errors.InputWarning")

RANDOM = {"kind": "random-rooms", "count": 2}


def rooms(factor=1, **changes):
    array = {"centre": [2.1 * factor, 1.4 * factor, 1.4 * factor], "spacing": 0.05 * factor}
    card = {"kind": "rooms", "room": [4.45 * factor, 3.55 * factor, 2.5 * factor], "array": array, "t60": 0.25}
    return card | {"azimuths": [-40, 30], "distance": factor} | changes


def loaded(folder, card):
    (folder / "mine.yaml").write_text(yaml.safe_dump(card))
    return load_dataset(folder / "mine.yaml", {})


@pytest.mark.parametrize(
    ("card", "words"),
    [
        (rooms(100), "centimetres"),
        (rooms(1000), "millimetres"),
        (rooms(39.37), "inches"),
        (rooms(1000, t60=0, duration=2), "millimetres.*no sound would arrive"),
        (rooms(distance=100), "distance: .*centimetres"),
        (rooms(array={"centre": [2, 1, 1], "spacing": 5}), "spacing: .*centimetres"),
        (rooms(duration=5000), r"milliseconds \(5 s\)"),
        (rooms(duration=80000, fs=8000), r"samples \(10 s\)"),
        (RANDOM | {"distance": [60, 180]}, "distance: .*centimetres"),
        (RANDOM | {"spacing": 50}, "spacing: .*millimetres"),
        (RANDOM | {"smallest_room": [350, 300, 240], "largest_room": [800, 600, 320], "distance": [60, 90]}, "centim"),
    ],
)
def test_a_card_that_cannot_be_meant_is_refused_with_the_likely_unit(tmp_path, card, words):
    with pytest.raises(bss.InputError, match=f"mine.yaml: .*{words}"):
        loaded(tmp_path, card)


@pytest.mark.parametrize(
    ("card", "words"),
    [
        (rooms(100, t60=0), "centimetres"),
        (rooms(room=[445, 355, 250]), "centimetres"),
        (rooms(duration=3000), r"milliseconds \(3 s\)"),
        (rooms(source_error=[0, 10]), "source_error: .*centimetres"),
        (RANDOM | {"largest_room": [800, 600, 320]}, "centimetres"),
    ],
)
def test_an_implausible_card_gets_one_warning(tmp_path, card, words):
    with pytest.warns(bss.InputWarning, match=f"mine.yaml: .*{words}") as caught:
        assert loaded(tmp_path, card).scenes
    assert len(caught) == 1


@pytest.mark.parametrize("kind", ["folder", "responses"])
def test_a_spacing_is_held_against_the_users_own_files(tmp_path, scenes, kind):
    scene = scenes["three-talkers"]
    (tmp_path / "data").mkdir()
    for number, signal in enumerate(scene.images if kind == "folder" else scene.responses, 1):
        soundfile.write(tmp_path / f"data/source_{number}.wav", signal / np.abs(signal).max(), scene.fs, "FLOAT")
    card = {"kind": kind, "folder": "data"}
    loaded(tmp_path, card | {"mic_spacing": 0.05})
    for spacing, unit in [(5, "centimetres"), (50, "millimetres")]:
        with pytest.warns(bss.InputWarning, match=f"mine.yaml: .*{unit}"):
            loaded(tmp_path, card | {"mic_spacing": spacing})


def test_free_fields_long_scenes_and_our_halls_pass(tmp_path):
    assert loaded(tmp_path, rooms(room=[1000, 1000, 1000], t60=0, duration=1800)).scenes
    for name in ("hall-disturbed", "spread-microphones"):
        assert load_dataset(shipped_cards("datasets")[name], {}).scenes
