import os

# Tests run side by side. This must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test may download the suite's recordings.
os.environ["BSS_DATA_FROM"] = os.devnull

import pytest

pytest.register_assert_rewrite("tests.helpers")

from hypothesis import settings

from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset
from tests.helpers import SHARED

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    import numpy as np

    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def scenes():
    """The gate's short scenes of real speech, by name."""
    return {spec.name: spec.build() for spec in load_dataset(shipped_cards("datasets")["gate"], {}).scenes}


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the public test recordings are not beside the checkout")
    return SHARED


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, whose plug-ins are forgotten afterwards."""
    from bss.methods import registry

    registry.all_methods()
    monkeypatch.setattr(registry, "_methods", dict(registry._methods))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, capsys):
    """Runs `bss` in this process, and returns its status, output and error output."""
    from bss.cli.main import main

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run
