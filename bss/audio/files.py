"""Audio files to (samples, channels) arrays and back."""

import os
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import atomic, files_in, natural_key
from bss.base.limits import MAX_SECONDS

AUDIO_SUFFIXES = (".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".rf64", ".w64")

_BLOCK = 1 << 20
_STREAMED_SIZES = (0, 0x7FFFFFFF, 0x7FFFF000, 0xFFFFFFFF)  # What recorders and pipes write for "not known".


@dataclass(frozen=True)
class Header:
    fs: int
    samples: int
    channels: int

    def __str__(self) -> str:
        return f"{self.samples} samples of {self.channels} channels at {self.fs} Hz"


@contextmanager
def _opened(path: Path) -> Iterator[soundfile.SoundFile]:
    if not path.is_file():
        raise InputError(f"{path}: {'a folder, not an audio file' if path.is_dir() else 'no such file'}")
    if path.stat().st_size == 0:
        raise InputError(f"{path}: the file is empty")
    _refuse_truncated(path)
    try:
        with soundfile.SoundFile(os.fsencode(path) if os.name == "posix" else path) as file:
            if file.frames == 0:
                raise InputError(f"{path}: the file is empty: it holds no samples")
            yield file
    except (soundfile.LibsndfileError, TypeError) as error:  # TypeError: headerless .raw files.
        reason = str(getattr(error, "error_string", error)).rstrip(".")
        raise InputError(
            f"{path}: not a readable audio file, or truncated ({reason}). WAV, FLAC, OGG, MP3 and AIFF work."
        ) from None


def header(path: Path) -> Header:
    with _opened(path) as file:
        return Header(file.samplerate, file.frames, file.channels)


def read_audio(path: Path, dtype: str = "float64") -> tuple[Array, int]:
    with _opened(path) as file:
        return _finite(_decode(file, path, dtype), path), file.samplerate


def read_excerpt(path: Path, start: float, seconds: float) -> tuple[Array, int]:
    with _opened(path) as file:
        file.seek(min(round(start * file.samplerate), file.frames))
        return _finite(file.read(round(seconds * file.samplerate), always_2d=True), path), file.samplerate


def _finite(samples: Array, path: Path) -> Array:
    if not np.isfinite(samples).all():
        raise InputError(f"{path}: holds NaN or infinite samples")
    return samples


def _decode(file: soundfile.SoundFile, path: Path, dtype: str) -> Array:
    length_known = file.frames < 2**62
    if length_known and file.frames > MAX_SECONDS * file.samplerate:
        raise InputError(f"{path}: longer than the limit of {MAX_SECONDS // 3600} hours. Split it.")
    samples: Array = file.read(file.frames if length_known else _BLOCK, dtype, always_2d=True)
    if not length_known:
        blocks = [samples]
        while len(blocks[-1]) == _BLOCK:
            blocks.append(file.read(_BLOCK, dtype, always_2d=True))
        return np.concatenate(blocks)
    # Without a header that counts its frames, an MP3's declared length is an estimate.
    counted = file.format != "MP3" or any(tag in _head(path) for tag in (b"Xing", b"Info"))
    if counted and len(samples) < file.frames - (2304 if file.format == "MP3" else 0):
        raise InputError(f"{path}: truncated: {len(samples)} of {file.frames} samples are there")
    return samples


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _refuse_truncated(path: Path) -> None:
    """libsndfile reads what is left of a WAV, AIFF or Ogg file without a word, so check the container."""
    head, size = _head(path), path.stat().st_size
    if head[:4] == b"OggS":
        with path.open("rb") as file:
            file.seek(max(0, size - 70_000))
            last_page = b"OggS\0" + file.read().rpartition(b"OggS\0")[2]
        table = last_page[27 : 27 + last_page[26]] if len(last_page) > 26 else b""
        if len(last_page) < 27 + len(table) + sum(table):
            raise InputError(f"{path}: truncated: its last Ogg page is incomplete")
    elif head[:4] == b"RF64" and len(head) >= 28:
        _refuse_missing(path, struct.unpack_from("<Q", head, 20)[0] + 8 - size)
    elif head[:4] in (b"RIFF", b"FORM"):
        layout = "<4sI" if head[:4] == b"RIFF" else ">4sI"
        with path.open("rb") as file:
            file.seek(12)
            while len(chunk := file.read(8)) == 8:
                name, length = struct.unpack(layout, chunk)
                if name in (b"data", b"SSND"):
                    _refuse_missing(path, 0 if length in _STREAMED_SIZES else file.tell() + length - size)
                    return
                file.seek(length + length % 2, 1)


def _refuse_missing(path: Path, missing_bytes: int) -> None:
    if missing_bytes > 8:
        raise InputError(f"{path}: truncated: its header promises {missing_bytes} more bytes")


def audio_names(folder: Path) -> list[str]:
    """The names of the folder's audio files. Unlike `files_in`, this stays quick among many thousands."""
    return _names(folder, lambda entry: entry.name.lower().endswith(AUDIO_SUFFIXES) and entry.is_file())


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
        for path in files_in(folder, AUDIO_SUFFIXES)
        if (match := re.fullmatch(rf"{re.escape(stem)}[_ -]?(\d+)", path.stem, re.IGNORECASE))
    ]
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


def read_recording(paths: Sequence[Path], dtype: str = "float64") -> tuple[Array, int]:
    """One multichannel file, or one mono file per microphone."""
    signals, fs = read_alike(paths, dtype)
    if len(paths) == 1:
        return signals[0], fs
    if signals[0].shape[1] != 1:
        raise InputError(f"{paths[0]} is not mono. Give one multichannel file, or one mono file per microphone.")
    return stack_equal([signal[:, 0] for signal in signals], paths, axis=1), fs


def write_audio(signals: dict[Path, Array], fs: int) -> None:
    """Writes 32-bit float WAVs, which cannot clip. None appears until all are complete."""
    with ExitStack() as unfinished:
        for path, signal in signals.items():
            partial = unfinished.enter_context(atomic(path))
            container = "RF64" if signal.size * 4 > 2**32 - 4096 else "WAV"
            try:
                with soundfile.SoundFile(partial, "w", fs, signal.shape[1], "FLOAT", format=container) as file:
                    for start in range(0, len(signal), _BLOCK):
                        file.write(signal[start : start + _BLOCK])
            except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that a write was whole.
                raise InputError(f"{path}: could not be written. Is the disk full, or the folder read-only?") from None


def resample(signal: Array, fs: int, target: int) -> Array:
    if fs == target:
        return signal
    import soxr

    return np.asarray(soxr.resample(signal, fs, target, quality="VHQ"))
