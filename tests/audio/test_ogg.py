import io
import struct
from contextlib import nullcontext

import numpy as np
import pytest
import soundfile

from bss import InputError, InputWarning
from bss.audio.files import Header, header, read_audio, read_excerpt
from tests.audio.test_formats import FS, LENGTH, encode, error, sweeps

# Vorbis I, section 4.3.9, and the order of a WAV's channel mask.
STORED = {3: "L C R", 4: "L R BL BR", 5: "L C R BL BR", 6: "L C R BL BR LFE", 7: "L C R SL SR BC LFE"}
STORED[8] = "L C R SL SR BL BR LFE"
WAV_ORDER = ["L", "R", "C", "LFE", "BL", "BR", "BC", "SL", "SR"]


def surround(channels):
    """The fourth is low enough for a channel that carries only bass."""
    signal = sweeps(channels)
    signal[:, 3:4] = 0.3 * np.sin(2 * np.pi * 50 * np.arange(LENGTH)[:, None] / FS) * np.hanning(LENGTH)[:, None]
    return signal


def assert_read_as(path, signal, fs=FS, tolerance=0.2):
    """A channel in another's place has an error of 1.4."""
    decoded, rate = read_audio(path)
    assert (rate, decoded.shape) == (fs, signal.shape) and header(path) == Header(fs, *signal.shape)
    assert max(map(error, decoded.T, signal.T)) <= tolerance
    np.testing.assert_allclose(read_excerpt(path, 0.25, 9)[0], decoded[fs // 4 :], atol=0.01)


def by_libsndfile(signal, subtype="VORBIS", fs=FS):
    soundfile.write(buffer := io.BytesIO(), signal, fs, subtype, format="OGG", compression_level=0.1)
    return buffer.getvalue()


def pages(content):
    found = []
    while content:
        size = 27 + content[26] + sum(content[27 : 27 + content[26]])
        found.append(content[:size])
        content = content[size:]
    return found


def sealed(page):
    """With its checksum, worked out bit by bit as RFC 3533 gives it."""
    crc = 0
    for byte in page[:22] + bytes(4) + page[26:]:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ 0x104C11DB7) if crc >> 31 else crc << 1
    return page[:22] + struct.pack("<I", crc) + page[26:]


@pytest.mark.parametrize("channels", range(3, 10))
def test_vorbis_channels_come_in_the_order_of_a_wav(tmp_path, channels):
    names = STORED.get(channels, "").split()
    places = [names.index(name) for name in WAV_ORDER if name in names] or slice(None)
    first, tags, *rest = pages(content := by_libsndfile(sweeps(channels)))
    tags = sealed(tags.replace(b"libsndfile", b"other tool"))
    (path := tmp_path / "a.ogg").write_bytes(b"".join([first, tags, *rest]))
    assert_read_as(path, soundfile.read(io.BytesIO(content))[0][:, places], tolerance=1e-4)


@pytest.mark.parametrize(
    ("channels", "family"), [*((count, 1) for count in range(1, 9)), (2, 255), (6, 255), (8, 255), (16, 255), (4, 2)]
)
def test_opus_channels_come_in_the_order_that_went_in(tmp_path, channels, family):
    signal = surround(channels)
    assert_read_as(
        encode(tmp_path / "a.opus", "libopus", signal, codec_options={"mapping_family": str(family)}), signal
    )


def test_ambisonics_that_are_stored_mixed_are_unmixed(tmp_path, rng):
    coded, matrix = sweeps(4), rng.integers(-(2**14), 2**14, (4, 4))
    path = encode(tmp_path / "a.opus", "libopus", coded, codec_options={"mapping_family": "255"})
    first, *rest = pages(path.read_bytes())
    head = first[28:46] + b"\3" + first[47:49] + matrix.astype("<i2").tobytes("F")
    path.write_bytes(b"".join([sealed(first[:27] + bytes([len(head)]) + head), *rest]))
    assert_read_as(path, (matrix @ coded.T).T / 2**15)


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
@pytest.mark.parametrize(("channels", "fs"), [(2, 16000), (6, 16000), (8, FS)])
def test_libsndfiles_own_order_and_rate_are_kept_also_in_a_chain(tmp_path, subtype, channels, fs):
    content = by_libsndfile(sweeps(channels), subtype, fs)
    signal = soundfile.read(io.BytesIO(content))[0]
    for copies in (1, 2):
        (path := tmp_path / f"{copies}.ogg").write_bytes(copies * content)
        assert_read_as(path, np.tile(signal, (copies, 1)), fs)


@pytest.mark.parametrize("channels", [1, 6])
def test_flac_in_ogg(tmp_path, channels):
    assert_read_as(encode(tmp_path / "a.oga", "flac", sweeps(channels)), sweeps(channels), tolerance=0)


def test_the_links_of_a_chain_follow_each_other_to_the_sample(tmp_path):
    parts = np.split(sweeps(2, 130_000), [70_001, 75_000, 100_123])
    links = [by_libsndfile(parts[0]), by_libsndfile(parts[1])]
    links += [
        encode(tmp_path / "b.ogg", codec, part).read_bytes()
        for codec, part in zip(("libopus", "flac"), parts[2:], strict=True)
    ]
    (path := tmp_path / "chain.ogg").write_bytes(b"".join(links) + b"TAG" + bytes(125))
    assert_read_as(path, np.concatenate(parts), tolerance=0.05)
    path.write_bytes(links[0] + by_libsndfile(sweeps(1)))
    with pytest.raises(InputError, match="channel count changes"):
        read_audio(path)


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
@pytest.mark.parametrize(
    ("tracks", "said", "kept"), [(4, "4 mono audio tracks are read", 4), (2, "only track 1 is read", 2)]
)
def test_streams_side_by_side(tmp_path, tracks, said, kept):
    path = encode(tmp_path / "a.ogg", "libopus", *np.hsplit(sweeps(4), tracks))
    with pytest.warns(InputWarning, match=said):
        read_audio(path)
    assert_read_as(path, sweeps(kept))


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
@pytest.mark.parametrize("fault", ["lost", "corrupt", "joined late"])
def test_sound_after_a_missing_page_keeps_its_time(tmp_path, rng, subtype, fault):
    whole = by_libsndfile(sweeps(2, 4 * FS) + 0.02 * rng.standard_normal((4 * FS, 2)), subtype)
    intact, parts = soundfile.read(io.BytesIO(whole))[0], pages(whole)
    index = 2 if fault == "joined late" else len(parts) // 2
    parts[index] = parts[index][:-9] + bytes(9) if fault == "corrupt" else b""
    (path := tmp_path / "a.ogg").write_bytes(b"".join(parts))
    with nullcontext() if fault == "joined late" else pytest.warns(InputWarning, match="missing in one place"):
        decoded = read_audio(path)[0]
    assert error(decoded[-FS // 2 :], intact[-FS // 2 :]) < 0.01
    if fault == "joined late":
        assert 2 * FS < len(decoded) < len(intact) and decoded[:100].any()
    else:
        assert len(decoded) == len(intact) and error(decoded[:FS], intact[:FS]) < 1e-5


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
def test_plain_files_are_still_decoded_by_libsndfile(tmp_path, rng, subtype):
    """The frozen scenes rest on its very samples. Clicks make Vorbis switch between its two sizes of block."""
    (path := tmp_path / "a.ogg").write_bytes(
        by_libsndfile(sweeps(2, 99_999) + 0.5 * (rng.random((99_999, 1)) < 2e-4), subtype)
    )
    np.testing.assert_array_equal(read_audio(path)[0], soundfile.read(path)[0])


def test_a_damaged_file_gives_sound_or_one_clear_error(tmp_path, rng, recwarn):
    content = 2 * encode(path := tmp_path / "a.opus", "libopus", surround(3)).read_bytes()
    for start in [0, 30, 60, 100, *rng.integers(len(content), size=20)]:
        for damaged in (content[:start] + content[start + 40 :], content[: start + 1]):
            path.write_bytes(damaged)
            try:
                assert len(read_audio(path)[0]) <= 2 * LENGTH
            except InputError as refusal:
                assert str(refusal).startswith(str(path))
