import pytest

from bss.scenes.suite.material import recordings
from bss.scenes.suite.mixture import Mixture
from bss.training.material import Material


@pytest.mark.parametrize("part", ["training", "validation"])
def test_training_hears_only_recordings_of_its_own_split(monkeypatch, part):
    monkeypatch.setattr(Mixture, "build", lambda mixture: mixture)  # Its description needs no download.
    heard = set()
    for index in range(40):
        mixture = Material().scene(part, index, seed=0)
        files = [one.file.name for one in (*mixture.sources, *getattr(mixture.noise, "excerpts", ()))]
        heard |= {name.rpartition("/")[0] if name.startswith("music") else name for name in files}
    names = {
        split: {one.name for kind in ("librispeech", "noise", "music") for one in recordings(kind, split)}
        for split in (part, "test")
    }
    assert len(heard) > 10 and heard <= names[part] and not heard & names["test"]
