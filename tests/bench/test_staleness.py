"""After an edit, the methods that it can affect are out of date, and no others."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from bss.base.files import PACKAGE
from bss.bench.workflow import installed, stages, versions
from tests.helpers import ROOT, TINY_ROOMS, write

HEAD = "import pathlib, sys, bss, soundfile\nHERE = pathlib.Path(__file__).parent\n"
BODY = "@bss.method({name!r}{more})\ndef run(problem, file=''):\n    return [problem.mixture * {gain}] * 2\n"

FILES = {
    "methods/beside.py": HEAD + BODY.format(name="beside", more="", gain="float((HERE / 'gain.txt').read_text())"),
    "methods/gain.txt": "0.5",
    "methods/imports.py": HEAD
    + "sys.path.append('src')\nfrom gains import FIRST as GAIN\n"
    + BODY.format(name="imports", more="", gain="GAIN"),
    "src/gains.py": "FIRST = 0.5\nSECOND = 0.4\n",
    "methods/lazy.py": HEAD + BODY.format(name="lazy", more="", gain="__import__('at_root').GAIN"),
    "at_root.py": "GAIN = 0.5\n",
    "methods/newest.py": HEAD + BODY.format(name="newest", more="", gain="len(list(HERE.parent.glob('saved/*'))) / 2"),
    "saved/1.ckpt": "",
    "methods/declared.py": HEAD + BODY.format(name="declared", more=", depends='../model'", gain="0.5"),
    "model/deep/weights.bin": "1",
    "methods/maybe.py": HEAD + BODY.format(name="maybe", more="", gain="(HERE.parent / 'tuned.npy').exists() + 1"),
    "methods/tries.py": HEAD
    + "try:\n    from local import GAIN\nexcept ImportError:\n    GAIN = 1\n"
    + BODY.format(name="tries", more="", gain="GAIN"),
    # libsndfile opens these, unseen by Python.
    "methods/quoted.py": HEAD + BODY.format(name="quoted", more="", gain="soundfile.read('models/q.wav')[0][0]"),
    "methods/option.py": HEAD + BODY.format(name="option", more="", gain="soundfile.read(file)[0][0]"),
    "methods/unseen.py": HEAD + BODY.format(name="unseen", more="", gain="soundfile.read(f'{HERE}/gain.wav')[0][0]"),
    "methods/command.yaml": "command: [sh, -c, 'sh ../scripts/run.sh {mixture} {output}']",
    "scripts/run.sh": 'echo ran >> command.log; cp "$1" "$2/source_1.wav"; cp "$1" "$2/source_2.wav"',
    "scripts/table.txt": "1",
    "scripts/helper.py": "import newest",
    "datasets/tiny.yaml": TINY_ROOMS.replace("[0.05, 0.1]", "0.05"),
    "eval/mine.yaml": """
        datasets: tiny
        include_added: methods
        methods:
          - mixture
          - {method: option, options: {file: option.wav}}
          - {method: gaussian, options: {spectral: gmm, examples: "option.wav,example.wav", iterations: 0}}
    """,
}
OURS = {"beside", "imports", "lazy", "newest", "declared", "option", "unseen", "command", "maybe", "tries", "quoted"}

# Each job and each question gets a fork of a process that has loaded no plug-in: as clean as a new one, but quicker.
SERVER = """
import json, os, pathlib, sys
from bss.numerics.jit import start_numba
from bss.bench.workflow import jobs
from bss.bench.workflow.plan import Plan
from bss.bench.workflow.staleness import Staleness
from bss.bench.workspace import Workspace

def todo():
    plan = Plan(Workspace(pathlib.Path()), ["mine"])
    stale = Staleness(plan)
    scenes = [("simulate", {**one.argument(), "settings": {}}, one.path) for one in plan.batches.values()]
    due = [run for run in plan.runs.values() if stale.reason(run) or not os.path.exists(run.path)]
    runs = [("separate", run.argument(), run.path) for run in due]
    return [job for job in scenes if not os.path.exists(job[2])] + runs

