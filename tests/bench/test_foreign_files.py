"""Nothing in results/ or work/ is replaced or removed unless we wrote it."""

import shutil
import subprocess
import sys

import pytest

from bss import InputError
from bss.base.files import write_text
from bss.bench.result_files import install, install_takes, replace_results, written_files
from bss.bench.workflow.work_folder import tidy
from bss.report.page import publish_results
from bss.report.site.ownership import TOP_FILES, is_generated
from tests.helpers import ROOT, TINY_ROOMS, write

FILES = {"summary.json": b"1", "provenance.json": b"1", "scores.csv": b"1", "pictures/old/a.jpg": b"1"}


def state(folder):
    paths = (path for path in folder.rglob("*") if path.is_symlink() or path.is_file())
    return {path: path.readlink() if path.is_symlink() else path.read_bytes() for path in paths}


@pytest.mark.parametrize(
    "name",
    [
        *("results/index.html", "results/mine", "results/mine/scores.csv", "results/mine/files.txt"),
        *("work/config.json", "work/lock", "work/snakemake.log", "work/page.done", "work/logs/publish.log"),
    ],
)
@pytest.mark.parametrize("is_link", [False, True])
def test_bench_refuses_before_any_work(cli, folder, name, is_link):
    write("datasets/tiny.yaml", TINY_ROOMS)
    write("eval/mine.yaml", "{datasets: tiny, methods: mixture}")
    path = write(name, "my own words")
    if is_link:
        path.symlink_to(path.rename(folder / "elsewhere"))
    before = state(folder)
    status, _, error = cli("bench", "mine")
    assert status == 2 and name in error and state(folder) == before


def test_links_and_other_files_outlast_new_results_and_our_obsolete_ones_go(tmp_path):
    (tmp_path / "disk").mkdir()
    (folder := tmp_path / "mine").symlink_to(tmp_path / "disk")
    install(folder, FILES, [])
    notes = write(folder / "pictures/notes.txt", "mine")
    (folder / "linked").symlink_to(tmp_path)
    (folder / "broken").symlink_to("away")
    (folder / "empty").mkdir()
    install(folder, {"summary.json": b"2", "provenance.json": b"2"}, written_files(folder))
    assert folder.is_symlink() and notes.read_text() == "mine" and (folder / "summary.json").read_text() == "2"
    assert {path.name for path in folder.iterdir()} == {
        *("summary.json", "provenance.json", "files.txt", "pictures", "linked", "broken", "empty")
    }
    assert not (folder / "pictures/old").exists()


def test_a_new_name_that_is_taken_changes_nothing_and_nor_does_a_list_that_points_outside(tmp_path):
    install(folder := tmp_path / "mine", FILES, [])
    write(folder / "sdr.png", "my figure")
    outside = write(tmp_path / "thesis.tex", "mine")
    write(folder / "files.txt", "\n".join([*FILES, "../thesis.tex", str(outside)]))
    before = state(tmp_path)
    with pytest.raises(InputError, match=r"sdr\.png was not written by bss"):
        install(folder, {**FILES, "scores.csv": b"2", "sdr.png": b"2"}, written_files(folder))
    assert state(tmp_path) == before
    install(folder, FILES, written_files(folder))
    assert outside.exists()


def test_audio_lasts_as_long_as_the_scores_beside_it_unless_it_is_the_users(tmp_path):
    replace_results(tmp_path, FILES)
    place = tmp_path / "audio/scenes.d/rooms/one"
    install_takes({place / name: b"1" for name in ("mixture-1.wav", "truth.jpg", "estimate-auto-2.wav")})
    mine = write(place / "best.wav", "mine")
    replace_results(tmp_path, FILES)
    assert len(list(place.iterdir())) == 4
    replace_results(tmp_path, {**FILES, "scores.csv": b"2"})
    assert list(place.iterdir()) == [mine]


def test_the_site_replaces_and_removes_only_its_own_files(tmp_path):
    for name in ("quick", "diffuse-field"):
        shutil.copytree(ROOT / "results" / name, tmp_path / name)
    style = write(tmp_path / "index.files/site.css", "mine")
    with pytest.raises(InputError, match=r"site\.css"):
        publish_results(tmp_path)
    style.unlink()
    publish_results(tmp_path)
    written = [*tmp_path.glob("index.files/*"), *(tmp_path / name for name in TOP_FILES[:3])]
    assert all(map(is_generated, written))
    mine = [write(tmp_path / "index.files" / name, "mine") for name in ("experiment-mine.html", "extra.js")]
    shutil.rmtree(tmp_path / "quick")
    publish_results(tmp_path)
    assert all(path.exists() for path in mine) and not list(tmp_path.glob("index.files/*-quick.*"))


def test_the_committed_results_and_those_of_each_release_are_known_as_ours():
    for results in (ROOT / "results", *ROOT.glob("tests/released/*/lab/results")):
        top = [results / name for name in TOP_FILES if (results / name).exists()]
        assert [path for path in (*top, *results.glob("index.files/*")) if not is_generated(path)] == []
        for manifest in results.glob("*/files.txt"):
            assert "summary.json" in written_files(manifest.parent)


@pytest.mark.parametrize(
    ("name", "text"), [("claims.md", "# Claims\n\nMine."), ("leaderboard.csv", "method,sdr\n"), ("index.html", "")]
)
def test_a_users_file_of_the_same_name_and_subject_is_not(tmp_path, name, text):
    assert not is_generated(write(tmp_path / name, text))


KILLED_WRITER = """
import os, pathlib, sys
from bss.base.files import atomic
with atomic(pathlib.Path(sys.argv[1])) as partial:
    partial.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("clear", [tidy, lambda folder: write_text(folder / "results/mine/audio/b.wav", "")])
def test_a_killed_write_is_cleared_but_no_running_one_and_no_users_file(tmp_path, clear):
    place = write(tmp_path / "results/mine/audio/.draft.partial", "mine").parent
    command = [sys.executable, "-c", KILLED_WRITER, place / "a.wav"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        tidy(tmp_path)
        assert len(list(place.iterdir())) == 2
        writer.kill()
    clear(tmp_path)
    assert list(place.glob(".*")) == [place / ".draft.partial"]
