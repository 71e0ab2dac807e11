"""Audio files to (samples, channels) arrays and back."""

import errno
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

from bss.audio import containers, decoding, media, mpeg, ogg, ogg_codecs, raw, unread, wav
from bss.audio.resampling import resample as resample
from bss.audio.resampling import resampled_blocks as resampled_blocks
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError, warn
from bss.base.files import atomic, files_in, natural_key
from bss.base.limits import MAX_SECONDS

AUDIO_SUFFIXES = (".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".rf64", ".w64")
# Listed only where a folder has none of the above, so that originals beside their conversions do not count twice.
_PHONE_SUFFIXES = (".m4a", ".aac")
_VIDEO_SUFFIXES = (".mp4", ".mov", ".webm")
_UNSIGNED_SUFFIXES = (".mp3", ".mp2", ".aac")  # Of formats that begin with no signature.

_BLOCK = 1 << 20
_UNKNOWN_LENGTH = 2**62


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
    try:
        with ExitStack() as stack:
            yield _reader(path, stack)
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path}: not a readable audio file, or truncated ({error.error_string.rstrip('.')}). "
            f"WAV, FLAC, OGG, MP3, AIFF, M4A, AAC, MP4, MOV and WebM work. For raw PCM, {raw.ADVICE}."
        ) from None


def _reader(path: Path, stack: ExitStack) -> soundfile.SoundFile | str:
    def samples_from(start: int, layout: tuple[int, int, str, str, str]) -> soundfile.SoundFile:
        return stack.enter_context(soundfile.SoundFile(stack.enter_context(_Tail(path, start)), "r", *layout))

    if layout := _raw_layout(path):
        return samples_from(0, layout.for_soundfile(path))
    containers.refuse_truncated(path)
    if container_format := _format_for_pyav(path, _version(path)):
        return container_format
    name: bytes | Path | int = os.fsencode(path) if os.name == "posix" else path
    if path.suffix.lower() == ".raw":  # soundfile would go by the name, and not look for a header.
        name = stack.enter_context(path.open("rb")).fileno()
    file = stack.enter_context(soundfile.SoundFile(name, closefd=False))
    start = containers.uncounted_samples_start(path)
    if start and soundfile.check_format("RAW", file.subtype):
        file = samples_from(start, (file.samplerate, file.channels, file.subtype, "LITTLE", "RAW"))
    if file.frames == 0:
        raise decoding.no_samples(path)
    if file.format == "MP3" and mpeg.is_uncounted(path):  # With something other than a tag before its first frame.
        return "mp3"
    # soundfile fails at the end of a FLAC file that does not state its length.
    return "flac" if file.format == "FLAC" and file.frames >= _UNKNOWN_LENGTH else file


def _raw_layout(path: Path) -> raw.Layout | None:
    """MP3 and AAC are known by their names here, because a first sample of -1 looks like their header."""
    layout, suffix = raw.stated.get(), path.suffix.lower()
    if not (layout or suffix in raw.SUFFIXES) or suffix in _UNSIGNED_SUFFIXES or containers.has_signature(path):
        return None
    if layout is None:
        raise InputError(f"{path}: raw PCM does not state its layout. Convert it to WAV, or {raw.ADVICE}.")
    return layout


@lru_cache(maxsize=4096)
def _format_for_pyav(path: Path, version: tuple[int, ...]) -> str | None:
    if containers.head_of(path).startswith(b"OggS"):
        return None if ogg.is_plain(path) else "ogg"
    if mpeg.begins_as_mp3(path):
        return "mp3" if mpeg.is_uncounted(path) else None
    return containers.media_format(path)


def _decode_with_pyav(path: Path, container_format: str, dtype: str) -> tuple[Array, int]:
    if container_format == "ogg":
        return ogg_codecs.decode(path, dtype)
    return mpeg.decode(path, dtype) if container_format == "mp3" else media.decode(path, container_format, dtype)


def header(path: Path) -> Header:
    with _opened(path) as file:
        if isinstance(file, str):
            return _media_header(path, file, _version(path))
        return Header(file.samplerate, file.frames, file.channels)


def read_audio(path: Path, dtype: str = "float64") -> tuple[Array, int]:
    with _opened(path) as file:
        if isinstance(file, str):
            samples, fs = _decode_with_pyav(path, file, dtype)
            return _finite(samples, path), fs
        _warn_of_misreading(path, file)
        return _finite(_decode(file, path, dtype), path), file.samplerate


def _warn_of_misreading(path: Path, file: soundfile.SoundFile) -> None:
    if file.format != "RAW":
        unread.warn_of_unread(path, file.format)
    elif layout := _raw_layout(path):
        raw.warn_of_other_format(path, layout)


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
    return _decode_with_pyav(path, container_format, "float64")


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
        raise decoding.too_long(path)
    if not length_known:
        return scratch.joined(_blocks(file, dtype))
    samples: Array = file.read(out=scratch.zeros((file.frames, file.channels), dtype))
    # An MP3 of free bit rate may have no header that counts its frames. Its declared length is then an estimate.
    counted = file.format != "MP3" or mpeg.begins_as_mp3(path)
    if counted and len(samples) < file.frames - (containers.MP3_SLACK if file.format == "MP3" else 0):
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
    return decoding.side_by_side(parts), fs


def write_audio(
    signals: dict[Path, Array], fs: int, start: wav.TimeReference | None = None, mark: wav.Mark | None = None
) -> None:
    """Writes 32-bit float WAVs, which cannot clip: equal signals give equal bytes. None appears until all are whole."""
    try:
        with ExitStack() as unfinished:
            for path, signal in signals.items():
                wav.write(unfinished.enter_context(atomic(path)), signal, fs, start, mark)
    except OSError as error:
        reason = f"{path}: could not be written ({error.strerror}). Is the disk full, or the folder read-only?"
        raise (error if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError(reason)) from None
