"""Long recordings go through temporary files, and give what they give in memory."""

import shutil
import sys
import warnings
from contextlib import contextmanager
from types import SimpleNamespace

import numba
import numpy as np
import pytest
import soundfile

import bss
from bss.api import separate as separation
from bss.audio.files import read_audio, read_recording, resample, resampled_blocks
from bss.base import scratch
from bss.methods.recipe import recipe
from bss.numerics import jit
from bss.recording import blocks
from bss.recording.channel import Clock
from bss.recording.examination import Findings
from tests.audio.test_formats import encode, sweeps

FS = 4000


def halves(problem, *, background=False):
    """The sum and the difference of neighbouring samples, in an order that changes from block to block."""
    low = (problem.mixture + np.roll(problem.mixture, 1, 0)) / 2
    images = problem.rng.permutation([0.9 * low, 0.9 * (problem.mixture - low)])
    return np.concatenate([images, 0.1 * problem.mixture[None]]) if background else images / 0.9


@pytest.fixture
def small(folder, monkeypatch):
    """Limits under which a minute at 4 kHz is a long recording."""
    recipe("halves")(halves)
    monkeypatch.setattr(blocks, "WHOLE_SAMPLES", 0)
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 0)
    monkeypatch.setattr(scratch, "SPAN_SAMPLES", 30_011)
    monkeypatch.setattr(scratch, "LARGEST_IN_MEMORY", 100_000)
    monkeypatch.setattr(scratch, "_WRITE_BYTES", 50_000)
    monkeypatch.setattr(scratch, "_RELEASE_SECONDS", 0.002)


def faults(length):
    """Channel 2 is late, drifts and is inverted; 3 copies 1; 4 is foreign."""
    extents = {0: (0, length), 1: (0, length)}
    return Findings((0, length - 900), extents, {1: Clock(700, 1e-4)}, (1,), {2: "copies", 3: "hums"}, {2: 0})


def outputs(folder):
    return np.array([soundfile.read(path, dtype="float32")[0] for path in sorted(folder.iterdir())])


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
@pytest.mark.parametrize("background", [False, True])
def test_files_give_the_images_of_the_call_in_memory(small, cli, folder, rng, monkeypatch, background):
    monkeypatch.setattr(separation, "examine", lambda mixture, *_: faults(len(mixture)))
    soundfile.write("a.flac", rng.uniform(-0.5, 0.5, (60 * FS, 3)), FS)
    soundfile.write("b.wav", rng.uniform(-0.5, 0.5, (59 * 3000, 2)), 3000)
    words = ["a.flac", "b.wav", "--channels", "1,4,2-3", "-n", 2, "-m", "halves", *["--background"] * background]
    for name in "xy":
        status, _, said = cli("separate", *words, "-o", name)
        assert status == 0, said
    mixture = read_recording([folder / "a.flac", folder / "b.wav"], "float32")[0][:, [0, 3, 1, 2]].copy()
    images = bss.separate(mixture, FS, 2, "halves", background=background)
    np.testing.assert_array_equal(outputs(folder / "x"), images)
    np.testing.assert_allclose(images.sum(0)[:, :3], mixture[:, :3], atol=1e-5)
    assert (folder / "x/source_1.wav").read_bytes() == (folder / "y/source_1.wav").read_bytes()
    assert sorted(path.name for path in folder.iterdir()) == ["a.flac", "b.wav", "x", "y"]
    seconds = images[:2, : 59 * FS, 0].reshape(2, -1, FS)
    is_low = (seconds[..., 1:] * seconds[..., :-1]).sum(2) > 0
    assert sorted(is_low.mean(1)) == [0, 1]


def bytes_in_memory(array):
    while getattr(array, "base", None) is not None:
        array = array.base
    return array.nbytes if isinstance(array, np.ndarray) and array.flags.owndata else 0


