import io
import struct
import subprocess
import sys

import av
import numpy as np
import pytest
import soundfile

from bss import InputError, InputWarning
from bss.audio import files, media
from bss.audio.files import Header, audio_names, header, numbered_files, read_audio, read_excerpt, read_recording

FS, LENGTH = 48000, 24123
LAYOUTS = {1: "mono", 2: "stereo", 3: "3.0", 4: "4.0", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1", 16: "hexadecagonal"}
INDEX_FIRST = {"movflags": "faststart"}
FRAGMENTS = {"movflags": "empty_moov", "frag_duration": "100000"}


def sweeps(channels, length=LENGTH, fs=FS):
    """Another in each channel, so that a swap or a shift by one sample shows. Exact in 8 bits."""
    time = np.arange(length)[:, None] / fs
    return np.round(40 * np.sin(2 * np.pi * (400 + 170 * np.arange(channels) + 900 * time) * time)) / 128


def error(decoded, signal):
    return np.linalg.norm(decoded - signal) / np.linalg.norm(signal)


class Pipe:
    def __init__(self, file):
        self.write = file.write


def encode(
    target, codec, *tracks, fs=FS, video=False, default=None, kind=None, lost=(), late=None, codec_options=(), **options
):
    """`lost` numbers the packets to leave out, and `late` gives by how many seconds to delay each one's stamp."""
    with av.open(target if kind else str(target), "w", kind, options=options) as container:
        work = []
        if video:
            stream = container.add_stream("libvpx" if target.suffix == ".webm" else "mpeg4", 1, width=16, height=16)
            work.append((stream, av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))))
        for number, signal in enumerate(tracks):
            layout = "quad" if (codec, signal.shape[1]) == ("libopus", 4) else LAYOUTS[signal.shape[1]]
            frame = av.AudioFrame.from_ndarray(signal.astype("f4").reshape(1, -1), "flt", layout)
            frame.sample_rate, frame.pts = fs, 0
            stream = container.add_stream(codec, fs, layout=layout, bit_rate=96000 * signal.shape[1])
            stream.codec_context.options = dict(codec_options)
            if number == default:
                stream.disposition = av.stream.Disposition.default
            work.append((stream, frame))
        container.start_encoding()  # The header comes before the length is known.
        for stream, frame in work:
            for number, packet in enumerate([*stream.encode(frame), *stream.encode(None)]):
                if late and stream.type == "audio" and packet.pts is not None:
                    packet.pts = packet.dts = packet.pts + round(late(number) / packet.time_base)
                if number not in lost:
                    container.mux(packet)
    return target


@pytest.mark.parametrize(
    ("name", "codec", "channels", "tolerance"),
    [
        ("voice memo é.M4A", "aac", 2, 0.05),
        ("a.m4a", "aac", 4, 0.05),
        ("a.m4a", "alac", 2, 0),
        ("a.m4a", "aac", 8, 0.05),
        ("a.mp4", "aac", 1, 0.05),
        ("a.mp4", "libopus", 2, 0.05),
        ("a.mov", "pcm_u8", 2, 0),
        ("a.mov", "pcm_s16be", 4, 0),
        ("a.mov", "pcm_s24le", 16, 0),
        ("a.mov", "pcm_f32le", 2, 0),
        ("a.webm", "libopus", 2, 0.05),
    ],
)
def test_media_come_back_in_step_and_at_their_length(tmp_path, name, codec, channels, tolerance):
    signal = sweeps(channels)
    if channels == 8:
        signal[:, 3] = 0  # AAC keeps only the bass of this channel.
    path = encode(tmp_path / name, codec, signal, video=name.endswith(("mp4", "mov", "webm")))
    decoded, fs = read_audio(path)
    assert (fs, decoded.shape) == (FS, signal.shape) and error(decoded, signal) <= tolerance
    assert header(path) == Header(FS, LENGTH, channels)
    np.testing.assert_array_equal(read_excerpt(path, 0.25, 0.125)[0], decoded[12000:18000])
    assert read_excerpt(path, 9, 1)[0].shape == (0, channels)
    assert read_audio(path, "float32")[0].dtype == np.float32


@pytest.mark.parametrize("length", [20480, 20580, 21503])
def test_padding_is_removed_wherever_the_last_frame_ends(tmp_path, length):
    assert header(encode(tmp_path / "a.m4a", "aac", sweeps(2, length), fs=44100)).samples == length


