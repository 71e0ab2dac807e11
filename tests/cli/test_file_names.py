"""Names that are not UTF-8, as old archives and memory cards have them."""

import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from bss.cli.main import main
from tests.audio.test_formats import encode, sweeps
from tests.helpers import write

NAME = os.fsdecode("café".encode("latin-1"))

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")


@pytest.fixture
def terminal(folder, monkeypatch):
    """Runs `bss` with the strict output of a UTF-8 locale, and returns its status and the bytes of both outputs."""

    def run(*words):
        streams = [
            io.TextIOWrapper(io.BytesIO(), "utf-8", errors, write_through=True)
            for errors in ("strict", "backslashreplace")
        ]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            status = main([str(word) for word in words])
        return status, *(stream.buffer.getvalue() for stream in streams)

    return run


@pytest.mark.parametrize(("suffix", "codec"), [(".wav", "pcm_s16le"), (".m4a", "alac"), (".ogg", "flac")])
def test_separate_reads_writes_and_prints_such_a_name(terminal, suffix, codec):
    encode(Path(f"a{suffix}"), codec, sweeps(2)).rename(NAME + suffix)
    for _ in range(2):
        status, listed, _ = terminal("separate", "--each", NAME + suffix, "-n", 1, "-m", "mixture")
        assert (status, listed) == (0, b"separated/caf\xe9/source_1.wav\n")
    np.testing.assert_array_equal(soundfile.read(listed.strip())[0], sweeps(2))


def test_scores_and_errors_name_such_a_file(terminal):
    encode(Path("a.wav"), "pcm_s16le", sweeps(2)).rename(f"{NAME}.wav")
    status, table, _ = terminal("score", "--ref", f"{NAME}.wav", "--est", f"{NAME}.wav")
    assert status == 0 and b"caf\xe9.wav" in table
    assert terminal("separate", f"{NAME}.flac")[::2] == (2, b"error: caf\\udce9.flac: no such file\n")


def test_a_scene_with_such_a_name_gets_one_that_tables_can_hold(terminal):
    (scene := Path("takes", NAME)).mkdir(parents=True)
    for number in (1, 2):
        encode(Path("a.wav"), "pcm_s16le", sweeps(2) / number).rename(scene / f"source_{number}.wav")
    write("datasets/takes.yaml", "{kind: folder, folder: ../takes}")
    assert terminal("export", "takes", NAME)[:2] == (0, b"caf\xe9/takes\n")
    assert Path(NAME, "takes/caf%E9/mixture.wav").is_file()
