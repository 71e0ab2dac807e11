"""What a file's own structure says: its kind, and whether it is whole. Decoders read a remnant without a word."""

import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from bss.base.errors import InputError

# What programs write for "not known" into a pipe. Some subtract their header, or round down to whole frames.
_STREAMED_SIZES = (
    range(1),
    range(0x7FFF0000, 0x7FFF0001),
    range(0x7FFFEF00, 0x7FFFF001),
    range(0x7FFFFF00, 0x80000001),
    range(0xFFFFFF00, 0x100000000),
)
_CHUNKED = (b"RIFF", b"RF64", b"FORM")
_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip")
_MATROSKA = b"\x1a\x45\xdf\xa3"
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"
_W64_CHUNK_HEADER = 24


def head_of(path: Path, start: int = 0) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(4096)


def media_format(path: Path) -> str | None:
    """FFmpeg's name for the container, if it is one of phones and cameras. The content decides, not the suffix."""
    head = head_of(path)
    if head[:4] == _MATROSKA:
        return "matroska"
    if head[4:8] in _FIRST_BOXES and head[:4] not in _CHUNKED:
        return "mov"
    if head[:3] == b"ID3" and len(head) >= 10:
        tag_size = sum(byte << shift for byte, shift in zip(head[6:10], (21, 14, 7, 0), strict=True))
        head = head_of(path, 10 + tag_size)
    return "aac" if len(head) > 1 and head[0] == 0xFF and head[1] & 0xF6 == 0xF0 else None


def refuse_truncated(path: Path) -> None:
    head, size = head_of(path), path.stat().st_size
    with path.open("rb") as file:
        if head[:4] == b"OggS":
            cause = _ogg_fault(file, size)
        elif head[:4] == b"RF64" and len(head) >= 28:
            promised = struct.unpack_from("<Q", head, 20)[0]
            cause = _missing(promised + 8 - size) if promised < 2**62 else None
        elif head[:4] in _CHUNKED:
            cause = _chunk_fault(file, size, "<" if head[:4] == b"RIFF" else ">")
        elif head[:4] == b"riff":
            cause = _w64_fault(file, size)
        elif head[:4] == _MATROSKA:
            cause = _matroska_fault(file, size)
        else:
            cause = _box_fault(file, size) if head[4:8] in _FIRST_BOXES else None
    if cause:
        raise InputError(f"{path}: truncated: {cause}")


def uncounted_samples_start(path: Path) -> int | None:
    """Where a WAV's samples begin, if they run on past the placeholder that its header has for their length."""
    head, size = head_of(path), path.stat().st_size
    if head[:4] not in (b"RIFF", b"RF64"):
        return None
    with path.open("rb") as file:
        start, length = next(((at, length) for name, at, length in _chunks(file) if name == b"data"), (size, 0))
    if head[:4] == b"RF64":
        length = int.from_bytes(head[28:36], "little")
    if not _is_placeholder(length) or start + length + 8 > size:
        return None
    name, claimed = struct.unpack_from("<4sI", head_of(path, start + length))
    tags_follow = name.replace(b" ", b"").isalnum() and start + length + 8 + claimed <= size
    return None if tags_follow else start


def clear_timestamp(path: Path) -> None:
    """libsndfile puts the time of writing into a float WAV's PEAK chunk, after the chunk's version."""
    with path.open("r+b") as file:
        for name, start, _ in _chunks(file):
            if name == b"PEAK":
                file.seek(start + 4)
                file.write(bytes(4))
            if name == b"data":
                return


def _chunks(file: BinaryIO, byte_order: str = "<") -> Iterator[tuple[bytes, int, int]]:
    """The name of each chunk of a WAV or AIFF file, and the start and stated length of its content."""
    file.seek(12)
    while len(chunk := file.read(8)) == 8:
        name, length = struct.unpack(f"{byte_order}4sI", chunk)
        start = file.tell()
        yield name, start, length
        file.seek(start + length + length % 2)


def _is_placeholder(length: int) -> bool:
    return any(length in sizes for sizes in _STREAMED_SIZES)


def _missing(missing_bytes: int, tolerated: int = 8) -> str | None:
    """Some writers of WAV count a chunk's own header into its length."""
    return f"its header promises {missing_bytes} more bytes" if missing_bytes > tolerated else None


def _chunk_fault(file: BinaryIO, size: int, byte_order: str) -> str | None:
    for name, start, length in _chunks(file, byte_order):
        if name in (b"data", b"SSND"):
            return None if _is_placeholder(length) else _missing(start + length - size)
    return None


def _ogg_fault(file: BinaryIO, size: int) -> str | None:
    file.seek(max(0, size - 70_000))
    last_page = b"OggS\0" + file.read().rpartition(b"OggS\0")[2]
    table = last_page[27 : 27 + last_page[26]] if len(last_page) > 26 else b""
    return "its last Ogg page is incomplete" if len(last_page) < 27 + len(table) + sum(table) else None


def _w64_fault(file: BinaryIO, size: int) -> str | None:
    start = 40
    while start + _W64_CHUNK_HEADER <= size:
        file.seek(start)
        name, length = struct.unpack("<4s12xQ", file.read(_W64_CHUNK_HEADER))
        if name == b"data":
            return _missing(start + length - size) if length < 2**62 else None
        start += max(length + -length % 8, _W64_CHUNK_HEADER)
    return None


def _box_fault(file: BinaryIO, size: int) -> str | None:
    """MP4, M4A and MOV. Only the boxes that matter are held to their length: phones append data of their own."""
    start, names = 0, []
    while start + 8 <= size:
        file.seek(start)
        length, name = struct.unpack(">I4s", file.read(8))
        if length == 1:
            length = int.from_bytes(file.read(8))
        if name in (b"moov", b"moof", b"mdat") and start + length > size:
            return _missing(start + length - size, tolerated=0)
        names.append(name)
        if length < 8:  # Zero means "to the end of the file".
            break
        start += length
    if b"moov" not in names:
        return "its index is missing, as when a recording is not stopped properly"
    return "its last fragment has no samples" if names[-1] == b"moof" else None


def _matroska_fault(file: BinaryIO, size: int) -> str | None:
    """Browsers leave the lengths of the outer elements open, so those are entered, down to the blocks."""
    while file.tell() < size:
        name, coded = _matroska_number(file), _matroska_number(file)
        if name is None or coded is None:
            return "it ends inside a block" if file.tell() >= size else None
        open_ended = (1 << 7 * len(coded)) - 1
        length = int.from_bytes(coded) & open_ended
        if length == open_ended:
            continue
        end = file.tell() + length
        if end > size or name == _MATROSKA_SEGMENT:
            return _missing(end - size, tolerated=0)
        file.seek(length, os.SEEK_CUR)
    return None


def _matroska_number(file: BinaryIO) -> bytes | None:
    """Its first byte has a leading zero for each byte that follows."""
    first = file.read(1)
    if first in (b"", b"\0"):
        return None
    following = 8 - first[0].bit_length()
    rest = file.read(following)
    return first + rest if len(rest) == following else None
