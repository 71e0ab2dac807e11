"""Whole runs of `bss bench` and `bss check`, as a user starts them."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import pandas as pd
import pytest

from tests.helpers import BSS, ROOT, TINY_ROOMS, run_bss, write

COUNTED = """
    import pathlib, time, bss

    @bss.method("counted")
    def counted(problem):
        with open("calls", "a") as calls:
            calls.write("x")
        while pathlib.Path("hold").exists():
            time.sleep(0.1)
        if pathlib.Path("break").exists():
            raise RuntimeError("planted")
        return [problem.mixture * problem.rng.uniform(0.3, 0.5)] * problem.n_sources
"""


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "my 'project' $(touch oops)"
    write(folder / "methods/counted.py", COUNTED)
    write(folder / "datasets/tiny.yaml", TINY_ROOMS)
    write(folder / "eval/mine.yaml", "datasets: tiny\nmethods: [mixture, counted]\n")
    return folder


def scores_of(folder):
    return (folder / "results/mine/scores.csv").read_text()


def test_a_second_run_does_nothing_and_a_fresh_clone_recomputes(project):
    assert "counted" in run_bss(project, "bench", "mine").stdout
    first = scores_of(project)
    assert "Nothing to be done" in run_bss(project, "bench", "mine").stdout
    assert (project / "calls").read_text() == "xx"

    write(project / "results/mine/notes.txt", "mine")
    (project / "results/mine/scores.csv").unlink()
    run_bss(project, "bench", "mine")
    assert (scores_of(project), (project / "calls").read_text()) == (first, "xx")
    assert (project / "results/mine/notes.txt").exists()

    shutil.rmtree(project / "work")
    shutil.rmtree(project / ".snakemake")
    run_bss(project, "bench", "mine")
    assert (scores_of(project), (project / "calls").read_text()) == (first, "xxxx")


def test_a_failure_keeps_the_rest_and_fails_the_command(project):
    (project / "break").touch()
    assert "counted failed on 2 scenes" in run_bss(project, "bench", "mine", status=1).stderr
    scores = pd.read_csv(project / "results/mine/scores.csv").groupby("method").first()
    assert scores["status"].to_dict() == {"counted": "failed", "mixture": "ok"}
    assert "RuntimeError: planted" in (project / "results/mine/metrics.md").read_text()
    snakemake = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c1", "--config", "experiments=mine"]
    assert subprocess.run(snakemake, cwd=project, capture_output=True).returncode == 1
    assert "planted" in next((project / "work/logs/verify").iterdir()).read_text()
    (project / "break").unlink()
    run_bss(project, "bench", "mine", "--retry-failed")


def stop_half_way(project, how):
    (project / "calls").unlink(missing_ok=True)
    command = [*BSS, "bench", "mine"]
    # A shell's background jobs inherit an ignored SIGINT, but not a handler.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    running = subprocess.Popen(command, cwd=project, start_new_session=True, stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGINT, previous)
    with running:
        try:
            while not (project / "calls").exists():
                assert running.poll() is None
                time.sleep(0.1)
            assert "another run is working" in run_bss(project, "bench", "mine", status=2).stderr
        finally:
            os.killpg(running.pid, how)
        return running.stderr.read()


def test_a_killed_run_resumes_with_the_same_scores(project, tmp_path):
    undisturbed = shutil.copytree(project, tmp_path / "undisturbed")
    (project / "hold").touch()
    assert "run the command again" in stop_half_way(project, signal.SIGINT)
    stop_half_way(project, signal.SIGKILL)
    assert not (project / "results/mine").exists()
    (project / "hold").unlink()
    for folder in (undisturbed, project):
        run_bss(folder, "bench", "mine")
    assert scores_of(project) == scores_of(undisturbed)


def test_a_cluster_executor_gives_the_local_scores(project, tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    local = shutil.copytree(project, tmp_path / "local")
    remote = shutil.copytree(project, tmp_path / "remote")
    submit = write(
        tmp_path / "submit", f'#!/bin/sh\necho job >> {tmp_path}/submitted\nsh "$1" >/dev/null 2>&1\necho $$\n'
    )
    submit.chmod(0o755)
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit, "--jobs", 2]
    run_bss(remote, "bench", "mine", "--", *cluster, "--seconds-between-status-checks", 1)
    run_bss(local, "bench", "mine")
    assert scores_of(remote) == scores_of(local)
    assert (tmp_path / "submitted").read_text().count("job") == 4


def test_a_new_user_follows_the_docs_to_the_leaderboard(tmp_path):
    run_bss(tmp_path, "init", "lab")
    lab = tmp_path / "lab"
    page = (ROOT / "docs/extending.md").read_text()
    for name, content in re.findall(r"```\w+\n# ((?:methods|datasets)/\S+)\n(.*?)```", page, re.DOTALL)[:2]:
        write(lab / name, content)
    run_bss(lab, "bench", "leaderboard", "my-experiment")
    board = pd.read_csv(lab / "results/leaderboard.csv")
    assert set(board["dataset"]) == {"my-rooms", "two-talkers"} and not board["failed"].any()
    assert {"my-method", "my-command", "half", "auto"} <= set(board[board["dataset"] == "two-talkers"]["method"])
    assert set(pd.read_csv(lab / "results/my-experiment/scores.csv")["frame"].dropna()) == {512, 1024, 2048}


def test_the_gate_passes_unchanged_and_catches_a_skipped_alignment(tmp_path):
    run_bss(tmp_path, "check", "fullrank", "mixture")
    # A plug-in is imported by every process of the check, so it can plant the fault in each.
    fault = """
        import numpy as np
        from bss.methods.recipes import thesis

        thesis.align_by_direction = lambda vectors, *_: np.tile(np.arange(len(vectors)), (vectors.shape[1], 1))
    """
    write(tmp_path / "methods/fault.py", fault)
    assert "regression" in run_bss(tmp_path, "check", "fullrank", "mixture", "--junit", "out.xml", status=1).stdout
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert {case.get("name"): case.find("failure") is not None for case in cases} == {
        "fullrank": True,
        "mixture": False,
    }
    assert not (tmp_path / "eval").exists()


def test_users_gate_their_own_methods(project):
    assert "no baseline" in run_bss(project, "check", "counted", status=1).stdout
    run_bss(project, "check", "counted", "--update")
    stored = (project / "eval/baseline.json").read_text()
    assert list(json.loads(stored)["methods"]) == ["counted"]
    run_bss(project, "check", "counted")
    (project / "break").touch()
    done = subprocess.run([*BSS, "check", "counted", "--update"], cwd=project, capture_output=True, text=True)
    assert done.returncode == 2 and (project / "eval/baseline.json").read_text() == stored
