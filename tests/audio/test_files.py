import errno
import os
import resource
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from bss import InputError
from bss.audio.files import read_audio, read_recording
from bss.base.files import write_text
from tests.helpers import ROOT, run_bss

FORMATS = [
    *(("wav", "WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
    ("wav", "WAVEX", "PCM_24"),
    ("wav", "RF64", "PCM_16"),
    ("flac", "FLAC", "PCM_24"),
    ("ogg", "OGG", "VORBIS"),
    ("mp3", "MP3", "MPEG_LAYER_III"),
    ("aiff", "AIFF", "PCM_16"),
]


@pytest.mark.parametrize(("suffix", "container", "subtype"), FORMATS)
def test_each_format_is_separated_whole_and_refused_when_truncated(cli, folder, scenes, suffix, container, subtype):
    mixture, path = 4 * scenes["two-talkers"].mixture[:-7], folder / f"prise n° 1 é.{suffix.upper()}"
    soundfile.write(path, mixture, 16000, subtype, format=container)
    assert cli("separate", path, "-n", 2, "-m", "mixture", "-o", "sortie à")[0] == 0
    image, fs = read_audio(folder / "sortie à/source_2.wav")
    assert fs == 16000 and np.linalg.norm(2 * image - mixture) < 0.2 * np.linalg.norm(mixture)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=r"prise n° 1.*truncated"):
        read_audio(path)


def test_a_stream_of_unknown_length_is_not_taken_for_truncated(tmp_path, rng):
    soundfile.write(path := tmp_path / "piped.wav", rng.uniform(-1, 1, (5000, 2)), 8000)
    content = bytearray(path.read_bytes())
    content[4:8] = content[40:44] = b"\xff" * 4
    path.write_bytes(content)
    assert read_audio(path)[0].shape == (5000, 2)


def test_one_file_for_each_microphone(tmp_path, rng):
    mixture, paths = rng.uniform(-1, 1, (5000, 3)), [tmp_path / f"{k}.wav" for k in range(3)]
    for path, channel in zip(paths, mixture.T, strict=True):
        soundfile.write(path, channel, 8000, "DOUBLE")
    np.testing.assert_array_equal(read_recording(paths)[0], mixture)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"not audio at all, just some text", "not a readable audio file"),
        (np.empty((0, 2)), "no samples"),
        (np.full((8000, 2), np.nan), "NaN"),
        (np.zeros((8000, 2)), "silent"),
        (np.eye(100, 2), "too short"),
    ],
)
def test_unusable_files_are_named_with_the_cause(cli, folder, content, cause):
    path = folder / "bad.wav"
    path.write_bytes(content) if isinstance(content, bytes) else soundfile.write(path, content, 16000, "FLOAT")
    status, _, message = cli("separate", "bad.wav", "-n", 2)
    assert status == 2 and message.startswith("error: bad.wav") and cause in message
    assert not (folder / "separated").exists()


def test_loud_output_is_not_clipped(cli, folder, rng):
    soundfile.write("loud.wav", mixture := rng.uniform(-40, 40, (8000, 2)), 16000, "FLOAT")
    cli("separate", "loud.wav", "-n", 2, "-m", "mixture")
    np.testing.assert_allclose(read_audio(folder / "separated/loud/source_1.wav")[0], mixture / 2, rtol=1e-6)


def test_a_full_disk_leaves_no_partial_result(tmp_path, rng):
    soundfile.write(tmp_path / "mix.wav", rng.uniform(-1, 1, (80000, 2)), 16000)
    limited = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))}
    limited["env"] = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # The limit would leave bytecode cut short.
    done = run_bss(tmp_path, "separate", "mix.wav", "-n", 2, "-m", "mixture", "-o", "out", status=2, **limited)
    assert "disk full" in done.stderr and not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_an_interrupted_write_keeps_the_old_file(tmp_path, monkeypatch, fault):
    def half(path, content):
        path.open("wb").close()
        raise fault

    write_text(path := tmp_path / "scores.csv", "old")
    monkeypatch.setattr(type(path), "write_bytes", half)
    with pytest.raises(type(fault)):
        write_text(path, "new")
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


KERNEL = "from bss.numerics.jit import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n\nprint(twice(21))\n"


def test_kernels_run_without_a_writable_cache_and_with_a_corrupt_one(tmp_path):
    def output(**environment):
        environment = {"PYTHONPATH": str(ROOT), **environment}
        return subprocess.run(
            [sys.executable, tmp_path / "k.py"], env=environment, capture_output=True, text=True
        ).stdout

    (tmp_path / "k.py").write_text(KERNEL)
    assert output() == "42\n"
    for pattern in ("*.nbc", "*.nbi"):
        for path in tmp_path.glob(f"__pycache__/{pattern}"):
            path.write_bytes(path.read_bytes()[:40])
        assert output() == "42\n"
    # A file where each folder should be stops even root from writing.
    (tmp_path / "__pycache__").rename(tmp_path / "old")
    (tmp_path / "__pycache__").touch()
    assert output(HOME=str(tmp_path / "k.py")) == "42\n"
