import io

import numpy as np
import pytest
import soundfile

from bss import InputError
from bss.audio.files import header, read_audio, read_excerpt
from tests.audio.test_formats import FS, Pipe, encode, error, sweeps

DELAY = 1105  # Of LAME and a decoder together.
# It holds what looks like a frame's header, as pictures do.
LARGE_TAG = b"ID3\4\0\0\0\1\0\0" + b"\xff\xfb\x90\x00" * 4096


def loud_then_plain(channels, fs):
    """Its first frames take far more bits than the rest, so a guess from them falls short."""
    signal = sweeps(channels, 2 * fs, fs)
    signal[: fs // 10] += np.random.default_rng(0).uniform(-0.4, 0.4, (fs // 10, channels))
    return signal


def counted(signal, fs=FS):
    soundfile.write(buffer := io.BytesIO(), signal, fs, format="MP3", bitrate_mode="VARIABLE", compression_level=0.2)
    return buffer.getvalue()


def piped(signal, fs):
    encode(Pipe(buffer := io.BytesIO()), "libmp3lame", signal, fs=fs, kind="mp3", codec_options={"abr": "1"})
    return buffer.getvalue()


@pytest.mark.parametrize(("channels", "fs"), [(2, 48000), (1, 44100), (2, 22050), (1, 12000)])
@pytest.mark.parametrize("before", [b"", LARGE_TAG, bytes(300)], ids=["bare", "tagged", "padded"])
def test_an_mp3_that_does_not_count_its_frames_is_read_whole(tmp_path, channels, fs, before):
    signal = loud_then_plain(channels, fs)
    content = counted(signal, fs)
    (path := tmp_path / "a.mp3").write_bytes(
        before + content[content.index(content[:2], 180) :]
    )  # Without Xing's frame.
    decoded = read_audio(path)[0]
    assert len(signal) + DELAY <= len(decoded) == header(path).samples <= len(signal) + DELAY + 2304
    assert error(decoded[DELAY + fs : DELAY + 2 * fs], signal[fs:]) < 0.05
    np.testing.assert_array_equal(read_excerpt(path, 1.5, 9)[0], decoded[3 * fs // 2 :])


def test_joined_files_follow_each_other_to_the_sample(tmp_path):
    parts = np.split(sweeps(2, 90_000), [30_001, 50_000])
    (path := tmp_path / "a.mp3").write_bytes((b"TAG" + bytes(125) + LARGE_TAG).join(map(counted, parts)))
    decoded = read_audio(path)[0]
    assert decoded.shape == (90_000, 2) and error(decoded, np.concatenate(parts)) < 0.05
    path.write_bytes(counted(parts[0]) + 2 * piped(parts[1], FS))
    assert 0 < len(read_audio(path)[0]) - len(parts[0]) - 2 * (len(parts[1]) + DELAY) < 2 * 2304


@pytest.mark.parametrize("copies", [1, 2])
def test_truncation_shows_behind_a_large_tag_and_in_a_later_part(tmp_path, copies):
    content = counted(sweeps(2, FS))
    (path := tmp_path / "a.mp3").write_bytes(LARGE_TAG + (copies * content)[: -len(content) // 3])
    with pytest.raises(InputError, match="truncated"):
        read_audio(path)
