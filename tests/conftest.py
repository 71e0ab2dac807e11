import os

# Tests run side by side. This must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test may download the suite's recordings, but through the fixture `real_recordings`.
OWN_DATA = os.environ.get("BSS_DATA_FROM")
os.environ["BSS_DATA_FROM"] = os.devnull

import pytest

pytest.register_assert_rewrite("tests.helpers")

from hypothesis import settings

from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset
from tests.helpers import SHARED

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail where a test would skip; may download recordings")


def _failed_if_skipped(report, config):
    if config.getoption("--no-skips") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"{report.longrepr[-1]}, and --no-skips was given"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _failed_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _failed_if_skipped((yield), collector.config)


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
def real_recordings(request, monkeypatch):
    """Lets the suite get its recordings: from beside the checkout, or with --no-skips as a user would."""
    if (SHARED / "open").is_dir():
        monkeypatch.setenv("BSS_DATA_FROM", str(SHARED / "open"))
    elif not request.config.getoption("--no-skips"):
        pytest.skip("the suite's recordings are not beside the checkout")
    elif OWN_DATA:
        monkeypatch.setenv("BSS_DATA_FROM", OWN_DATA)
    else:
        monkeypatch.delenv("BSS_DATA_FROM")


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
