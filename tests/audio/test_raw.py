import json

import numpy as np
import pytest
import soundfile

from tests.audio.test_formats import sweeps
from tests.helpers import write

SIGNAL = np.r_[[[-1 / 128] * 3], sweeps(3, 8000, 16000)]
LAYOUT = ("--raw-rate", 16000, "--raw-channels", 3)
WHOLE = ("-n", 1, "-m", "mixture", "-o", "out")


def pcm16(signal):
    return (signal * 2**15).astype("<i2")


@pytest.mark.parametrize(
    ("name", "sample_format", "stored"),
    [
        ("a.raw", None, pcm16(SIGNAL)),
        ("a", "S16BE", pcm16(SIGNAL).astype(">i2")),
        ("a.pcm", "s24le", (SIGNAL * 2**23).astype("<i4").view("u1").reshape(-1, 4)[:, :3]),
        ("a.bin", "s32be", (SIGNAL * 2**31).astype(">i4")),
        ("a.wav", "f32le", SIGNAL.astype("<f4")),
        ("a.RAW", "u8", (SIGNAL * 128 + 128).astype("u1")),
    ],
)
def test_raw_pcm_is_read_as_the_flags_say(cli, folder, name, sample_format, stored):
    (folder / name).write_bytes(stored.tobytes())
    assert cli("separate", name, *WHOLE, *LAYOUT, *(["--raw-format", sample_format] if sample_format else []))[0] == 0
    image, fs = soundfile.read("out/source_1.wav")
    assert fs == 16000 and np.array_equal(image, SIGNAL)


@pytest.mark.parametrize("name", ["a.raw", "a.pcm", "a.dat"])
def test_without_the_flags_the_error_names_them(cli, name):
    pcm16(SIGNAL).tofile(name)
    write("array.yaml", "microphones: [[0, 0, 0], [0.1, 0, 0], [0, 0.1, 0]]")
    for words in (f"separate {name}", f"locate {name} -n 1 --geometry array.yaml", f"score --ref {name} --est {name}"):
        status, _, said = cli(*words.split())
        assert status == 2 and all(word in said for word in (name, "--raw-rate", "--raw-channels", "--raw-format"))


def test_score_and_locate_take_raw_files_beside_files_with_a_header(cli, rng):
    import bss

    @bss.localizer("probe")
    def probe(problem):
        return [[problem.fs / 16000, *problem.mixture[0, :2]]]

    pcm16(SIGNAL).tofile("a.raw")
    soundfile.write("b.raw", SIGNAL + 0.1 * SIGNAL.std() * rng.standard_normal(SIGNAL.shape), 16000, format="WAV")
    scores = json.loads(cli("score", "--ref", "a.raw", "--est", "b.raw", "--json", *LAYOUT)[1])
    assert scores["si_sdr"] == pytest.approx([20], abs=0.3)
    assert cli("separate", "b.raw", *WHOLE)[0] == 0
    write("array.yaml", "microphones: [[0, 0, 0], [0.1, 0, 0], [0, 0.1, 0]]")
    found = json.loads(cli("locate", "a.raw", "-n", 1, "-m", "probe", "--geometry", "array.yaml", "--json", *LAYOUT)[1])
    assert found["positions"] == [[1, -0.0078, -0.0078]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--raw-rate 16000", "--raw-channels"),
        ("--raw-format f32le", "--raw-rate"),
        ("--raw-rate 16 --raw-channels 3", "between 4000 and"),
        ("--raw-rate 16000 --raw-channels 0", "between 1 and"),
        ("--raw-rate 16000 --raw-channels 2", "not whole samples of 2 channels"),
    ],
)
def test_a_layout_that_cannot_be_right_is_refused(cli, words, message):
    pcm16(SIGNAL).tofile("a.raw")
    status, _, said = cli("separate", "a.raw", *WHOLE, *words.split())
    assert status == 2 and message in said
