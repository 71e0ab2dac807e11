"""Stored scores outlast a drive that is away. The jobs run in this process."""

import json
import shutil
from pathlib import Path

import pytest
import soundfile

from bss.bench.workflow import jobs
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from tests.helpers import write

SCORES = Path("results/mine/scores.csv")
WEIGHTED = """
    import pathlib, bss

    @bss.method("weighted")
    def weighted(problem):
        return [float(pathlib.Path("drive/gain.txt").read_text()) * problem.mixture] * 2
"""


def bench():
    plan = Plan(Workspace(Path()), ["mine"])
    (experiment,) = plan.experiments.values()
    todo = [("simulate", {**batch.argument(), "settings": {}}, batch.path) for batch in plan.batches.values()]
    todo += [("separate", run.argument(), run.path) for run in plan.runs.values()]
    todo += [("aggregate", {"experiment": "mine", "key": experiment.key, "force": [], "settings": {}}, "work/done")]
    return max(jobs.main(job, json.dumps(argument, default=str), output) for job, argument, output in todo)


@pytest.fixture
def finished(folder, rng):
    for scene in "ab":
        for top in ("drive/scenes", "drive/estimates/own"):
            (folder / top / scene).mkdir(parents=True)
            for number in (1, 2):
                soundfile.write(f"{top}/{scene}/source_{number}.wav", 0.1 * rng.standard_normal((4000, 2)), 8000)
    (folder / "drive/scenes/b").rename("drive/b")
    (folder / "drive/scenes/b").symlink_to("../b")
    write("drive/gain.txt", "0.5")
    write("methods/weighted.py", WEIGHTED)
    write("methods/stored.yaml", "estimates: ../drive/estimates")
    write("datasets/own.yaml", "{kind: folder, folder: ../drive/scenes}")
    write("eval/mine.yaml", "{datasets: own, methods: [stored, weighted], listen: false}")
    assert bench() == 0
    return SCORES.read_text()


@pytest.mark.filterwarnings("ignore:.*holds no source_N")
def test_scores_are_kept_while_any_input_is_away_until_the_user_gives_them_up(finished, capsys):
    for name in ("estimates/own", "estimates/own/b", "gain.txt", "b", "scenes/a"):
        away = Path("drive", name).rename("away")
        if name == "scenes/a":
            Path("drive", name).mkdir()  # A mount point.
        assert bench() == 2 and SCORES.read_text() == finished, name
        assert "an input is away" in capsys.readouterr().err
        away.replace(Path("drive", name))

    shutil.rmtree("drive/scenes/a")  # On purpose.
    assert bench() == 0 and "own,a," in finished and "own,a," not in SCORES.read_text()
    shutil.rmtree("drive/estimates/own")
    SCORES.unlink()
    assert bench() == 0 and "not applicable" in SCORES.read_text()
