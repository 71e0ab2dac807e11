import json
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import bss
from bss.cli.batch import folder_names
from bss.cli.channels import parse_channels
from tests.helpers import write

MICROPHONES = [[1, 1, 1], [2, 1, 1], [2, 3, 1], [4, 3, 1]]
HALVES = ("-n", 2, "-m", "mixture")


@pytest.fixture
def record(folder, rng):
    def record(name, channels=4, samples=8000):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, signal := rng.uniform(-1, 1, (samples, channels)).astype("f4"), 16000, "FLOAT")
        return signal

    return record


def doubled(name):
    return 2 * soundfile.read(name)[0]


def test_a_bad_file_does_not_lose_the_others(cli, record):
    signals = {"monday-take": record("monday/take.wav"), "friday-take": record("friday/take.wav", 2, 9000)}
    write("bad.wav", "not audio at all")
    files = ("monday/take.wav", "bad.wav", "none.wav", "friday/take.wav")
    status, output, error = cli("separate", "--each", *files, *HALVES, "-o", "out")
    assert status == 2 and len(output.split()) == 4
    assert [line.split(":")[1] for line in error.splitlines()] == [" bad.wav", " none.wav", " bad.wav, none.wav"]
    for name, signal in signals.items():
        np.testing.assert_array_equal(doubled(f"out/{name}/source_2.wav"), signal)


def test_each_names_the_file_in_every_warning_and_survives_a_crash(cli, record):
    @bss.method("moody")
    def moody(problem):
        bss.base.errors.warn("unsure")
        return [problem.mixture / 2] * 2 if problem.mixture.shape[1] > 2 else 1 / 0

    for name, channels in (("a.wav", 2), ("b.wav", 3)):
        record(name, channels)
    status, output, error = cli("separate", "--each", "a.wav", "b.wav", "-n", 2, "-m", "moody")
    assert status == 1 and output.split() == ["separated/b/source_1.wav", "separated/b/source_2.wav"]
    assert "warning: a.wav: unsure" in error and "warning: b.wav: unsure" in error
    assert "error: a.wav: the method failed: ZeroDivisionError" in error


def test_each_overwrites_neither_a_result_unasked_nor_another_input(cli, record):
    record("a.wav")
    assert cli("separate", "--each", "a.wav", *HALVES)[0] == 0
    assert "--overwrite" in cli("separate", "--each", "a.wav", *HALVES, "--seed", 1)[2]
    assert "is an input" in cli("separate", "--each", "a.wav", "separated/a/source_1.wav", *HALVES, "--overwrite")[2]


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("x/a.wav y/b.wav x/../x/a.wav", "a b"),
        ("a.wav a.m4a", "a-wav a-m4a"),
        ("x/mic/a.wav y/mic/A.wav a.wav", "x-mic-a y-mic-A a"),
        ("x/a.wav y/a.wav x-a.wav", "x-a-2 y-a x-a"),
        ("a.wav A.wav ...wav", "a-wav A-wav-2 ...wav"),
    ],
)
def test_no_two_files_share_a_folder(files, names):
    assert list(folder_names([Path(name) for name in files.split()]).values()) == names.split()


def test_a_second_run_writes_the_same_bytes_and_so_does_a_batch(cli, record, folder):
    @bss.method("chance")
    def chance(problem):
        return problem.rng.random((2, 1, 1)) * problem.mixture

    record("a.wav"), record("b.wav")
    cli("separate", "b.wav", "-n", 2, "-m", "chance", "-o", "alone")
    time.sleep(1.05)  # A WAV's timestamp counts seconds.
    cli("separate", "--each", "a.wav", "b.wav", "-n", 2, "-m", "chance")
    assert (folder / "alone/source_1.wav").read_bytes() == (folder / "separated/b/source_1.wav").read_bytes()


@pytest.mark.parametrize(
    ("text", "indices"), [("2-5", [1, 2, 3, 4]), ("3", [2]), (" 4, 1 - 2 ", [3, 0, 1]), ("01\u20132", [0, 1])]
)
def test_lists_of_channels(text, indices):
    assert parse_channels(text) == indices


