"""Stored scores outlast a drive that is away. The jobs run in this process."""

import json
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
import soundfile

from bss.bench.workflow import jobs, runner
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from bss.methods import registry
from tests.helpers import write

SCORES = Path("results/mine/scores.csv")
WEIGHTED = """
    import pathlib, bss

    @bss.method("weighted")
    def weighted(problem):
        return [float(pathlib.Path("drive/gain.txt").read_text()) * problem.mixture] * 2
"""


def forget_plugins():
    """As a new process would."""
    for name in ("stored", "weighted"):
        registry._methods.pop(name, None)
    for name in [name for name in sys.modules if name.startswith("bss_plugin_")]:
        del sys.modules[name]


def run_job(job, argument, output):
    forget_plugins()
    return jobs.main(job, json.dumps(argument, default=str), output)


def bench(force=()):
    plan = Plan(Workspace(Path()), ["mine"])
    (experiment,) = plan.experiments.values()
    todo = [("simulate", {**batch.argument(), "settings": {}}, batch.path) for batch in plan.batches.values()]
    todo += [("separate", run.argument(), run.path) for run in plan.runs.values()]
    todo += [("aggregate", {"experiment": "mine", "key": experiment.key, "force": force, "settings": {}}, "work/done")]
    return max(run_job(*one) for one in todo)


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


UNSEEN = """
    import bss, soundfile

    @bss.method("weighted")
    def weighted(problem):
        return [soundfile.read("{}")[0].std() * problem.mixture] * 2
"""
COPYING = """
    cat ../drive/gain.txt && cp "$1" "$2/source_1.wav" && cp "$1" "$2/source_2.wav"
"""


@pytest.fixture
def bench_command(cli, monkeypatch):
    """`bss bench`, with the jobs in this process."""

    def run_workflow(config, *_):
        if bench(config["force"]):
            raise runner.WorkflowError("a job failed")
        return True

    monkeypatch.setattr(runner, "run_workflow", run_workflow)
    monkeypatch.setattr("bss.cli.bench.serving", nullcontext)

    def command(*words):
        forget_plugins()
        return cli("bench", "mine", *words)

    return command


@pytest.mark.parametrize("name", ["ir.wav", "copy.sh", "gain.txt"])
def test_a_methods_file_that_is_away_stops_the_run_until_it_is_forced(finished, folder, bench_command, name):
    shutil.copy("drive/b/source_1.wav", "drive/ir.wav")
    write("drive/copy.sh", COPYING)
    if name == "ir.wav":
        write("methods/weighted.py", UNSEEN.format(folder / "drive/ir.wav"))
    else:
        Path("methods/weighted.py").unlink()
        write("methods/weighted.yaml", "command: sh ../drive/copy.sh {mixture} {output}")
    assert bench_command()[0] == 0
    scores = SCORES.read_text()
    Path("drive", name).rename("away")
    for expected in (2, 1):  # Before the work, and then without a record of what the method read.
        status, _, said = bench_command()
        assert SCORES.read_text() == scores and status == expected
        assert f"drive/{name}" in said and "--force weighted" in said
        shutil.rmtree("work")
    bench_command("--force", "weighted")
    assert "failed" in SCORES.read_text()


def test_a_method_that_does_without_its_file_is_stopped_too_until_it_is_edited(finished, bench_command):
    gain = 'float(pathlib.Path("drive/gain.txt").read_text())'
    write("methods/weighted.py", WEIGHTED.replace(gain, f'({gain} if pathlib.Path("drive/gain.txt").exists() else 1)'))
    assert bench_command()[0] == 0
    Path("drive/gain.txt").unlink()
    assert bench_command()[0] == 2 and SCORES.read_text() == finished
    write("methods/weighted.py", WEIGHTED.replace(gain, "0.4"))
    assert bench_command()[0] == 0 and SCORES.read_text() != finished


def test_scenes_that_leave_the_scores_are_named(finished, bench_command):
    assert "no longer" not in bench_command()[2]
    Path("drive/scenes/a").rename("away")
    status, _, said = bench_command()
    assert status == 0 and "no longer in own, so their scores were removed: a\n" in said
