"""Published scores stand in for built-in methods, but only where they are the scores of the same thing."""

import json
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import bss
from bss.bench import published
from bss.bench.evaluation import scene_facts
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace, shipped_cards, suite_datasets
from bss.cli.requirements import remote_address
from tests.helpers import ROOT, write

MINE = "import bss\nbss.method('mine')(lambda problem: [problem.mixture / 4] * problem.n_sources)\n"


def computed(folder, card, settings=None, forced=()):
    write("methods/mine.py", MINE)
    write("eval/mine.yaml", card)
    return {run.variant.label for run in Plan(Workspace(folder, settings), ["mine"], forced).runs.values()}


@pytest.mark.parametrize(
    ("card", "expected"),
    [
        ("{datasets: speech-rooms, methods: [mine, auto]}", {"mine"}),
        (
            "{datasets: speech-rooms, methods: [mine, {method: auto, label: x, options: {iterations: 3}}]}",
            {"mine", "x"},
        ),
        ("{datasets: speech-rooms, methods: [mine, auto], permute: false}", {"mine", "auto"}),
        ("{datasets: speech-rooms, methods: [mine, auto], rank_by: sdr_v4}", {"mine", "auto"}),
        ("{datasets: gate, methods: [mine, auto]}", {"mine", "auto"}),
        ("{datasets: speech-rooms, methods: [auto]}", {"auto"}),  # Without a method of one's own, it regenerates.
        ("{datasets: speech-rooms, include_published: true, include_added: true}", {"mine"}),
        ("{datasets: standard, include_published: true, include_added: true}", {"mine"}),
    ],
)
def test_only_what_is_not_published_runs(folder, card, expected):
    assert computed(folder, card) == expected


def test_force_recompute_and_other_data_each_end_the_reuse(folder):
    card = "{datasets: speech-rooms, methods: [mine, auto, l1]}"
    assert computed(folder, card, forced=["l1"]) == {"mine", "l1"}
    assert computed(folder, card, {"recompute": True}) == {"mine", "auto", "l1"}
    write("datasets/speech-rooms.yaml", shipped_cards("datasets")["speech-rooms"].read_text())
    assert computed(folder, card) == {"mine", "auto", "l1"}


def test_every_published_method_is_reusable_with_its_present_defaults(folder):
    write("eval/all.yaml", "{datasets: [speech-rooms, standard], include_published: true}")
    runs = Plan(Workspace(folder), ["all"]).experiments["all"].runs
    assert {run.batch.dataset for run in runs} == {"speech-rooms", *suite_datasets()}
    for run in runs:
        assert run.reused.release == bss.__version__
        assert not run.variant.changed_options or run.variant.label in (
            "gaussian-iva",
            "oracle-fullrank",
            "oracle-fullrank-long",
            "auto-background",
            "learned-background",
        )


def test_a_scene_that_differs_is_not_paired_with_published_scores():
    scene = bss.load_dataset("speech-rooms")[0]
    run = next(run for run in published.published_runs("speech-rooms") if run.label == "auto")
    table = pd.read_csv(ROOT / "results/leaderboard/scores.csv").query("method == 'auto' and scene == @scene.name")
    rounded = type(scene)(**{**vars(scene), "mixture": scene.mixture * (1 + 2e-7)})
    (record,) = run.records([scene_facts(rounded)])
    assert [source["sdr"] for source in record["sources"]] == table["sdr"].tolist()
    for change in ({"images": scene.images[::-1]}, {"mixture": scene.mixture * 1.01}, {"name": "other"}):
        with pytest.raises(bss.InputError, match="--recompute"):
            list(run.records([scene_facts(type(scene)(**{**vars(scene), **change}))]))


def test_init_carries_all_that_another_machine_needs(cli, folder):
    cli("init", "lab")
    wheel = folder / "lab" / (folder / "lab/requirements.txt").read_text().splitlines()[1]
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        "site",
    ]
    subprocess.run([*install, wheel], check=True)
    names = set(zipfile.ZipFile(wheel).namelist())
    assert names >= {f"bss/_data/results/{one}/{name}" for one in published.EXPERIMENTS for name in published.FILES}
    listing = subprocess.run([sys.executable, "-m", "bss", "list", "--json"], cwd="site", capture_output=True).stdout
    assert "speech-rooms" in {dataset["name"] for dataset in json.loads(listing)["datasets"]}
    shutil.rmtree("site")


def test_a_remote_installation_is_named_by_its_commit():
    origin = {"url": "https://example.org/bss.git", "vcs_info": {"vcs": "git", "commit_id": "abc"}}
    assert remote_address(json.dumps(origin)) == "git+https://example.org/bss.git@abc"
    assert remote_address(json.dumps({**origin, "url": "file:///home/bss"})) is remote_address(None) is None
