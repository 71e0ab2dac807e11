import pytest
import soundfile

import bss
from tests.helpers import write


def songs(rng, places, folder="songs"):
    for place in places:
        song = write(f"songs/{place}/notes.txt", "").parent
        for stem in ("bass", "vocals"):
            soundfile.write(song / f"{stem}.wav", 0.1 * rng.standard_normal((8000, 2)), 8000)
    write("datasets/mine.yaml", f"kind: stems\nfolder: ../{folder}\nduration: 1")
    return [scene.name for scene in bss.load_dataset("mine")]


@pytest.mark.parametrize("above", ["", "musdb18hq/"])
def test_of_a_corpus_with_splits_only_the_test_songs_are_taken(folder, rng, above):
    with pytest.warns(bss.InputWarning, match="only test is used"):
        assert songs(rng, [f"{above}train/A", f"{above}test/B"]) == [f"{above}test/B".replace("/", "_")]
    assert songs(rng, [], f"songs/{above}train") == ["A"]


def test_splits_without_a_test_split_are_not_pooled_either(folder, rng):
    with pytest.raises(bss.InputError, match="train, valid"):
        songs(rng, ["train/A", "valid/B"])


def test_songs_may_be_called_train_and_test(folder, rng):
    assert songs(rng, ["Test", "Train"]) == ["Test", "Train"]
