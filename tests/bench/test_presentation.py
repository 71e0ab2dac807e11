"""`bss report` and `bss listen`, on copies of committed results."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from bss.bench import published
from bss.bench.cards import ExperimentCard
from bss.bench.presentation import present
from bss.bench.ranking.records import Entrants, training_of
from bss.bench.workflow.tasks import Batch, Run, Variant
from bss.methods.registry import find_method
from bss.report.page import publish_results
from bss.report.tables.formats import write_csv
from tests.helpers import ROOT, write

CARD = "datasets: speech-rooms\nmethods: auto\ntables:\n  - {name: mine, title: , rows: %s}\n"


@pytest.fixture
def quick(folder):
    return shutil.copytree(ROOT / "results/quick", folder / "results/quick")


def test_a_changed_card_gives_new_tables_without_a_run(cli, quick):
    write("eval/quick.yaml", CARD % "t60")
    write(quick / "notes.md", "the user's")
    assert cli("report")[0] == 0
    assert r"\label{tab:quick:mine}" in (quick / "mine.tex").read_text()
    kept = {"files.txt", "mine.md", "mine.tex", "notes.md", "provenance.json", "scores.csv", "summary.json"}
    assert {path.name for path in quick.iterdir()} == kept
    assert (quick / "scores.csv").read_bytes() == (ROOT / "results/quick/scores.csv").read_bytes()
    assert "Nominal T60" in (quick.parent / "index.html").read_text()


def test_a_card_that_does_not_fit_the_scores_changes_nothing(cli, quick):
    write("eval/quick.yaml", CARD % "t600")
    before = {path: path.read_bytes() for path in quick.iterdir()}
    status, _, error = cli("report", "quick")
    assert status == 2 and "quick: mine: unknown column 't600'" in error
    assert {path: path.read_bytes() for path in quick.iterdir()} == before


def test_results_of_the_first_release_are_shown_as_they_are(cli, folder):
    shutil.copytree(ROOT / "tests/released/0.1.0/lab/results", folder / "results")
    status, _, error = cli("report")
    assert status == 0 and "determined keeps its tables" in error
    assert "11.8" in (folder / "results/index.files/experiment-determined.html").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["report", "quik"], "quick"),
        (["listen", "blind", "speech-rooms", "auto"], "has no results here"),
        (["listen", "quick", "speech-room", "auto"], "unknown dataset"),
        (["listen", "quick", "speech-rooms", "auto", "--against", "duet"], "unknown separator 'duet'"),
        (["listen", "quick", "speech-rooms", "auto", "--scene", "x"], "unknown scene 'x'"),
    ],
)
def test_a_wrong_name_is_explained(cli, quick, words, message):
    status, _, error = cli(*words)
    assert status == 2 and message in error


def test_published_rows_keep_the_training_of_their_release(tmp_path):
    runs = [{"dataset": "d", "label": name, "method": name, "options": {}} for name in ("learned", "auto")]
    facts = {"settings": {}, "versions": {"bss-bench": "9"}, "methods": {"learned": {"trained_on": "old talks"}}}
    write(tmp_path / "provenance.json", json.dumps({**facts, "runs": runs}))
    learned, auto = published._runs_in(tmp_path)
    variant = Variant("g", "g", find_method("gaussian"), {"spectral": "neural"}, {}, None)
    run = Run("", Batch("", "d", ()), variant, learned.protocol)
    assert [training_of(replace(run, reused=one)) for one in (learned, auto)] == ["old talks", ""]
    assert training_of(run) not in ("", "old talks")


@pytest.mark.parametrize(
    ("values", "shown", "audible"),
    [
        ({"status": "failed", "cause": "boom"}, "failed", False),
        ({"si_sdr": 7.25, "si_sdr_improvement": 9.0}, "Mean SI-SDR by condition", True),
        ({"rmse": 0.5, "located": 40.0}, "RMSE", False),
    ],
)
def test_the_site_shows_methods_that_fail_return_one_channel_or_only_locate(folder, values, shown, audible):
    row = {
        "dataset": "d",
        "method": "m",
        "track": "blind",
        "source": 1,
        "status": "ok",
        "cause": "",
        "sdr": float("nan"),
    }
    scores = pd.DataFrame([{**row, "scene": scene, **values} for scene in "ab"])
    results, entrants = folder / "results", Entrants(localizers={"m"} if "rmse" in values else set())
    write_csv(results / "e/scores.csv", scores)
    summary = present(
        "e", ExperimentCard(include_added=True, rank_by="auto"), {"scores": scores}, entrants, results / "e"
    )
    facts = {"version": 1, "name": "e", "datasets": {"d": ""}, "problems": [], "showcases": []}
    write(results / "e/summary.json", json.dumps({**summary, **facts}))
    write(results / "e/provenance.json", '{"versions": {}, "settings": {}}')
    publish_results(results)
    assert shown in (results / "index.html").read_text()
    assert (results / "index.files/listen.html").exists() == audible
