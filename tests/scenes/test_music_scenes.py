import numpy as np
import pytest
import soundfile

from bss.base.errors import InputError
from bss.bench.workspace import shipped_cards
from bss.scenes.data import fetching, open_data
from bss.scenes.data.open_data import files_of
from bss.scenes.datasets import load_dataset
from bss.scenes.sources import recorded_music
from bss.scenes.sources.composer import compose
from tests.helpers import write


def scenes_of(folder, card):
    return load_dataset(write(folder / "card.yaml", card), {}).scenes


@pytest.fixture
def stand_ins(tmp_path, monkeypatch, rng):
    """A click for every drum, and noise for every track."""
    soundfile.write(tmp_path / "hit.wav", np.r_[0.5, np.zeros(9)], 8000)
    soundfile.write(tmp_path / "track.wav", 0.1 * rng.standard_normal((8000 * 150, 2)), 8000)
    monkeypatch.setattr(
        recorded_music, "local_path", lambda file: tmp_path / ("hit.wav" if "drums" in file.name else "track.wav")
    )


@pytest.mark.parametrize("material", ["", "open_songs: test, "])
def test_pan_plus_leaves_the_reverberation_in_place(tmp_path, stand_ins, material):
    card = f"{{kind: stems, {material}songs: 1, fs: 8000, duration: 1, pan: [0, 12], pan_reverberation: false}}"
    centred, panned = scenes_of(tmp_path, card)
    direct = centred.blueprint.stems.direct(8000, 1)
    reverberation = centred.build().images - direct
    assert 0.01 < np.sum(reverberation**2) / np.sum(direct**2) < 0.2
    moved = panned.build().images - reverberation
    gains = (moved * direct).sum(1) / (direct**2).sum(1)
    np.testing.assert_allclose(moved, gains[:, None] * direct, atol=1e-6)
    np.testing.assert_allclose(20 * np.log10(gains[:, 0] / gains[:, 1]), panned.blueprint.pans, atol=1e-3)


def test_the_kit_plays_the_composers_pattern(tmp_path, stand_ins):
    (spec,) = scenes_of(tmp_path, "{kind: stems, open_songs: test, songs: 1, fs: 8000, duration: 2}")
    duo = spec.blueprint.stems
    onsets = {round(8000 * note[0]) for note in compose("band", duo.seed, 2)[-1].notes if note[0] < 2}
    assert set(np.flatnonzero(duo.direct(8000, 2)[1, :, 0])) == onsets


@pytest.mark.parametrize(("name", "count"), [("recorded-songs", 4 + 7), ("measured-trios", 8 + 1)])
def test_listing_needs_no_data_and_names_all_that_must_be_fetched(name, count):
    assert len(files_of(load_dataset(shipped_cards("datasets")[name], {}).scenes)) == count


def test_the_drums_are_looked_for_under_their_source_package():
    url, _ = next(fetching._downloads(open_data._remote("drums/Kick-Hard.wav")))
    assert "/h/hydrogen/hydrogen-data_" in url


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("azimuths: 0", "either folder or open_songs"),
        ("open_songs: test, azimuths: [0, 5, 7]", "three different azimuths"),
        ("open_songs: test, azimuths: [0, 5, 5]", "three different azimuths"),
        ("open_songs: test, azimuths: [0, 5, 10], channels: [1]", "channels does not apply"),
    ],
)
def test_impossible_office_cards_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        scenes_of(tmp_path, f"{{kind: responses, {keys}}}")
