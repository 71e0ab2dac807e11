"""The papers' experiments

The wall time of one `bss bench` in this checkout, from an empty `work/`, with a core for each thread. It runs every
default experiment but the standard suite and the tuning of its peers, and writes their part of `results/` as usual.
"""

import os
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.checkouts import OURS
from benchmarks.measuring import Row, target_row, timed
from bss.base.errors import InputError
from bss.bench.workspace import Workspace
from bss.numerics.threads import thread_count

_TARGET_MINUTES, _TARGET_CORES = 25, 2
_OF_NO_PAPER = ("standard", "standard-peers", "peer-settings")


def papers_experiments() -> list[str]:
    workspace = Workspace(OURS)
    defaults = [name for name in workspace.experiment_cards if not workspace.experiment(name).opt_in]
    return [name for name in defaults if name not in _OF_NO_PAPER]


def run() -> Iterator[list[Row]]:
    if any((OURS / "work").glob("*/*.npz")):
        raise InputError(f"{OURS / 'work'} holds finished jobs, which would not be timed. Move it away first.")
    names, cores = papers_experiments(), thread_count()
    command = [sys.executable, "-m", "bss", "bench", *names, "--cores", str(cores)]
    environment = {**os.environ, "PYTHONPATH": str(OURS)}
    seconds, finished = timed(lambda: subprocess.run(command, cwd=OURS, env=environment, check=False))
    if finished.returncode:
        raise InputError(f"bss bench ended with status {finished.returncode} after {seconds / 60:.1f} minutes")
    what, minutes = f"The papers' {len(names)} experiments, on {cores} cores", seconds / 60
    is_met = minutes <= _TARGET_MINUTES and cores <= _TARGET_CORES
    yield [target_row(what, f"{minutes:.1f} min", f"{_TARGET_MINUTES} min on {_TARGET_CORES}", is_met)]
    yield [{"Experiments": ", ".join(names)}]
