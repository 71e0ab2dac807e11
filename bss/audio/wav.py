"""The WAV files that we write, and two things that they carry: their place in time, and what made them."""

import json
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bss.audio import containers
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import warn

LARGEST_RIFF = 2**32 - 1  # Bytes. Larger files are RF64.

_FLOAT = 3
_SOFTWARE = b"bss-bench"
# EBU Tech 3285: description, originator, its reference, date and time, time reference, version, and unused fields.
_BEXT = struct.Struct("<256x32s32x18sQH254x")
_BEXT_TIMES = struct.Struct("<320x18sQ")
_MARK_CHUNK, _MARK_VERSION = b"bssb", 1
_READ_BYTES = 1 << 22


@dataclass(frozen=True)
class TimeReference:
    """Where a Broadcast WAV lies: its first sample counted from midnight at `fs`, and its date and time as text."""

    samples: int
    fs: int
    origination: bytes

    def at(self, fs: int) -> "TimeReference":
        return replace(self, samples=(self.samples * fs + self.fs // 2) // self.fs % 2**64, fs=fs)


@dataclass(frozen=True)
class Mark:
    """The command that wrote a file, a hash of all that it was made from, and the files that make up its result."""

    command: str
    key: str
    files: tuple[str, ...]


def time_reference(path: Path) -> TimeReference | None:
    bext, layout = (containers.chunk_content(path, name) for name in (b"bext", b"fmt "))
    if len(bext) < _BEXT_TIMES.size or not (fs := int.from_bytes(layout[4:8], "little")):
        return None
    origination, samples = _BEXT_TIMES.unpack_from(bext)
    return TimeReference(samples, fs, origination)


def shared_time_reference(paths: Sequence[Path], fs: int) -> TimeReference | None:
    """For the files of one recording: that of the first that has one."""
    stated = {path: reference for path in paths if (reference := time_reference(path))}
    if not stated:
        return None
    leader, chosen = next(iter(stated.items()))
    lags = {path: one.samples / one.fs - chosen.samples / chosen.fs for path, one in stated.items()}
    if apart := [path for path, lag in lags.items() if abs(lag) * min(stated[path].fs, chosen.fs) > 0.75]:
        others = ", ".join(f"{path} ({lags[path]:+.6g} s)" for path in apart)
        warn(
            f"time references differ: the outputs get that of {leader}, so the channels of {others} are out of place "
            "by that much. Files are joined at their first samples."
        )
    return chosen.at(fs)


def write(path: Path, signal: Array, fs: int, start: TimeReference | None = None, mark: Mark | None = None) -> None:
    """32-bit float. Equal arguments give equal bytes."""
    with path.open("wb") as file:
        file.seek(len(_header(signal, fs, start, mark, 0)))
        checksum = 0
        for span in scratch.spans(0, len(signal)):
            block = np.ascontiguousarray(signal[span], "<f4").data
            checksum = zlib.crc32(block, checksum)
            file.write(block)
        file.seek(0)
        file.write(_header(signal, fs, start, mark, checksum))


def _header(signal: Array, fs: int, start: TimeReference | None, mark: Mark | None, checksum: int) -> bytes:
    samples, channels = signal.shape
    size = 4 * signal.size
    chunks = _chunk(b"fmt ", struct.pack("<HHIIHHH", _FLOAT, channels, fs, 4 * channels * fs, 4 * channels, 32, 0))
    chunks += _chunk(b"fact", struct.pack("<I", min(samples, 2**32 - 1)))
    if start:
        chunks += _chunk(b"bext", _BEXT.pack(_SOFTWARE, start.origination, start.at(fs).samples, 1))
    if mark:
        content = {"version": _MARK_VERSION, **vars(mark), "crc32": f"{checksum:08x}"}
        chunks += _chunk(_MARK_CHUNK, json.dumps(content).encode())
    riff_size = len(b"WAVE" + chunks) + 8 + size
    if riff_size < LARGEST_RIFF:
        return struct.pack("<4sI4s", b"RIFF", riff_size, b"WAVE") + chunks + struct.pack("<4sI", b"data", size)
    sizes = _chunk(b"ds64", struct.pack("<QQQI", riff_size + 36, size, samples, 0))
    return b"RF64\xff\xff\xff\xffWAVE" + sizes + chunks + b"data\xff\xff\xff\xff"


def _chunk(name: bytes, content: bytes) -> bytes:
    content += b" " * (len(content) % 2)  # Only the mark can be odd, and some readers overlook a padding byte.
    return struct.pack("<4sI", name, len(content)) + content


def mark_of(path: Path) -> Mark | None:
    """None unless we wrote the file, and its samples are still as we wrote them."""
    try:
        content = json.loads(containers.chunk_content(path, _MARK_CHUNK))
        mark = Mark(content["command"], content["key"], tuple(map(str, content["files"])))
        return mark if (content["version"], content["crc32"]) == (_MARK_VERSION, _checksum(path)) else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def is_from_before_marks(path: Path) -> bool:
    """Release 0.2.0 left no mark, but unlike other programs it cleared the time in libsndfile's PEAK chunk."""
    return path.is_file() and containers.chunk_content(path, b"PEAK")[4:8] == bytes(4)


def _checksum(path: Path) -> str:
    checksum = 0
    with path.open("rb") as file:
        file.seek(next((start for name, start, _ in containers.chunks(file) if name == b"data"), 0))
        while block := file.read(_READ_BYTES):
            checksum = zlib.crc32(block, checksum)
    return f"{checksum:08x}"
