from collections import defaultdict

import numpy as np
import pytest
import soundfile

from bss import InputError
from bss.bench.workspace import shipped_cards
from bss.scenes.data.open_data import files_of
from bss.scenes.datasets import load_dataset
from bss.scenes.suite import material
from tests.helpers import write

CARD = """
kind: rooms
duration: 1
room: [4, 4, 3]
t60: 0
array: {centre: [2, 2, 1.5], spacing: 0.05}
azimuths: [-30, 30]
distance: 1
readers: true
"""


def built_in(name):
    return load_dataset(shipped_cards("datasets")[name], {}).scenes


def azimuths(geometry):
    x, y, _ = (geometry.sources - geometry.microphones.mean(0)).T
    return np.degrees(np.arctan2(x, y))


@pytest.mark.parametrize(("name", "units"), [("readers-rooms", 48), ("readers-250ms", 24), ("readers-moved", 48)])
def test_each_unit_has_readers_and_directions_of_its_own(name, units):
    sexes = {
        one.name: one.sex
        for split in ("test", "validation", "training")
        for one in material.recordings("librispeech", split)
    }
    by_unit = defaultdict(set)
    for spec in built_in(name):
        files = tuple(file.name for file in files_of([spec]))
        assert {sexes[file] for file in files} == {spec.factors["signals"][0].upper()}
        by_unit[spec.unit or spec.name].add((files, tuple(azimuths(spec.blueprint.before or spec.blueprint.geometry))))
    assert [len(own) for own in by_unit.values()] == [1] * units
    casts, directions = zip(*(own.pop() for own in by_unit.values()), strict=True)
    assert len({file for cast in casts for file in cast}) == 3 * units
    offsets = np.array(directions) - [-50, -5, 40]
    assert len(np.unique(offsets)) == 3 * units and -15 <= offsets.min() < -10 and 10 < offsets.max() <= 15


def test_readers_speak_at_equal_power(folder, monkeypatch, rng):
    levels = iter([0.01, 0.5])
    monkeypatch.setattr(material, "_decoded", lambda file, fs: next(levels) * rng.standard_normal((20 * fs, 1)))
    (spec,) = load_dataset(write("d.yaml", CARD), {}).scenes
    assert np.mean(spec.build().dry ** 2, axis=1) == pytest.approx([0.05**2] * 2, rel=1e-4)


def test_the_speech_setting_replaces_the_readers(folder, rng):
    for name in "abc":
        (folder / "speech" / name).mkdir(parents=True)
        soundfile.write(folder / "speech" / name / "1.wav", 0.1 * rng.standard_normal(16000), 16000)
    specs = load_dataset(write("d.yaml", CARD + "draws: 2"), {"speech": folder / "speech"}).scenes
    assert files_of(specs) == [] and not np.allclose(specs[0].build().dry, specs[1].build().dry)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("draws: 500", "too few for each unit"),
        ("signals: chorale", "readers: signals must be among"),
        ("scatter: 5\nparts: [{azimuths: ~, distance: ~, sources: [[1, 1, 1]]}]", "scatter needs azimuths"),
    ],
)
def test_what_cannot_be_cast_is_refused(folder, more, message):
    with pytest.raises(InputError, match=message):
        load_dataset(write("d.yaml", CARD + more), {})
