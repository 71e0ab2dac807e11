import numpy as np
import pytest

from bss import InputWarning
from bss.audio.files import header, read_audio
from tests.audio.test_formats import FRAGMENTS, FS, encode, error, sweeps

SIGNAL = sweeps(1, 3 * FS)
FILES = [("a.webm", "libopus", {}), ("a.mp4", "aac", {}), ("a.mkv", "flac", {})]


@pytest.mark.parametrize(("name", "codec", "options"), [*FILES, ("a.opus", "libopus", {"page_duration": "20000"})])
@pytest.mark.parametrize("lost", [range(10, 20), [5], [5, 7, 20, 21]])
def test_lost_packets_become_silence(tmp_path, name, codec, options, lost):
    path = encode(tmp_path / name, codec, SIGNAL, lost=lost, **options)
    with pytest.warns(InputWarning, match="read as silence"):
        decoded = read_audio(path)[0]
        assert len(SIGNAL) <= header(path).samples == len(decoded) < len(SIGNAL) + 1024
    intact = read_audio(encode(tmp_path / f"intact-{name}", codec, SIGNAL, **options))[0]
    tail = slice(len(SIGNAL) - FS // 2, len(SIGNAL))
    assert error(decoded[:3000], intact[:3000]) < 1e-5 and error(decoded[tail], SIGNAL[tail]) < 0.1


@pytest.mark.parametrize(("name", "codec", "options"), [*FILES, ("a.mov", "pcm_s16le", {})])
@pytest.mark.parametrize("video", [False, True])
def test_sound_that_starts_late_is_read_late(tmp_path, name, codec, options, video):
    decoded = read_audio(encode(tmp_path / name, codec, SIGNAL, video=video, late=lambda _: 2, **options))[0]
    # These containers state a start in whole milliseconds.
    errors = [error(decoded[2 * FS + lag :][: FS // 4], SIGNAL[: FS // 4]) for lag in range(-48, 49)]
    assert min(errors) < 0.1 and not decoded[: 2 * FS - 2048].any()


@pytest.mark.parametrize(("name", "codec", "options"), [*FILES, ("a.mp4", "aac", FRAGMENTS), ("a.opus", "libopus", {})])
def test_a_part_of_a_live_stream_begins_with_its_sound(tmp_path, name, codec, options, recwarn):
    decoded = read_audio(encode(tmp_path / name, codec, SIGNAL, late=lambda _: 7200, **options))[0]
    assert abs(len(decoded) - len(SIGNAL)) < 2048 and not recwarn


@pytest.mark.parametrize(
    "late",
    [
        lambda number: np.random.default_rng(number).uniform(0, 0.018),
        lambda number: 0.0004 * number,
        lambda number: 0.015 * (60 - number) if 40 <= number < 60 else 0,
    ],
    ids=["jitter", "drift", "stall"],
)
def test_unsteady_timestamps_make_no_gaps(tmp_path, late, recwarn):
    decoded = read_audio(encode(tmp_path / "a.webm", "libopus", SIGNAL, late=late))[0]
    assert decoded.shape == SIGNAL.shape and error(decoded, SIGNAL) < 0.05 and not recwarn


@pytest.mark.parametrize(
    ("late", "longest"),
    [(lambda number: 1e4 * (number > 70), 3), (lambda number: 500 * number, 3), (lambda number: 9 * number, 183)],
)
def test_absurd_timestamps_do_not_make_a_huge_recording(tmp_path, late, longest):
    with pytest.warns(InputWarning) as caught:
        decoded = read_audio(encode(tmp_path / "a.webm", "libopus", SIGNAL, late=late), "float32")[0]
    assert "too long for a gap" in str(caught[0].message) and len(decoded) <= longest * FS
    assert error(decoded[-500:], SIGNAL[-500:]) < 0.2


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
@pytest.mark.parametrize("noise", ["uniform", "normal", "one wrong stamp"])
def test_a_gap_is_found_among_jitter_and_none_is_invented(tmp_path, noise):
    from bss.audio.decoding import Track
    from bss.audio.timeline import placed

    count, packet, fs = 500, 60, 1000
    for seed in range(100):
        rng = np.random.default_rng(seed)
        jitter = {"uniform": rng.uniform(-20, 20, count), "normal": rng.normal(0, 8, count)}.get(noise, np.zeros(count))
        jitter[rng.integers(1, count - 1)] += rng.choice([-1e6, 1e6]) * (noise == "one wrong stamp")
        for gap in (0, 700) if noise != "one wrong stamp" else (0,):
            times = packet * np.arange(count) + jitter + gap * (np.arange(count) >= 250)
            signal = placed(Track(np.ones((count * packet, 1)), fs, np.full(count, packet), times), 0, 1, tmp_path)
            assert signal[: 250 * packet].all() and signal[-250 * packet :].all()
            assert abs(len(signal) - count * packet - gap) <= 25 * bool(gap)
