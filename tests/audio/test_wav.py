import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from tests.audio.test_formats import FS, sweeps

HALVES = ("-n", 2, "-m", "mixture", "-o", "out")
LATE_EVENING = 23 * 3600 * 96000  # More than 32 bits hold.


def broadcast_wav(name, reference, fs=FS, **options):
    with av.open(name, "w", options={"write_bext": "1", **options}) as container:
        container.metadata.update(time_reference=str(reference), origination_date="2024-02-29")
        frame = av.AudioFrame.from_ndarray(sweeps(1, fs // 2, fs).T.astype("f4"), "flt", "mono")
        frame.sample_rate = fs
        stream = container.add_stream("pcm_s24le", fs, layout="mono")
        container.mux([*stream.encode(frame), *stream.encode(None)])


def tags(name):
    with av.open(name) as container:
        return dict(container.metadata)


@pytest.mark.parametrize("large_input", [False, True])
@pytest.mark.parametrize("large_output", [False, True])
def test_the_outputs_carry_the_time_reference(cli, monkeypatch, large_input, large_output):
    broadcast_wav("a.wav", LATE_EVENING, rf64="always" if large_input else "never")
    if large_output:
        monkeypatch.setattr("bss.audio.wav.LARGEST_RIFF", 0)
    assert cli("separate", "a.wav", *HALVES)[::2] == (0, "")
    for name in ("out/source_1.wav", "out/source_2.wav"):
        assert (tags(name).get("time_reference"), tags(name).get("date")) == (str(LATE_EVENING), "2024-02-29")
        assert soundfile.info(name).format == ("RF64" if large_output else "WAV")
        np.testing.assert_array_equal(2 * soundfile.read(name, always_2d=True)[0], sweeps(1, FS // 2))
        content = Path(name).read_bytes()
        assert struct.unpack_from(*(("<Q", content, 20) if large_output else ("<I", content, 4)))[0] == len(content) - 8
    assert cli("separate", "a.wav", *HALVES, "--overwrite")[0] == 0


def test_a_time_reference_after_the_samples_is_found(cli):
    soundfile.write("a.wav", sweeps(2), FS)
    with Path("a.wav").open("ab") as file:
        file.write(b"bext" + struct.pack("<I338xQ256x", 602, 12345))
    assert cli("separate", "a.wav", *HALVES)[0] == 0 and tags("out/source_1.wav").get("time_reference") == "12345"


@pytest.mark.parametrize("lag", [0, 2])
def test_several_files_give_the_first_reference_at_the_outputs_rate(cli, lag):
    soundfile.write("plain.wav", sweeps(1, FS // 2), FS)
    broadcast_wav("slow.wav", 100 * 16000, 16000)
    broadcast_wav("fast.wav", (100 + lag) * FS)
    status, _, said = cli("separate", "plain.wav", "slow.wav", "fast.wav", *HALVES)
    assert status == 0 and tags("out/source_1.wav").get("time_reference") == str(100 * FS)
    assert ("time references differ" in said) == ("fast.wav (+2 s)" in said) == bool(lag)
    assert cli("separate", "plain.wav", *HALVES, "--overwrite")[0] == 0
    assert "time_reference" not in tags("out/source_1.wav")