def test_priming_and_padding_that_only_an_itunes_tag_states(tmp_path):
    def box(name, content):
        return struct.pack(">I4s", 8 + len(content), name) + content

    content = bytearray(encode(path := tmp_path / "a.m4a", "aac", sweeps(2), use_editlist="0").read_bytes())
    text = f" 00000000 00000400 00000229 {LENGTH - 100:016X}".encode()
    parts = {b"mean": bytes(4) + b"com.apple.iTunes", b"name": bytes(4) + b"iTunSMPB", b"data": bytes(8) + text}
    tag = box(b"----", b"".join(box(*part) for part in parts.items()))
    for parent in (b"moov", b"udta", b"meta", b"ilst"):  # Each ends where the file does.
        start = content.rindex(parent) - 4
        struct.pack_into(">I", content, start, len(content) - start + len(tag))
    path.write_bytes(content + tag)
    assert error(read_audio(path)[0], sweeps(2)[:-100]) < 0.05


def test_tags_that_are_not_utf8_and_warnings_of_pyav_do_not_reach_the_user(tmp_path, recwarn):
    content = encode(path := tmp_path / "a.webm", "libopus", sweeps(2)).read_bytes()
    path.write_bytes(content.replace(b"Lavf", b"caf\xe9"))
    recwarn.clear()
    assert error(read_audio(path)[0], sweeps(2)) < 0.05 and not recwarn


def test_bare_aac_is_known_by_its_content_and_keeps_its_priming(tmp_path):
    content = encode(tmp_path / "a.aac", "aac", sweeps(2)).read_bytes()
    (path := tmp_path / "misnamed.mp3").write_bytes(b"ID3\4\0\0\0\0\1\0" + bytes(128) + content + b"TAG" + bytes(125))
    assert error(read_audio(path)[0][1024 : 1024 + LENGTH], sweeps(2)) < 0.05


def test_a_changed_file_is_decoded_again_and_an_unchanged_one_is_not(tmp_path, monkeypatch):
    calls, decode = [], media.decode
    monkeypatch.setattr(media, "decode", lambda *given: calls.append(given) or decode(*given))
    for length in (9000, 18000):
        path = encode(tmp_path / "a.m4a", "alac", sweeps(2, length))
        assert header(path).samples == len(read_excerpt(path, 0, 1)[0]) == length
    assert len(calls) == 2


def test_no_track_or_several(tmp_path):
    with pytest.raises(InputError, match=r"mute\.mp4: has no audio track"):
        read_audio(encode(tmp_path / "mute.mp4", "aac", video=True))
    signal = sweeps(4)
    with pytest.warns(InputWarning, match="of its 2 audio tracks, only track 2 is read"):
        decoded, _ = read_audio(encode(tmp_path / "a.mov", "alac", signal[:, :2], signal[:, 2:], default=1))
    np.testing.assert_array_equal(decoded, signal[:, 2:])
    with pytest.warns(InputWarning, match="4 mono audio tracks are read as the channels"):
        decoded, _ = read_audio(encode(tmp_path / "b.mov", "pcm_s24le", *np.hsplit(signal, 4), video=True))
    np.testing.assert_array_equal(decoded, signal)


def test_a_change_of_channels_and_a_recording_too_long_are_refused(tmp_path, monkeypatch):
    parts = [encode(tmp_path / f"{count}.aac", "aac", sweeps(count)).read_bytes() for count in (2, 4)]
    (path := tmp_path / "joined.aac").write_bytes(b"".join(parts))
    with pytest.raises(InputError, match="channel count changes"):
        read_audio(path)
    monkeypatch.setattr("bss.audio.decoding.MAX_SECONDS", 0.25)
    with pytest.raises(InputError, match="longer than the limit"):
        read_audio(tmp_path / "2.aac")


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.m4a", "aac", {}),
        ("a.m4a", "aac", INDEX_FIRST),
        ("a.mp4", "aac", FRAGMENTS),
        ("a.mov", "pcm_s16le", INDEX_FIRST),
        ("a.aac", "aac", {}),
        ("a.webm", "libopus", {}),
        ("a.webm", "libopus", {"live": "1"}),
        ("a.w64", "pcm_s16le", {}),
    ],
)
def test_truncated_files_are_refused(tmp_path, name, codec, options):
    path = encode(tmp_path / name, codec, sweeps(2), **options)
    assert header(path).samples >= LENGTH
    content = path.read_bytes()
    for share in (0.01, 0.3, 0.62, 0.97):
        path.write_bytes(content[: int(share * len(content))])
        for read in (read_audio, header):
            with pytest.raises(InputError, match=rf"{name}: .*truncated"):
                read(path)


@pytest.mark.parametrize("text", ["ffconcat version 1.0\nfile a.aac\n", "#EXTM3U\n#EXTINF:1,\na.aac\n#EXT-X-ENDLIST\n"])
def test_a_playlist_is_not_followed(folder, text):
    encode(folder / "a.aac", "aac", sweeps(2))
    (folder / "list.m4a").write_text(text)
    with pytest.raises(InputError, match="not a readable audio file"):
        read_audio(folder / "list.m4a")


