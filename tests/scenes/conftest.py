import numpy as np
import pytest

from bss.scenes.suite import material


@pytest.fixture
def synthetic(monkeypatch):
    """White noise in place of every recording, so that scenes can be built without the data."""

    def noise(file, fs):
        seconds = 20 if file.name.startswith("librispeech") else 130
        return np.random.default_rng(int(file.sha256[:8], 16)).standard_normal((seconds * fs, 1), np.float32)

    monkeypatch.setattr(material, "_decoded", noise)
    monkeypatch.setattr(material, "_decoded_once", noise)
