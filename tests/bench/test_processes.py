"""What a method's processes inherit, and that none outlives its run."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile

from bss.bench import worker
from bss.bench.evaluation import EvaluationRules, evaluate
from bss.bench.workspace import Workspace
from tests.helpers import BSS, run_bss, write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they need a POSIX shell")

STARTER = """
    import os, subprocess, time, bss

    @bss.method("starter")
    def starter(problem):
        detached = subprocess.Popen(["sleep", "100"], start_new_session=True)
        os.system(f"sleep 100 & echo $! {detached.pid} > pids")
        time.sleep(100)
"""
SCRIPTED = """
    import os, subprocess, sys, time, bss

    @bss.method("scripted")
    def scripted(problem):
        subprocess.run([sys.executable, "scripts/main.py"], check=True)
        if os.path.exists("hold"):
            subprocess.run("echo > begun; sleep 100", shell=True)
        return [problem.mixture / 2] * 2
"""
# Snakemake gives each job its share of the threads, and names the folder for temporary files. A shell sets the rest.
EXPECTED = re.compile(r".*_THREADS|TMP|TEMP|TMPDIR|TEMPDIR|SHLVL|PWD|OLDPWD|_")


def survivors(processes):
    """After a while, and killed."""
    deadline, alive = time.monotonic() + 30, processes
    while alive and time.monotonic() < deadline:
        time.sleep(0.1)
        alive = list(filter(is_alive, alive))
    for process in alive:
        process.kill()
    return alive


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_worker_that_is_not_forked_serves_as_well(folder, scenes, monkeypatch):
    monkeypatch.setattr(worker, "_FORK_UNSAFE", {"numpy"})
    method, two = Workspace(folder).methods["mixture"], list(scenes.values())[:2]
    results = evaluate(folder, "gate", two, method, {}, EvaluationRules())
    assert [result.record["status"] for result in results] == ["ok", "ok"]


def test_what_a_function_has_started_ends_at_its_time_limit(folder, scenes):
    write("methods/starter.py", STARTER)
    method, scene = Workspace(folder).methods["starter"], next(iter(scenes.values()))
    (result,) = evaluate(folder, "gate", [scene], method, {}, EvaluationRules(time_limit=2))
    assert "time limit" in result.record["cause"]
    started = []
    for pid in Path("pids").read_text().split():
        with suppress(psutil.NoSuchProcess):
            started.append(psutil.Process(int(pid)))
    assert not survivors(started)


def test_a_run_that_is_killed_alone_leaves_nothing_and_resumes_in_the_users_own_environment(folder, rng):
    images = 0.05 * rng.standard_normal((2, 8000, 2))
    (folder / "scenes/one").mkdir(parents=True)
    for name, signal in (("source_1", images[0]), ("source_2", images[1]), ("mixture", 2 * np.sum(images, 0))):
        soundfile.write(f"scenes/one/{name}.wav", signal, 8000)
    write("datasets/own.yaml", "{kind: folder, folder: ../scenes}")
    write("eval/mine.yaml", "{datasets: own, methods: scripted, listen: false}")
    write("methods/scripted.py", SCRIPTED)
    write("scripts/main.py", "import beside")
    write("scripts/beside.py", "import json, os\njson.dump(dict(os.environ), open('seen.json', 'w'))")
    shell = {**os.environ, "PYTHONWARNINGS": "default::ImportWarning"}

    write("hold", "")
    with subprocess.Popen([*BSS, "bench", "mine"], env=shell) as running:
        try:
            while not Path("begun").exists():
                assert running.poll() is None
                time.sleep(0.1)
            assert f"process {running.pid} " in run_bss(folder, "bench", "mine", status=2).stderr
        finally:
            started = psutil.Process(running.pid).children(recursive=True) if running.poll() is None else []
            running.kill()
            assert not survivors(started)
    Path("hold").unlink()

    error = run_bss(folder, "bench", "mine", env=shell).stderr
    assert "warning: mine: in one of own, the mixture has another level" in error and "2.00, 2.00" in error
    differing = {name for name, _ in json.loads(Path("seen.json").read_text()).items() ^ shell.items()}
    assert not [name for name in differing if not EXPECTED.fullmatch(name)]