@contextmanager
def arrays_in_memory():
    """Lists the sizes of those that our functions name, and of all that are computed from one on disk.

    The process's own peak would not do: Python's table of interned names may double at any time, by many megabytes.
    """
    sizes, mapped = [], scratch._Disk.mapped

    class FromDisk(np.ndarray):
        def __array_finalize__(self, _):
            sizes.append(bytes_in_memory(self))

    def note_names(frame, event, result):
        if event == "return" and frame.f_globals.get("__name__", "").startswith("bss."):
            sizes.extend(
                bytes_in_memory(one) for one in (result, *frame.f_locals.values()) if isinstance(one, np.ndarray)
            )

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scratch._Disk, "mapped", lambda *given: mapped(*given).view(FromDisk))
        patch.setattr(np, "asarray", np.asanyarray)
        earlier = sys.getprofile()
        sys.setprofile(note_names)
        try:
            yield sizes
        finally:
            sys.setprofile(earlier)


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
@pytest.mark.parametrize("faulty", [False, True])
def test_memory_does_not_grow_with_the_length(small, cli, rng, monkeypatch, faulty):
    if faulty:
        monkeypatch.setattr(separation, "examine", lambda mixture, *_: faults(len(mixture)))
    largest = []
    for seconds in (200, 500):
        source = np.repeat(rng.random(4 * seconds) ** 4, FS // 4) * rng.uniform(-0.5, 0.5, seconds * FS)
        mixture = np.transpose([np.roll(source, lag) for lag in range(4 if faulty else 2)])
        soundfile.write("a.wav", mixture + 1e-3 * rng.standard_normal(mixture.shape), FS)
        with arrays_in_memory() as sizes:
            assert cli("separate", "a.wav", "-n", 2, "-m", "halves", "--overwrite")[0] == 0
        largest.append(max(sizes))
    one_channel = 4 * 300 * FS
    assert largest[1] - largest[0] < one_channel / 20 and largest[1] < one_channel / 2


@pytest.mark.parametrize(
    ("name", "codec", "tracks", "copies", "lost"),
    [
        ("a.m4a", "aac", 1, 1, ()),
        ("a.mov", "pcm_s16le", 2, 1, ()),
        ("a.webm", "libopus", 1, 1, range(9, 14)),
        ("a.opus", "libopus", 1, 2, ()),
        ("a.ogg", "flac", 2, 1, ()),
        ("a.mp3", "libmp3lame", 1, 2, ()),
    ],
)
def test_media_are_decoded_to_disk(small, folder, name, codec, tracks, copies, lost):
    path = encode(folder / name, codec, *np.split(sweeps(2, 150_000), tracks, axis=1), lost=lost)
    path.write_bytes(copies * path.read_bytes())
    with warnings.catch_warnings(action="ignore"):
        whole = read_audio(path)[0]
        with scratch.on_disk(folder), arrays_in_memory() as sizes:
            stored = read_audio(path)[0]
    assert len(whole) == copies * 150_000 and max(sizes) < whole.nbytes / 4
    np.testing.assert_array_equal(stored, whole)


@pytest.mark.parametrize("target", [4000, 4000.4, 44100])
def test_resampling_in_parts_equals_that_of_the_whole(small, rng, target):
    signal = rng.standard_normal((70_000, 2))
    parts = np.concatenate(list(resampled_blocks(signal, -40_000, 110_000, FS, target)))
    whole = resample(np.pad(signal, ((40_000, 40_000), (0, 0))), FS, target)
    np.testing.assert_allclose(parts, whole, atol=1e-12)


def test_a_disk_too_small_is_reported_before_any_work(small, cli, folder, rng, monkeypatch):
    soundfile.write("a.wav", rng.uniform(-0.5, 0.5, (60 * FS, 2)), FS)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=3_000_000))
    status, _, said = cli("separate", "a.wav", "-n", 2, "-m", "halves")
    assert status == 2 and f"{folder}: No space left" in said and "Free some space" in said
    assert [path.name for path in folder.iterdir()] == ["a.wav"]


def test_a_compilation_is_explained_once(cli, rng):
    @bss.method("compiles")
    def compiles(problem):
        for _ in range(2):
            numba.njit(**jit._OPTIONS)(lambda: 1)()
        return [problem.mixture]

    soundfile.write("a.wav", rng.uniform(-0.5, 0.5, FS), FS)
    assert cli("separate", "a.wav", "-n", 1, "-m", "compiles")[2].count("Compiling") == 1
