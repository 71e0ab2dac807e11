"""Audio files to (samples, channels) arrays and back."""

import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import soundfile

from bss.audio import containers, media
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError, warn
from bss.base.files import atomic, files_in, natural_key
from bss.base.limits import MAX_SECONDS

AUDIO_SUFFIXES = (".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".rf64", ".w64")
# Listed only where a folder has none of the above, so that originals beside their conversions do not count twice.
_PHONE_SUFFIXES = (".m4a", ".aac")
_VIDEO_SUFFIXES = (".mp4", ".mov", ".webm")

_BLOCK = 1 << 20
_UNKNOWN_LENGTH = 2**62
_LARGEST_WAV = 2**32 - 4096  # Bytes of samples.


@dataclass(frozen=True)
class Header:
    fs: int
    samples: int
    channels: int

    def __str__(self) -> str:
        return f"{self.samples} samples of {self.channels} channels at {self.fs} Hz"


class _Tail(io.FileIO):
    """A file that seems to begin at `start`."""

    def __init__(self, path: Path, start: int) -> None:
        super().__init__(path)
        self._start = start
        self.seek(0)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        return super().seek(offset + self._start * (whence == os.SEEK_SET), whence) - self._start

    def tell(self) -> int:
        return super().tell() - self._start


@contextmanager
def _opened(path: Path) -> Iterator[soundfile.SoundFile | str]:
    """The open file or, for one that PyAV must decode, the name of its format."""
    if not path.is_file():
        raise InputError(f"{path}: {'a folder, not an audio file' if path.is_dir() else 'no such file'}")
    if path.stat().st_size == 0:
        raise InputError(f"{path}: the file is empty")
    containers.refuse_truncated(path)
    if container_format := containers.media_format(path):
        yield container_format
        return
    try:
        with ExitStack() as stack:
            file = stack.enter_context(soundfile.SoundFile(os.fsencode(path) if os.name == "posix" else path))
            start = containers.uncounted_samples_start(path)
            if start and soundfile.check_format("RAW", file.subtype):
                tail = stack.enter_context(_Tail(path, start))
                layout = (file.samplerate, file.channels, file.subtype, "LITTLE", "RAW")
                file = stack.enter_context(soundfile.SoundFile(tail, "r", *layout))
            if file.frames == 0:
                raise InputError(f"{path}: the file is empty: it holds no samples")
            # soundfile fails at the end of a FLAC file that does not state its length.
            yield "flac" if file.format == "FLAC" and file.frames >= _UNKNOWN_LENGTH else file
    except (soundfile.LibsndfileError, TypeError) as error:  # TypeError: headerless .raw files.
        reason = str(getattr(error, "error_string", error)).rstrip(".")
        raise InputError(
            f"{path}: not a readable audio file, or truncated ({reason}). "
            "WAV, FLAC, OGG, MP3, AIFF, M4A, AAC, MP4, MOV and WebM work."
        ) from None


def header(path: Path) -> Header:
    with _opened(path) as file:
        if isinstance(file, str):
            return _media_header(path, file, _version(path))
        return Header(file.samplerate, file.frames, file.channels)


def read_audio(path: Path, dtype: str = "float64") -> tuple[Array, int]:
    with _opened(path) as file:
        if isinstance(file, str):
            samples, fs = media.decode(path, file, dtype)
            return _finite(samples, path), fs
        return _finite(_decode(file, path, dtype), path), file.samplerate


def read_excerpt(path: Path, start: float, seconds: float) -> tuple[Array, int]:
    with _opened(path) as file:
        if isinstance(file, str):
            samples, fs = _whole_media(path, file, _version(path))
            return _finite(samples[round(start * fs) :][: round(seconds * fs)].copy(), path), fs
        file.seek(min(round(start * file.samplerate), file.frames))
        return _finite(file.read(round(seconds * file.samplerate), always_2d=True), path), file.samplerate


def _version(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=1)
def _whole_media(path: Path, container_format: str, version: tuple[int, ...]) -> tuple[Array, int]:
    """These formats neither state their length nor seek to the sample, and a file's excerpts are read in a row."""
    return media.decode(path, container_format, "float64")


@lru_cache(maxsize=4096)
def _media_header(path: Path, container_format: str, version: tuple[int, ...]) -> Header:
    samples, fs = _whole_media(path, container_format, version)
    return Header(fs, *samples.shape)


def _finite(samples: Array, path: Path) -> Array:
    if samples.size and not (np.isfinite(samples.min()) and np.isfinite(samples.max())):
        raise InputError(f"{path}: holds NaN or infinite samples")
    return samples


def _decode(file: soundfile.SoundFile, path: Path, dtype: str) -> Array:
    length_known = file.frames < _UNKNOWN_LENGTH
    if length_known and file.frames > MAX_SECONDS * file.samplerate:
        raise media.too_long(path)
    if not length_known:
        return scratch.joined(_blocks(file, dtype))
    samples: Array = file.read(out=scratch.zeros((file.frames, file.channels), dtype))
    # Without a header that counts its frames, an MP3's declared length is an estimate.
    counted = file.format != "MP3" or any(tag in containers.head_of(path) for tag in (b"Xing", b"Info"))
    if counted and len(samples) < file.frames - (2304 if file.format == "MP3" else 0):
        raise InputError(f"{path}: truncated: {len(samples)} of {file.frames} samples are there")
    return samples


def _blocks(file: soundfile.SoundFile, dtype: str) -> Iterator[Array]:
    while True:
        yield (block := file.read(_BLOCK, dtype, always_2d=True))
        if len(block) < _BLOCK:
            return


def audio_names(folder: Path) -> list[str]:
    """The names of the folder's audio files. Unlike `files_in`, this stays quick among many thousands."""
    suffixes = AUDIO_SUFFIXES + _PHONE_SUFFIXES
    names = _names(folder, lambda entry: entry.name.lower().endswith(suffixes) and entry.is_file())
    return [name for name in names if name.lower().endswith(AUDIO_SUFFIXES)] or names


def subfolders(folder: Path) -> list[Path]:
    return [folder / name for name in _names(folder, lambda entry: entry.is_dir())]


def _names(folder: Path, wanted: Callable[[os.DirEntry[str]], bool]) -> list[str]:
    if not folder.is_dir():
        return []
    with os.scandir(folder) as entries:
        names = [entry.name for entry in entries if not entry.name.startswith((".", "__MACOSX")) and wanted(entry)]
    return sorted(names, key=lambda name: (natural_key(name), name))


def numbered_files(folder: Path, stem: str) -> list[Path]:
    """The audio files STEM_1, STEM_2 and so on, in order. A gap or a repeated number is an error."""
    found = [
        (int(match[1]), path)
        for path in files_in(folder, AUDIO_SUFFIXES + _PHONE_SUFFIXES + _VIDEO_SUFFIXES)
        if (match := re.fullmatch(rf"{re.escape(stem)}[_ -]?(\d+)", path.stem, re.IGNORECASE))
    ]
    found = [(number, path) for number, path in found if path.suffix.lower() in AUDIO_SUFFIXES] or found
    numbers = sorted(number for number, _ in found)
    if numbers not in (list(range(len(found))), list(range(1, len(found) + 1))):
        raise InputError(f"{folder}: the {stem}_N files are numbered {numbers}; number them 1, 2, 3 ... once each")
    return [path for _, path in sorted(found)]


def read_alike(paths: Sequence[Path], dtype: str = "float64") -> tuple[list[Array], int]:
    """Reads files that must share one rate and channel count."""
    signals, rates = zip(*(read_audio(path, dtype) for path in paths), strict=True)
    for path, signal, rate in zip(paths, signals, rates, strict=True):
        if rate != rates[0]:
            raise InputError(f"sample rates differ: {paths[0]} has {rates[0]} Hz and {path} has {rate} Hz")
        if signal.shape[1] != signals[0].shape[1]:
            raise InputError(
                f"channel counts differ: {paths[0]} has {signals[0].shape[1]} and {path} has {signal.shape[1]}"
            )
    return list(signals), rates[0]


def stack_equal(signals: Sequence[Array], paths: Sequence[Path], axis: int = 0) -> Array:
    for path, signal in zip(paths, signals, strict=True):
        if len(signal) != len(signals[0]):
            raise InputError(f"lengths differ: {paths[0]} has {len(signals[0])} samples and {path} has {len(signal)}")
    return np.stack(signals, axis)


def read_recording(paths: Sequence[Path], dtype: str = "float64", caveat: str = "") -> tuple[Array, int]:
    """The files' channels side by side, at the highest rate. `caveat` ends a warning that the files differ."""
    signals, rates = zip(*(read_audio(path, dtype) for path in paths), strict=True)
    fs = max(rates)
    if len(paths) > 1 and any(signal.shape[1] > 1 for signal in signals):
        counts = " + ".join(str(signal.shape[1]) for signal in signals)
        warn(f"the files are joined into one recording of {counts} channels. To separate each alone, pass --each.")
    if slower := [f"{path} ({rate} Hz)" for path, rate in zip(paths, rates, strict=True) if rate < fs]:
        warn(f"sample rates differ: resampled {', '.join(slower)} to {fs} Hz{caveat}")
    parts = [
        signal if rate == fs else scratch.joined(resampled_blocks(signal, 0, len(signal), rate, fs))
        for signal, rate in zip(signals, rates, strict=True)
    ]
    longest = max(map(len, parts))
    gaps = {path: (longest - len(part)) / fs for path, part in zip(paths, parts, strict=True) if len(part) < longest}
    if gaps:
        padded = ", ".join(f"{path} ({seconds:.3g} s)" for path, seconds in gaps.items())
        warn(f"lengths differ: added silence at the end of {padded}{caveat}")
    return media.side_by_side(parts), fs


def write_audio(signals: dict[Path, Array], fs: int) -> None:
    """Writes 32-bit float WAVs, which cannot clip: equal signals give equal bytes. None appears until all are whole."""
    with ExitStack() as unfinished:
        for path, signal in signals.items():
            partial = unfinished.enter_context(atomic(path))
            container = "RF64" if signal.size * 4 > _LARGEST_WAV else "WAV"
            try:
                with soundfile.SoundFile(partial, "w", fs, signal.shape[1], "FLOAT", format=container) as file:
                    for start in range(0, len(signal), _BLOCK):
                        file.write(signal[start : start + _BLOCK])
            except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that a write was whole.
                raise InputError(f"{path}: could not be written. Is the disk full, or the folder read-only?") from None
            containers.clear_timestamp(partial)


def resampled_blocks(signal: Array, start: int, stop: int, fs: float, target: float) -> Iterator[Array]:
    """`signal[start:stop]`, which is zero where it reaches outside, at another rate and a part at a time."""
    import soxr

    stream = None if fs == target else soxr.ResampleStream(fs, target, signal[0].size, signal.dtype, "VHQ")
    for span in scratch.spans(start, stop):
        block = np.zeros((span.stop - span.start, *signal.shape[1:]), signal.dtype)
        inside = signal[max(span.start, 0) : max(span.stop, 0)]
        block[max(-span.start, 0) :][: len(inside)] = inside
        yield stream.resample_chunk(block, last=span.stop == stop) if stream else block


def resample(signal: Array, fs: int, target: int) -> Array:
    if fs == target:
        return signal
    import soxr

    return np.asarray(soxr.resample(signal, fs, target, quality="VHQ"))