def test_channels_pick_from_the_audio_and_the_geometry(cli, record):
    seen = []

    @bss.method("watch")
    def watch(problem):
        seen.append(problem.geometry.microphones.tolist())
        bss.base.errors.warn("channel 1 hums")
        return [problem.mixture / 2] * 2

    signal, chosen = record("a.wav"), [MICROPHONES[3], MICROPHONES[1]]
    for microphones in (MICROPHONES, chosen):
        write("array.yaml", f"microphones: {microphones}")
        words = ("--channels", "4,2", "--geometry", "array.yaml", "--overwrite")
        status, _, error = cli("separate", "a.wav", "-n", 2, "-m", "watch", *words)
        assert status == 0 and "channel 1 hums (counting within --channels, where 1 is 4 of the recording)" in error
        np.testing.assert_array_equal(doubled("separated/a/source_1.wav"), signal[:, [3, 1]])
    assert seen == [chosen, chosen]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--channels 0-2", "counted from 1"),
        ("--channels 3-2", "backwards"),
        ("--channels 1-3,2", "channel 2 is given twice"),
        ("--channels left", "such as 2-5"),
        ("--channels=", "such as 2-5"),
        ("--channels 1-99999999999", "such as 2-5"),
        ("--channels 2-5", "a.wav: --channels asks for channel 5, but the audio has only 4"),
        ("--channels 1,2 --geometry three.yaml", "three.yaml lists 3 microphones"),
        ("--background", "method 'mixture' has no option 'background'"),
        ("b.wav --each --geometry none.yaml", "none.yaml: No such file"),
        ("b.wav --each -o a.wav", "not a folder"),
    ],
)
def test_a_mistake_in_these_flags_gives_one_message(cli, record, words, message):
    record("a.wav")
    write("three.yaml", f"microphones: {MICROPHONES[:3]}")
    status, output, error = cli("separate", "a.wav", *words.split(), *HALVES)
    assert (status, output, error.count("\n")) == (2, "", 1) and message in error


def test_directions_are_seen_from_the_centre_of_the_chosen_microphones(cli, record):
    offsets = np.array([[2, -1e-9, 0], [0, 1, 1], [-1, 0, -(3**0.5)], [1, -1, 0]])

    @bss.localizer("fixed")
    def fixed(problem, *, frames=False):
        return [offsets + np.array([2, 2, 1])] * 2 if frames else offsets + np.array([2, 2, 1])

    record("a.wav")
    write("array.yaml", f"microphones: {MICROPHONES}")
    command = ("locate", "a.wav", "--geometry", "array.yaml", "--channels", "2-3", "-n", 4, "-m", "fixed")
    found = json.loads(cli(*command, "--json")[1])
    assert found["azimuths"] == [0, 90, 180, 315] and found["elevations"] == [0, 45, -60, 0]
    assert json.loads(cli(*command, "--json", "--set", "frames=true")[1])["azimuths"] == [found["azimuths"]] * 2
    assert ["2", "2.00", "3.00", "2.00", "90.0", "45.0"] in [line.split()[:6] for line in cli(*command)[1].splitlines()]


def test_the_background_is_the_last_source_and_goes_with_its_run(cli, record, folder, monkeypatch):
    @bss.method("noisy")
    def noisy(problem, *, background=False):
        raise NotImplementedError

    def run_pipeline(request, _):
        return SimpleNamespace(estimates=np.array([signal / 4] * 2 + [signal / 2] * len(request.options)))

    monkeypatch.setattr("bss.cli.separate.run_pipeline", run_pipeline)
    signal, command = record("a.wav"), ("separate", "a.wav", "-n", 2, "-m", "noisy", "-o", "out", "--overwrite")
    assert cli(*command, "--background")[2].splitlines()[-1] == "out/source_3.wav is the background"
    np.testing.assert_array_equal(doubled("out/source_3.wav"), signal)
    cli(*command)
    assert sorted(path.name for path in (folder / "out").iterdir()) == ["source_1.wav", "source_2.wav"]