start_numba()
for line in sys.stdin:
    folder, job = json.loads(line)
    if not os.fork():
        os.chdir(folder)
        print(json.dumps(jobs.main(job[0], json.dumps(job[1]), job[2]) if job else todo(), default=str), flush=True)
        os._exit(0)
    if os.wait()[1]:
        sys.exit("the fork failed")
"""


@pytest.fixture(scope="module")
def ask():
    command = [sys.executable, "-P", "-c", SERVER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:

        def send(folder, job=None):
            print(json.dumps([str(folder), job]), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield send


def out_of_date(ask, folder):
    return {argument["method"] for job, argument, _ in ask(folder) if job == "separate"}


def sound(path, level):
    soundfile.write(path, level + 0.1 * np.sin(np.arange(8000)), 16000)


@pytest.fixture(scope="module")
def finished(ask, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    for name, text in FILES.items():
        write(folder / name, text)
    for name in ("option.wav", "example.wav", "methods/gain.wav", "models/q.wav"):
        (folder / name).parent.mkdir(exist_ok=True)
        sound(folder / name, 0.5)
    assert [ask(folder, job) for job in ask(folder)] == [0] * 14
    return folder


def replace(path, old, new):
    """Keeps the size and the time, as `cp -p` or an archive can."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


EDITS = [
    (lambda at: (at / "methods/beside.py").touch(), set()),
    (lambda at: write(at / "methods/notes.md", "hello"), set()),
    (lambda at: write(at / "tuned.npy", ""), {"maybe"}),
    (lambda at: sound(at / "models/q.wav", 0.3), {"quoted"}),
    (lambda at: replace(at / "methods/beside.py", "mixture * ", "mixture / "), {"beside"}),
    (lambda at: replace(at / "methods/imports.py", "import FIRST", "import SECOND"), {"imports"}),
    (lambda at: write(at / "saved/2.ckpt", ""), {"newest"}),
    (lambda at: replace(at / "model/deep/weights.bin", "1", "2"), {"declared"}),
    (lambda at: sound(at / "example.wav", 0.3), {"gaussian"}),
    (lambda at: sound(at / "option.wav", 0.3), {"option", "gaussian"}),
    (lambda at: replace(at / "scripts/table.txt", "1", "2"), {"command"}),
    # A command cannot be watched, so it could have read these too.
    (lambda at: write(at / "local.py", "GAIN = 2"), {"tries", "command"}),
    (lambda at: replace(at / "methods/newest.py", "/ 2", "/ 3"), {"newest", "command"}),
    (lambda at: replace(at / "methods/gain.txt", "0.5", "0.4"), {"beside", "command"}),
    (lambda at: replace(at / "src/gains.py", "0.5", "0.3"), {"imports", "command"}),
    (lambda at: replace(at / "at_root.py", "0.5", "0.3"), {"lazy", "command"}),
    (lambda at: sound(at / "methods/gain.wav", 0.3), OURS),
    (lambda at: replace(at / "datasets/tiny.yaml", "-40", "-30"), {*OURS, "gaussian", "mixture"}),
]


def test_each_edit_reruns_what_it_can_affect_and_nothing_else(ask, finished):
    assert out_of_date(ask, finished) == set()
    for number, (edit, affected) in enumerate(EDITS, 1):
        edit(finished)
        assert out_of_date(ask, finished) == affected, f"edit {number}"
        for job in ask(finished) if number < len(EDITS) else []:
            assert ask(finished, job) == 0


