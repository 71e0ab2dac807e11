"""What release 0.2.0 (commit e10b488) wrote and named still works. Never edit the files in 0.2.0/.

record.py made them with that release: lab/ is its `bss init` folder after `bss bench`, `bss check --update` and
`bss export`, without the audio; cards/ are its built-in cards and baseline; weights.npz is its network.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import bss
from bss.acoustics.geometry_file import load_geometry
from bss.bench.baseline import read_baseline
from bss.bench.evaluation import EvaluationRules
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from bss.scenes.signature import same_signature
from tests.helpers import ROOT, mean_sdr, run_bss
from tests.released import record

RELEASE = Path(__file__).with_name("0.2.0")
NAMES = json.loads((RELEASE / "names.json").read_text())


@pytest.fixture
def lab(folder):
    return shutil.copytree(RELEASE / "lab", folder, dirs_exist_ok=True)


def test_its_results_are_redrawn_with_the_same_figures(lab, cli):
    stored = lab / "results/stored"
    numbers = re.findall(r"\d+\.\d", (stored / "means.md").read_text())
    (stored / "means.md").unlink()
    status, _, error = cli("report", "stored")
    assert status == 0, error
    assert len(numbers) > 10 and numbers == re.findall(r"\d+\.\d", (stored / "means.md").read_text())
    assert (stored / "scores.csv").read_bytes() == (RELEASE / "lab/results/stored/scores.csv").read_bytes()
    assert "experiment-stored" in (lab / "results/index.html").read_text()


def test_its_experiment_runs_again_over_its_results_and_gives_their_scores(lab):
    run_bss(lab, "bench", "stored", "--cores", 1)
    for name in ("scores.csv", "leaderboard.csv"):
        then, now = (pd.read_csv(where / "results/stored" / name) for where in (RELEASE / "lab", lab))
        pd.testing.assert_frame_equal(now[then.columns], then, atol=0.01)
    then, now = (json.loads((where / "results/stored/provenance.json").read_text()) for where in (RELEASE / "lab", lab))
    assert then.keys() <= now.keys() and EvaluationRules(**then["protocol"]) == EvaluationRules(**now["protocol"])
    for name, scene in then["scenes"]["short"].items():
        assert same_signature(scene["signature"], now["scenes"]["short"][name]["signature"])


def test_its_working_folder_passes_its_baseline(lab):
    assert "2 passed" in run_bss(lab, "check", "my-method", "binary-mask", "--cores", 1).stdout


@pytest.mark.parametrize("part", ["cards", "lab"])
def test_its_baselines_open_whole(part):
    path = RELEASE / part / "eval/baseline.json"
    entries = read_baseline(path)
    for name, stored in json.loads(path.read_text())["methods"].items():
        assert stored.items() <= entries[name].model_dump().items()


def test_its_settings_and_example_cards_open(lab):
    workspace = Workspace(lab)
    assert yaml.safe_load((lab / "bss.yaml").read_text()).items() <= workspace.settings.model_dump().items()
    assert {"my-method", "my-command"} <= workspace.methods.keys()
    plan = Plan(workspace, ["leaderboard", "my-experiment"])
    assert {"speech-rooms", "my-rooms"} <= {batch.dataset for batch in plan.batches.values()}


def test_its_geometry_opens_whole():
    path = RELEASE / "lab/exported/short/t60-0.1/geometry.yaml"
    stored, geometry = yaml.safe_load(path.read_text()), load_geometry(path)
    assert {"microphones", "sources", "room", "t60"} <= stored.keys()
    for key in stored.keys() - {"version"}:
        np.testing.assert_array_equal(getattr(geometry, key), stored[key])


def test_its_weights_separate_as_well_as_they_did(scenes):
    """Without the network's help, the score is over a decibel lower."""
    scene, then = scenes["two-talkers"], read_baseline(RELEASE / "cards/eval/baseline.json")["learned"]
    images = bss.separate(
        scene.mixture, scene.fs, 2, "learned", scene.mic_spacing, weights=str(RELEASE / "weights.npz")
    )
    assert mean_sdr(scene.images, images) > then.scores[scene.name] - 0.3


def test_all_its_cards_plan_and_their_names_are_still_built_in(folder):
    built_in = Workspace(folder)
    names = set(built_in.dataset_cards), set(built_in.experiment_cards)
    shutil.copytree(RELEASE / "cards", folder, dirs_exist_ok=True)
    datasets, experiments = ({path.stem for path in folder.glob(f"{kind}/*.yaml")} for kind in ("datasets", "eval"))
    assert datasets <= names[0] and experiments <= names[1]
    workspace = Workspace(folder)
    assert Plan(workspace, sorted(experiments)).batches
    assert all(workspace.dataset(name).scenes for name in datasets)


def test_its_public_names_keep_their_attributes():
    now = record.public_names()
    assert set(NAMES["public"]) <= set(now["public"])
    for name, attributes in NAMES["attributes"].items():
        assert set(attributes) <= set(now["attributes"][name]), name


@pytest.mark.parametrize("name", NAMES["signatures"])
def test_its_calls_mean_what_they_meant(name):
    then, now = NAMES["signatures"][name], record.parameters(getattr(bss, name))
    positional = [one for one in then if one[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [one for one in then if one not in now] == []
    assert [one for one in now if one not in then and one[2] is None] == [], "a new parameter needs a default"


def test_its_commands_keep_their_flags():
    now = record.flags()
    for command, flags in NAMES["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_its_methods_keep_their_options(folder):
    methods = Workspace(folder).methods
    for name, options in NAMES["options"].items():
        assert set(options) <= set(methods[name].defaults), name


def test_its_result_files_keep_their_columns():
    for name, columns in NAMES["columns"].items():
        assert set(columns) <= set(pd.read_csv(ROOT / "results" / name, nrows=0).columns), name


def test_the_module_that_its_manual_told_users_to_run_still_runs(tmp_path):
    command = [sys.executable, "-m", "bss.report.proof", "results"]
    (tmp_path / "results").mkdir()
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "results holds no .tex file" in done.stderr
