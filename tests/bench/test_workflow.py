"""Whole runs of `bss bench`, as a user starts them."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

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
WEIGHTED = """
    import pathlib, bss

    @bss.method("weighted")
    def weighted(problem):
        gain = float(pathlib.Path(__file__).with_name("gain.txt").read_text())
        return [gain * problem.mixture] * problem.n_sources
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


def snapshot(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in paths}


def snakemake(folder, *words):
    command = [sys.executable, "-m", "snakemake", *words, "-s", ROOT / "Snakefile", "-c1"]
    return subprocess.run([*command, "--config", "experiments=mine"], cwd=folder, capture_output=True, text=True)


def test_changed_weights_a_dry_run_a_file_as_target_force_and_the_report(project):
    write(project / "methods/weighted.py", WEIGHTED)
    write(project / "methods/gain.txt", "0.5")
    write(project / "eval/mine.yaml", "datasets: tiny\nmethods: [weighted, counted]\n")
    before = snapshot(project)
    run_bss(project, "bench", "mine", "--", "-n")
    assert snapshot(project) == before and not (project / "work").exists()
    run_bss(project, "bench", "results/mine/scores.csv")
    first = scores_of(project)

    write(project / "methods/gain.txt", "0.2")
    before = snapshot(project)
    dry = run_bss(project, "bench", "mine", "--", "-np")
    assert snapshot(project) == before and "Mean scores" not in dry.stdout
    assert "methods/gain.txt has changed" in dry.stderr and re.search(r"separate +1\n", dry.stdout + dry.stderr)

    assert snakemake(project, "results/mine/metrics.tex").returncode == 0
    assert scores_of(project) != first and (project / "calls").read_text() == "xx"
    run_bss(project, "bench", "mine", "--force", "counted")
    assert (project / "calls").read_text() == "xxxx"

    run_bss(project, "bench", "mine", "--", "--report", "report.html")
    runtimes = re.search(r"var runtimes_spec = (.*)", (project / "report.html").read_text())[1]
    assert all(f'"{rule}"' in runtimes for rule in ("simulate", "separate", "aggregate"))


def test_snakemakes_linter_asks_for_nothing_but_conda(project):
    """Jobs run in the environment that runs Snakemake, so no rule names one."""
    titles = set(re.findall(r"\* (.*):\n", snakemake(project, "--lint").stderr))
    assert titles == {"Specify a conda environment or container for each rule."}


def test_a_failure_keeps_the_rest_and_fails_the_command(project):
    (project / "break").touch()
    assert "counted failed on 2 scenes" in run_bss(project, "bench", "mine", status=1).stderr
    scores = pd.read_csv(project / "results/mine/scores.csv").groupby("method").first()
    assert scores["status"].to_dict() == {"counted": "failed", "mixture": "ok"}
    assert "RuntimeError: planted" in (project / "results/mine/metrics.md").read_text()
    assert snakemake(project).returncode == 1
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
    card = lab / "eval/leaderboard.yaml"
    card.write_text(card.read_text().replace("[speech-rooms]", "[{dataset: speech-rooms, where: {t60: 0.05}}]"))
    run_bss(lab, "bench", "leaderboard", "my-experiment")
    board = pd.read_csv(lab / "results/leaderboard.csv", dtype={"reused_from": str})
    assert set(board["dataset"]) == {"speech-rooms", "two-talkers"} and not board["failed"].any()
    assert {"my-method", "my-command", "half", "auto"} <= set(board[board["dataset"] == "two-talkers"]["method"])
    assert set(pd.read_csv(lab / "results/my-experiment/scores.csv")["frame"].dropna()) == {512, 1024, 2048}

    rooms = board[board["dataset"] == "speech-rooms"]
    published = pd.read_csv(ROOT / "results/leaderboard/scores.csv").query("dataset == 'speech-rooms' and t60 == 0.05")
    assert set(rooms[rooms["reused_from"].isna()]["method"]) == {"my-method", "my-command", "half"}
    assert set(rooms[rooms["reused_from"].notna()]["method"]) == set(published["method"])
    expected = published.query("method == 'fullrank'")["sdr"].mean()
    assert rooms.set_index("method")["sdr"]["fullrank"] == pytest.approx(expected, abs=1e-3)
    assert not list(lab.glob("work/runs/fullrank*"))
    run_bss(lab, "check", "my-method", "my-command")