@pytest.fixture
def hashes(monkeypatch, tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "bss", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(versions, "PACKAGE", copy)
    monkeypatch.setattr(installed, "site_folders", list)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    def forget():
        for cached in (versions._code_hashes, versions.environment_hash, versions.edits_hash):
            cached.cache_clear()

    def current():
        forget()
        return {stage: versions.software_hash(stage) for stage in ("scenes", "scores", "reports")}

    yield current
    forget()


def test_any_of_our_files_and_any_package_counts_for_the_stages_that_it_can_reach(hashes, tmp_path):
    everything = {"scenes", "scores", "reports"}
    for name, affected in {
        "bss/scenes/scene.py": everything,
        "bss/scenes/open_data.csv": everything,
        "bss/bench/workflow/jobs.py": everything,
        "bss/new_package/anything.py": everything,
        "bss/gaussian/unused.py": everything,
        "bss/gaussian/neural/speech.npz": {"scores", "reports"},
        "bss/metrics/bss_eval.py": {"scores", "reports"},
        "bss/report/page.css": {"reports"},
        "bss/bench/ranking/leaderboard.py": {"reports"},
        "bss/bench/claims/verdicts.py": {"reports"},
        "bss/cli/main.py": set(),
        "scikit_image-1.0.dist-info/RECORD": everything,
        "./scikit_image-1.0.dist-info/RECORD": everything,  # Another build of the same version.
    }.items():
        before = hashes()
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        with path.open("a") as file:
            file.write(f"# {name}")
        assert {stage for stage, value in hashes().items() if value != before[stage]} == affected, name


def test_the_code_that_is_said_not_to_count_for_scores_is_not_imported_to_make_them():
    modules = "bss.bench.evaluation, bss.bench.analyses.papers, bss.bench.workflow.run_files, bss.scenes.datasets"
    code = f"import sys, {modules}; print(*(getattr(m, '__file__', '') for m in sys.modules.values()), sep='\\n')"
    files = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    names = [file.removeprefix(f"{PACKAGE}/") for file in files if file.startswith(f"{PACKAGE}/")]
    first = stages.first_stages(PACKAGE)
    assert names and not [name for name in names if first[PACKAGE / name] == "reports"]


def test_no_report_counts_for_scores_no_method_for_scenes_and_every_entry_point_exists():
    first = stages.first_stages(PACKAGE)
    for package, stage in (("report", "reports"), ("methods", "scores"), ("scenes", "scenes")):
        assert {first[file] for file in first if file.is_relative_to(PACKAGE / package)} == {stage}
    for name in (*stages.WIRING, *(name for names in stages.ENTRY_POINTS.values() for name in names)):
        assert importlib.util.find_spec(name), name


@pytest.mark.parametrize(
    "line",
    [
        "import bss.report.labels",
        "def f():\n    from bss.report import (\n        specs,\n        labels,\n    )",
        "from ..report.labels import axis_name",
    ],
)
def test_a_file_counts_for_scores_as_soon_as_a_method_imports_it(tmp_path, line):
    for name in ("__init__.py", "report/labels.py", "methods/new.py"):
        write(tmp_path / name, "")
    assert stages.first_stages(tmp_path)[tmp_path / "report/labels.py"] == "reports"
    write(tmp_path / "methods/new.py", line)
    assert stages.first_stages(tmp_path)[tmp_path / "report/labels.py"] == "scores"


def test_an_installed_file_that_is_edited_in_place_counts_but_not_one_that_is_touched(hashes, tmp_path):
    module = write(tmp_path / "peer/gain.py", "GAIN = 1\n")
    record = write(tmp_path / "peer-1.0.dist-info/RECORD", f"peer/gain.py,{installed._checksum(module)},9\n")
    os.utime(record, (1e9, 1e9))
    before = hashes()
    module.touch()
    assert hashes() == before
    write(module, "GAIN = 2\n")
    edited = hashes()
    module.unlink()
    assert len({before["scores"], edited["scores"], hashes()["scores"]}) == 3


def test_a_version_is_found_by_the_import_name():
    import yaml

    assert versions.version_of("yaml") == yaml.__version__ and versions.version_of("no_such_thing") is None
