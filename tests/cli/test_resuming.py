"""Ctrl-C and then the same command goes on, and touches nothing but its own files."""

import shutil
from pathlib import Path

import pytest
import soundfile

import bss
from tests.helpers import TINY_ROOMS, write

BATCH = ("separate", "--each", "a.wav", "b.wav", "c.wav", "-n", 2)
EXPORT = ("export", "tiny", "out", "--with-truth")


@pytest.fixture
def takes(folder, rng):
    for name in "abc":
        soundfile.write(f"{name}.wav", rng.uniform(-1, 1, (4000, 2)), 16000)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def identities(folder):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in contents(folder)}


def interrupted(cli, words, renames):
    """Ctrl-C comes when so many files are in place."""
    rename, done = Path.replace, []

    def replace(path, target):
        if len(done) == renames:
            raise KeyboardInterrupt
        done.append(rename(path, target))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        status, _, said = cli(*words)
    assert status == 130
    return said


@pytest.mark.parametrize("renames", range(6))
@pytest.mark.parametrize("overwrite", [False, True])
def test_a_batch_goes_on_from_wherever_it_stopped(cli, takes, renames, overwrite):
    words = (*BATCH, "-m", "mixture", *["--overwrite"] * overwrite)
    whole = cli(*words)[1], contents("separated")
    shutil.rmtree("separated")
    if overwrite:
        assert cli(*words, "-n", 3)[0] == 0
    assert "run the command again to go on" in interrupted(cli, words, renames)
    finished = {path: one for path, one in identities("separated").items() if path.parent.name in "abc"[: renames // 2]}
    status, listed, said = cli(*words)
    assert status == 0 and (listed, contents("separated")) == whole and said.count("kept") == renames // 2
    assert finished.items() <= identities("separated").items()


def test_one_recording_can_be_run_again_after_it_stopped_between_two_files(cli, takes):
    words = ("separate", "a.wav", "-n", 2, "-m", "mixture")
    assert "go on" not in interrupted(cli, words, 1)
    assert cli(*words)[0] == 0 and len(contents("separated")) == 2


@pytest.mark.parametrize(
    "change", ["audio", "weights", "geometry", "--seed 1", "-n 3", "--channels 2,1", "--set gain=2"]
)
def test_a_result_from_anything_else_is_not_taken_for_finished(cli, takes, change):
    @bss.method("shares")
    def shares(problem, *, gain=1.0, weights=""):
        return [problem.mixture / problem.n_sources] * problem.n_sources

    write("w.txt", "1")
    write("array.yaml", "microphones: [[0, 0, 0], [0.1, 0, 0]]")
    words = (*BATCH, "-m", "shares", "--set", "weights=w.txt", "--geometry", "array.yaml")
    assert cli(*words)[0] == cli(*words)[0] == 0
    before = identities("separated")
    if change == "audio":
        shutil.copy2("b.wav", "a.wav")
    write("w.txt", "2" if change == "weights" else "1")
    write("array.yaml", f"microphones: [[0, 0, 0], [{0.2 if change == 'geometry' else 0.1}, 0, 0]]")
    status, _, said = cli(*words, *(change.split() if change.startswith("-") else []))
    assert status == 2 and "a/source_1.wav already exists, from other" in said and identities("separated") == before


def test_overwrite_always_runs_a_users_own_method(cli, takes):
    calls = []
    bss.method("counts")(lambda problem: calls.append(1) or [problem.mixture / 2] * 2)
    for _ in range(2):
        assert cli(*BATCH, "-m", "counts", "--overwrite")[0] == 0
    assert len(calls) == 6


@pytest.mark.parametrize("name", ["source_1.wav", "source_7.wav"])
@pytest.mark.parametrize("kind", ["foreign", "edited", "link"])
def test_even_overwrite_keeps_what_we_did_not_write(cli, takes, name, kind):
    words = ("separate", "a.wav", "-n", 2, "-m", "mixture", "-o", "out", "--overwrite")
    cli(*words)
    ours, path = Path("out/source_1.wav").read_bytes(), Path("out", name)
    path.unlink(missing_ok=True)
    if kind == "foreign":
        soundfile.write(path, soundfile.read("b.wav")[0], 16000, "FLOAT")
    elif kind == "edited":
        path.write_bytes(ours[:-400] + bytes(400))
    else:
        path.symlink_to("source_2.wav")
    before = identities("out")
    status, _, said = cli(*words[:-1])
    assert status == 2 and str(path) in said and identities("out") == before

    content, taken = path.read_bytes(), write(f"{path}.1.bak", "an older copy")
    status, _, said = cli(*words)
    assert status == 0 and f"{name}.2.bak" in said and Path("out/source_1.wav").read_bytes() == ours
    assert Path(f"{path}.2.bak").read_bytes() == content and taken.read_text() == "an older copy"


def test_overwrite_replaces_the_results_of_the_release_before_marks(cli, takes):
    Path("out").mkdir()
    soundfile.write(path := Path("out/source_1.wav"), soundfile.read("b.wav")[0], 16000, "FLOAT")
    before, name, after = path.read_bytes().partition(b"PEAK")
    path.write_bytes(before + name + after[:8] + bytes(4) + after[12:])
    words = ("separate", "a.wav", "-n", 2, "-m", "mixture", "-o", "out")
    assert (cli(*words)[0], cli(*words, "--overwrite")[0]) == (2, 0)


@pytest.mark.parametrize("renames", [1, 3, 5, 9])
def test_an_export_goes_on_from_wherever_it_stopped(cli, renames):
    write("datasets/tiny.yaml", TINY_ROOMS)
    cli(*EXPORT)
    whole = contents("out")
    shutil.rmtree("out")
    assert len(whole) == 10 and "run the command again to go on" in interrupted(cli, EXPORT, renames)
    finished = {path: one for path, one in identities("out").items() if (path.parent / "mixture.wav").exists()}
    assert cli(*EXPORT)[0] == 0 and contents("out") == whole
    assert len(finished) == renames // 5 * 5 and finished.items() <= identities("out").items()


@pytest.mark.parametrize("obstacle", ["card", "blind", "notes.txt", "problem.json", "source_1.wav", "separate"])
def test_an_export_is_not_mixed_with_anything_else(cli, obstacle):
    write("datasets/tiny.yaml", TINY_ROOMS)
    interrupted(cli, EXPORT, 7)
    unfinished = next(path for path in Path("out/tiny").iterdir() if not (path / "mixture.wav").exists())
    words = EXPORT[:-1] if obstacle == "blind" else EXPORT
    if obstacle == "card":
        write("datasets/tiny.yaml", TINY_ROOMS.replace("distance: 1", "distance: 0.9"))
    elif obstacle == "separate":
        mixture = next(Path("out").rglob("mixture.wav"))
        words = ("separate", mixture, "-n", 2, "-m", "mixture", "-o", mixture.parent, "--overwrite")
    elif obstacle != "blind":
        write(unfinished / obstacle, "mine")
    before = contents("out")
    status, _, said = cli(*words)
    assert status == 2 and "already exists" in said and contents("out") == before
