"""What release 0.1.0 (commit 8ba32db) wrote and named still works. Never edit the files in 0.1.0/.

lab/ is its `bss init` folder, with a baseline and some results that it wrote. cards/ are its built-in cards.
"""

import json
import shutil
from pathlib import Path

import pandas as pd

from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from tests.helpers import ROOT, run_bss

RELEASE = Path(__file__).with_name("0.1.0")
NAMES = json.loads((RELEASE / "names.json").read_text())


def test_its_working_folder_runs_and_passes_its_baseline(tmp_path):
    lab = shutil.copytree(RELEASE / "lab", tmp_path / "lab")
    run_bss(lab, "bench", "leaderboard", "my-experiment")
    board = pd.read_csv(lab / "results/leaderboard.csv")
    assert set(board["dataset"]) == {"my-rooms"} and len(board) == 7 and board["sdr"].notna().all()
    assert set(pd.read_csv(lab / "results/claims.csv")["experiment"]) == {"determined"}
    assert "experiment-determined" in (lab / "results/index.html").read_text()

    # Its baseline of the built-in methods, joined with the user's own.
    stored = [json.loads((RELEASE / part / "eval/baseline.json").read_text()) for part in ("cards", "lab")]
    joined = {"version": 1, "methods": stored[0]["methods"] | stored[1]["methods"]}
    (lab / "eval/baseline.json").write_text(json.dumps(joined))
    assert "4 passed" in run_bss(lab, "check", "my-method", "my-command", "binary-mask", "mixture").stdout


def test_all_its_cards_plan_and_their_names_are_still_built_in(folder):
    built_in = Workspace(folder)
    names = set(built_in.dataset_cards), set(built_in.experiment_cards)
    shutil.copytree(RELEASE / "cards", folder, dirs_exist_ok=True)
    datasets, experiments = ({path.stem for path in folder.glob(f"{kind}/*.yaml")} for kind in ("datasets", "eval"))
    assert datasets <= names[0] and experiments <= names[1]
    plan = Plan(Workspace(folder), sorted(experiments))
    assert {batch.dataset for batch in plan.batches.values()} == datasets


def test_its_methods_keep_their_options(folder):
    methods = Workspace(folder).methods
    for name, options in NAMES["options"].items():
        assert set(options) <= set(methods[name].defaults), name


def test_its_result_files_keep_their_columns():
    for name, columns in NAMES["columns"].items():
        if name == "multichannel-nmf/claims.csv":  # The survey does not make the two claims that it held.
            continue
        assert set(columns) <= set(pd.read_csv(ROOT / "results" / name, nrows=0).columns), name