def test_pyav_is_loaded_only_for_a_file_that_needs_it(tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-c", "import sys, bss.audio.files; assert 'av' not in sys.modules"], check=True)
    path = encode(tmp_path / "a.m4a", "aac", sweeps(2))
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(InputError, match="pip install av"):
        read_audio(path)


@pytest.mark.parametrize(
    ("kind", "codec", "options"),
    [("flac", "flac", {}), ("wav", "pcm_s24le", {}), ("wav", "pcm_s16le", {"rf64": "always"}), ("w64", "pcm_u8", {})],
)
def test_what_ffmpeg_writes_to_a_pipe_is_read_whole(tmp_path, kind, codec, options):
    with (path := tmp_path / f"piped.{kind}").open("wb") as file:
        encode(Pipe(file), codec, sweeps(2), kind=kind, **options)
    assert kind != "flac" or soundfile.info(path).frames != LENGTH
    np.testing.assert_array_equal(read_audio(path)[0], sweeps(2))
    np.testing.assert_array_equal(read_excerpt(path, 0.25, 9)[0], sweeps(2)[12000:])
    assert header(path) == Header(FS, LENGTH, 2)
    if kind == "flac":
        path.write_bytes(path.read_bytes()[:-500])
        with pytest.raises(InputError, match="truncated"):
            read_audio(path)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("stated", [0, 0x7FFF0000, 0x7FFFEFFC, 0x7FFFFFD3, 0x80000000, 0xFFFFFFDB])
def test_each_placeholder_for_a_wavs_length(tmp_path, stated, subtype):
    signal = np.pad(sweeps(2, 5000), ((9, 0), (0, 0)))
    soundfile.write(buffer := io.BytesIO(), signal, FS, subtype, format="WAV")
    content = bytearray(buffer.getvalue())
    struct.pack_into("<I", content, 4, stated + 36)
    struct.pack_into("<I", content, content.index(b"data") + 4, stated)
    (path := tmp_path / "piped.wav").write_bytes(content)
    np.testing.assert_array_equal(read_audio(path)[0], signal)


def test_tags_after_no_samples_are_not_taken_for_samples(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", np.empty((0, 2)), FS)
    path.write_bytes(path.read_bytes() + b"LIST\4\0\0\0INFO")
    with pytest.raises(InputError, match="no samples"):
        read_audio(path)


def test_folders_offer_the_phone_formats_only_where_there_is_nothing_else(tmp_path):
    for name in ("source_1.m4a", "source_2.mov", "clip.mp4"):
        (tmp_path / name).touch()
    assert audio_names(tmp_path) == ["source_1.m4a"]
    assert [path.name for path in numbered_files(tmp_path, "source")] == ["source_1.m4a", "source_2.mov"]
    (converted := tmp_path / "source_1.wav").touch()
    assert audio_names(tmp_path) == [converted.name] and numbered_files(tmp_path, "source") == [converted]


def test_recorders_may_differ_in_rate_length_and_channels(tmp_path):
    def tones(fs, seconds):
        return np.sin(2 * np.pi * np.arange(int(fs * seconds))[:, None] / fs * [300, 500, 700])

    paths = [tmp_path / "phone.wav", tmp_path / "pair.wav"]
    soundfile.write(paths[0], tones(11025, 0.6)[:, 0], 11025, "FLOAT")
    soundfile.write(paths[1], tones(16000, 1)[:, 1:], 16000, "FLOAT")
    with pytest.warns(InputWarning) as caught:
        mixture, fs = read_recording(paths, "float32")
    joined, resampled, padded = (str(warning.message) for warning in caught)
    assert "1 + 2 channels" in joined and "phone.wav (11025 Hz) to 16000" in resampled and "phone.wav (0.4 s)" in padded
    assert (fs, mixture.shape, mixture.dtype) == (16000, (16000, 3), np.float32) and not mixture[9600:, 0].any()
    np.testing.assert_allclose(mixture[500:9000], tones(16000, 1)[500:9000], atol=1e-4)


@pytest.mark.parametrize(("largest", "container"), [(2**31, "WAV"), (0, "RF64")])
def test_written_files_hold_no_time(tmp_path, monkeypatch, largest, container):
    monkeypatch.setattr("bss.audio.wav.LARGEST_RIFF", largest)
    files.write_audio({(path := tmp_path / "a.wav"): sweeps(2)}, FS)
    before_samples = path.read_bytes().partition(b"data")[0]
    assert not any(before_samples.partition(b"PEAK")[2][8:12])
    assert soundfile.info(path).format == container
    np.testing.assert_array_equal(read_audio(path)[0], sweeps(2))
