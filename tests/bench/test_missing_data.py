import shutil

import pytest

from bss.base.files import cache_folder
from bss.bench.workspace import Workspace
from tests.helpers import TINY_ROOMS, write


@pytest.fixture
def offline(folder, scenes, monkeypatch):
    """The voices are cached, and nothing else can be had."""
    shutil.copytree(cache_folder() / "voices", folder / "cache/voices")
    (folder / "empty").mkdir()
    monkeypatch.setenv("BSS_CACHE", str(folder / "cache"))
    monkeypatch.setenv("BSS_DATA_FROM", str(folder / "empty"))


def test_naming_the_suite_stops_with_the_cause_and_the_remedy(cli, offline, folder):
    status, output, error = cli("bench", "standard")
    assert (status, output) == (2, "") and "cannot get" in error and "unset BSS_DATA_FROM" in error
    assert not (folder / "work").exists()


def test_a_plain_run_does_all_else_and_keeps_the_suites_results(cli, offline, folder, monkeypatch):
    write("datasets/tiny.yaml", TINY_ROOMS)
    cards = {"mine": write(folder / "eval/mine.yaml", "{datasets: tiny, methods: mixture}")}
    cards["standard"] = Workspace(folder).experiment_cards["standard"]
    monkeypatch.setattr(Workspace, "experiment_cards", cards)
    kept = write("results/standard/scores.csv", "kept")
    status, _, error = cli("bench")
    assert status == 0 and "Skipped standard" in error and "cannot get" in error
    assert kept.read_text() == "kept" and (folder / "results/mine/scores.csv").exists()
