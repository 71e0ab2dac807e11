"""Jobs that are forked from the server behave as jobs of their own do."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from bss.bench.workflow.environment import SERVER_VARIABLE
from bss.cli.job_server import serving
from tests.helpers import TINY_ROOMS, run_bss, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")

TELLING = """
    import json, os, time
    import psutil
    import bss

    with open("job.partial", "w") as file:
        json.dump({"pid": os.getpid(), "served": "bss.cli.job_server" in psutil.Process().cmdline()}, file)
    os.rename("job.partial", "job.json")
    if os.path.exists("wait"):
        time.sleep(120)
    print("imported")
    raise bss.InputError("no luck")
"""
RULES = {"inputs": ["scenes.npz"], "options": {}, "protocol": {}, "method": "telling", "home": None}


def start_job(**environment):
    write("methods/telling.py", TELLING)
    Path("job.json").unlink(missing_ok=True)
    command = [sys.executable, "-m", "bss.cli.job", "separate", json.dumps(RULES), "out.npz"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env={**os.environ, **environment}, **pipes)


def told():
    deadline = time.monotonic() + 60
    while not Path("job.json").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    return json.loads(Path("job.json").read_text())


def finished(**environment):
    job = start_job(**environment)
    output = job.communicate(timeout=60)
    return told()["served"], (job.returncode, *output)


def test_a_fork_ends_as_a_job_of_its_own_would_and_serves_only_the_first_environment(folder):
    with serving():
        runs = [finished(), finished(NUMBA_NUM_THREADS="7"), finished(**{SERVER_VARIABLE: "gone"}), finished()]
    served, endings = zip(*runs, strict=True)
    assert served == (True, False, False, True) and SERVER_VARIABLE not in os.environ
    ((status, printed, error),) = set(endings)
    assert (status, printed) == (2, "imported\n") and "no luck" in error


def test_a_fork_and_its_job_die_with_each_other(folder):
    write("wait", "")
    with serving():
        job, fork = start_job(), psutil.Process(told()["pid"])
        job.kill()
        job.communicate(timeout=60)
        fork.wait(60)
        job, fork = start_job(), psutil.Process(told()["pid"])
        fork.kill()
        assert job.communicate(timeout=60) == ("", "") and job.returncode == 1


def test_forks_end_when_bench_is_told_to_stop(folder):
    write("wait", "")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    with serving():
        job = start_job()
        assert told()["served"]
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        assert job.communicate(timeout=60) == ("", "") and job.returncode == 1
    assert signal.signal(signal.SIGTERM, previous) is signal.default_int_handler


def test_bench_serves_every_separating_job(folder):
    write(
        "methods/served.py",
        """
        import psutil
        import bss

        @bss.method("served")
        def served(problem, *, gain=1):
            assert "bss.cli.job_server" in psutil.Process().cmdline()
            return [gain * problem.mixture] * problem.n_sources
        """,
    )
    write("datasets/tiny.yaml", TINY_ROOMS)
    write("eval/mine.yaml", "datasets: tiny\nmethods: [{method: served, sweep: {gain: [1, 2, 3]}}]")
    run_bss(folder, "bench", "mine")
    assert len(list(Path("work/runs").iterdir())) == 3
