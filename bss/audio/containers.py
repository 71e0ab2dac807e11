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
_SIGNATURES = (*_CHUNKED, _MATROSKA, b"RIFX", b"riff", b"fLaC", b"OggS", b"ID3", b"caff", b".snd", b"NIST_1A")

MP3_SLACK = 2304  # Encoders differ by up to two frames of samples in what they count.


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
    with path.open("rb") as file:
        head = head_of(path, after_id3(file, 0))
    return "aac" if len(head) > 1 and head[0] == 0xFF and head[1] & 0xF6 == 0xF0 else None


def has_signature(path: Path) -> bool:
    head = head_of(path)
    return head.startswith(_SIGNATURES) or head[4:8] in _FIRST_BOXES


def after_id3(file: BinaryIO, start: int) -> int:
    """Where the ID3 tags end that begin at `start`, if any do."""
    file.seek(start)
    while len(head := file.read(10)) == 10 and head[:3] == b"ID3" and head[3] < 5 and max(head[6:]) < 128:
        start = file.seek(sum(byte << shift for byte, shift in zip(head[6:], (21, 14, 7, 0), strict=True)), os.SEEK_CUR)
    return start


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
        found = chunks(file, data_length=rf64_length(head))
        start, length = next(((at, length) for name, at, length in found if name == b"data"), (size, 0))
    if not is_placeholder(length) or start + length + 8 > size:
        return None
    name, claimed = struct.unpack_from("<4sI", head_of(path, start + length))
    tags_follow = name.replace(b" ", b"").isalnum() and start + length + 8 + claimed <= size
    return None if tags_follow else start


def chunk_content(path: Path, wanted: bytes) -> bytes:
    """The start of a WAV file's first chunk of that name, before or after the samples. Empty if there is none."""
    head = head_of(path)
    if head[:4] not in (b"RIFF", b"RF64"):
        return b""
    with path.open("rb") as file:
        for name, start, length in chunks(file, data_length=rf64_length(head)):
            if name == wanted:
                return head_of(path, start)[:length]
            if not name.replace(b" ", b"").isalnum():  # Samples, after a length that was only a placeholder.
                break
    return b""


def rf64_length(head: bytes) -> int | None:
    return int.from_bytes(head[28:36], "little") if head[:4] == b"RF64" else None


def chunks(file: BinaryIO, byte_order: str = "<", data_length: int | None = None) -> Iterator[tuple[bytes, int, int]]:
    """The name of each chunk of a WAV or AIFF file, and the start and stated length of its content."""
    size = file.seek(0, os.SEEK_END)
    file.seek(12)
    while len(chunk := file.read(8)) == 8:
        name, length = struct.unpack(f"{byte_order}4sI", chunk)
        start, length = file.tell(), data_length if name == b"data" and data_length is not None else length
        yield name, start, length
        file.seek(min(start + length + length % 2, size))


def is_placeholder(length: int) -> bool:
    return any(length in sizes for sizes in _STREAMED_SIZES)


def _missing(missing_bytes: int, tolerated: int = 8) -> str | None:
    """Some writers of WAV count a chunk's own header into its length."""
    return f"its header promises {missing_bytes} more bytes" if missing_bytes > tolerated else None


def _chunk_fault(file: BinaryIO, size: int, byte_order: str) -> str | None:
    for name, start, length in chunks(file, byte_order):
        if name in (b"data", b"SSND"):
            return None if is_placeholder(length) else _missing(start + length - size)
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


def movie_clock(path: Path) -> int | None:
    """The ticks in a second of an MP4's edit lists, to which they round a track's length."""
    with path.open("rb") as file:
        boxes = _boxes(file, path.stat().st_size)
        index = next((head_of(path, start) for name, start, _ in boxes if name == b"moov"), b"")
    header = index.partition(b"mvhd")[2]
    return int.from_bytes(header[20:24] if header[:1] == b"\1" else header[12:16]) or None


def _boxes(file: BinaryIO, size: int) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and stated length of each outer box of an MP4, M4A or MOV file."""
    start = 0
    while start + 8 <= size:
        file.seek(start)
        length, name = struct.unpack(">I4s", file.read(8))
        if length == 1:
            length = int.from_bytes(file.read(8))
        yield name, start, length
        if length < 8:  # Zero means "to the end of the file".
            return
        start += length


def _box_fault(file: BinaryIO, size: int) -> str | None:
    """Only the boxes that matter are held to their length: phones append data of their own."""
    names = []
    for name, start, length in _boxes(file, size):
        if name in (b"moov", b"moof", b"mdat") and start + length > size:
            return _missing(start + length - size, tolerated=0)
        names.append(name)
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
