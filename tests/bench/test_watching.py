"""What a method lists, runs or finds among the installed packages is noticed when it changes."""

import glob
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from bss.bench.workflow import watching
from bss.bench.workflow.dependencies import Dependencies, opened_files_log
from bss.methods.registry import find_method
from tests.helpers import write


def watch(action):
    """Returns a function that names a file that has changed since, or None."""
    method = find_method("mixture")
    with opened_files_log() as log:
        with watching.watched():
            action()
        dependencies = Dependencies.before(method, {}).after(method, watching.read_log(log))
    return lambda: dependencies.changed_file(method, ())


@pytest.mark.parametrize(
    "listing",
    [lambda: glob.glob("ck_*.txt"), lambda: list(Path.cwd().glob("ck_*")), os.listdir, lambda: next(os.walk("."))],  # noqa: PTH207
)
def test_a_new_checkpoint_counts_in_a_folder_that_imports_search_too(folder, monkeypatch, listing):
    monkeypatch.syspath_prepend(folder)
    write("ck_1.txt", "1")
    changed = watch(listing)
    write("results/index.html", "")
    write("work/lock", "")
    assert changed() is None
    write("ck_2.txt", "2")
    assert changed() == "."


def test_an_import_does_not_make_every_new_file_count(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    write("watched_module.py", "")
    changed = watch(lambda: importlib.import_module("watched_module"))
    del sys.modules["watched_module"]
    write("notes.txt", "")
    assert changed() is None


@pytest.mark.parametrize(
    "run",
    [
        lambda: subprocess.run("sh 'my tools/run.sh' >> run.log", shell=True, check=True),
        lambda: subprocess.run(("sh", "my tools/run.sh"), check=True),
        lambda: subprocess.run('cd "my tools" && sh run.sh', shell=True, check=True),
        lambda: os.system("sh 'my tools/run.sh'>>run.log"),
        lambda: subprocess.run("run.sh", shell=True, check=True, env={"PATH": os.environ["PATH"]}),
    ],
)
@pytest.mark.parametrize("edited", ["run.sh", "main.py", "gains.py", "table.txt"])
def test_a_script_counts_with_what_it_names_however_it_is_started(folder, monkeypatch, run, edited):
    monkeypatch.setenv("PATH", f"{folder / 'my tools'}{os.pathsep}{os.defpath}")
    write("my tools/run.sh", '#!/bin/sh\necho python "$HERE/main.py"\n').chmod(0o755)
    write("my tools/main.py", "from gains import GAIN\nopen('table.txt')")
    for name in ("my tools/gains.py", "my tools/table.txt", "run.log"):
        write(name, "")
    changed = watch(run)
    write("run.log", "another job's lines")
    assert changed() is None
    write(f"my tools/{edited}", "# another")
    assert changed() == f"my tools/{edited}"


def test_a_file_that_was_put_into_an_installed_package_by_hand_counts(folder, monkeypatch):
    weights = write(folder / "site-packages/peer/weights.txt", "1")
    for name in ("_package_folders", "_elsewhere_accounted"):
        monkeypatch.setattr(watching, name, lambda: (f"{folder / 'site-packages'}{os.sep}",))
    changed = watch(weights.read_text)
    write(weights, "22")
    assert changed() == "site-packages/peer/weights.txt"
