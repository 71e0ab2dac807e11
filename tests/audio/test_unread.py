"""Sound that a file holds beyond what its header states, or in another format than was stated, gets a warning."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile

from bss.audio import raw
from bss.audio.files import read_audio
from bss.base.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::bss.base.errors.InputWarning")

ID3V1 = b"TAG" + b"title".ljust(125)
ID3V2 = b"ID3\x03\0\0\0\0\x02\0" + b"x" * 256
LIST = b"LIST" + struct.pack("<I", 301) + b"x" * 301


@pytest.fixture
def speech(scenes, folder):
    mixture = scenes["two-talkers"].mixture[:48001].astype(float)
    return 0.5 * mixture / np.abs(mixture).max()


@pytest.mark.parametrize("name", ["a.flac", "a.wav", "a.aiff", "a.rf64"])
def test_files_that_were_joined_byte_by_byte(speech, name):
    soundfile.write(name, speech, 16000)
    content = Path(name).read_bytes()
    Path(name).write_bytes(content + ID3V1)
    assert len(read_audio(Path(name))[0]) == len(speech)
    Path(name).write_bytes(2 * content)
    # libsndfile itself refuses a second WAV or AIFF.
    with pytest.raises((InputWarning, InputError), match=r"50% of the file is not read|not a readable audio file"):
        read_audio(Path(name))


@pytest.mark.parametrize("stated", [4000, 64000, 190000])
def test_a_header_that_a_crash_left_behind(speech, stated):
    soundfile.write("a.wav", speech, 16000)
    content = bytearray(Path("a.wav").read_bytes())
    content[4:8], content[40:44] = struct.pack("<I", stated + 36), struct.pack("<I", stated)
    Path("a.wav").write_bytes(content)
    with pytest.warns(InputWarning, match="is not read"):
        read_audio(Path("a.wav"))


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])  # The second needs a padding byte.
@pytest.mark.parametrize(
    "tail",
    [LIST + b"\0" + LIST, LIST + LIST, ID3V2 + ID3V1, LIST + ID3V1, b"APETAGEX" + b"x" * 300, bytes(5000)],
    ids=len,
)
def test_chunks_tags_and_padding_are_no_sound(speech, subtype, tail):
    soundfile.write("a.wav", speech[:, 0], 16000, subtype)
    Path("a.wav").write_bytes(Path("a.wav").read_bytes() + tail)
    assert len(read_audio(Path("a.wav"))[0]) == len(speech)


def read_raw(signal, stored, stated):
    subtype, byte_order, _ = raw.FORMATS[stored]
    soundfile.write("a.raw", signal[:48000], 16000, subtype, byte_order)
    with raw.read_as(16000, signal.shape[1], stated):
        read_audio(Path("a.raw"))


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("stored", ["f32le", "s16be", "s24le", "s32le", "f64le", "f32be"])
def test_raw_pcm_in_another_format_is_named(speech, stored, channels):
    with pytest.warns(InputWarning, match=f"--raw-format {stored}"):
        read_raw(speech[:, :channels], stored, None)


@pytest.mark.parametrize("stored", raw.FORMATS)
def test_raw_pcm_in_the_stated_format_passes_even_if_it_is_noise(speech, rng, stored):
    noise = rng.uniform(-1, 1, speech.shape)
    for signal in (speech, noise, 0 * noise, np.c_[noise[:, 0] / 20, speech[:, 0]]):
        read_raw(signal, stored, stored)


def test_an_aiff_that_was_written_to_a_pipe_is_read_whole(speech):
    soundfile.write("a.aiff", speech, 16000)
    content = bytearray(Path("a.aiff").read_bytes())
    for start in (4, content.index(b"COMM") + 10, content.index(b"SSND") + 4):
        content[start : start + 4] = bytes(4)
    Path("a.aiff").write_bytes(content)
    assert len(read_audio(Path("a.aiff"))[0]) == len(speech)
