"""Sound that lies beyond the end that a file's header states, where decoders stop without a word."""

import re
from pathlib import Path
from typing import BinaryIO, Literal

from bss.audio import containers
from bss.base.errors import warn

_FLAC_START = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")  # With the header of its first block.
_CHUNK_NAME = re.compile(rb"[A-Za-z0-9_][ -~]{3}")
_CHUNKED = (b"RIFF", b"RF64", b"FORM")
_FINAL_TAGS = (b"TAG", b"APETAGEX", b"LYRICSBEGIN")
_NEGLIGIBLE_BYTES = 64  # Writers miscount by a header or a frame.
_READ_BYTES = 1 << 22


def warn_of_unread(path: Path, file_format: str) -> None:
    """`file_format` is soundfile's name for it."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = _second_flac(file) if file_format == "FLAC" else _after_chunks(file, size, containers.head_of(path))
    if start is None:
        return
    if containers.head_of(path, start).startswith((b"fLaC", *_CHUNKED)):
        cause = "another file begins there. Join files with an audio program, not byte by byte"
    else:
        cause = "its header states too little, as after a recorder's crash. Repair it with an audio program"
    warn(f"{path}: the last {max((size - start) / size, 0.01):.0%} of the file is not read: {cause}.")


def _second_flac(file: BinaryIO) -> int | None:
    position = containers.after_id3(file, 0) + 1
    while True:
        file.seek(position)
        block = file.read(_READ_BYTES)
        if match := _FLAC_START.search(block):
            return position + match.start()
        if len(block) < _READ_BYTES:
            return None
        position += _READ_BYTES - 8


def _after_chunks(file: BinaryIO, size: int, head: bytes) -> int | None:
    """Where something follows the samples of a WAV or AIFF file that is no chunk, tag or padding."""
    if head[:4] not in _CHUNKED:
        return None
    is_aiff = head[:4] == b"FORM"
    found = containers.chunks(file, ">" if is_aiff else "<", containers.rf64_length(head))
    position, length = next(((at + length, length) for name, at, length in found if name in (b"data", b"SSND")), (0, 0))
    if containers.is_placeholder(length):  # Such a file is read to its end.
        return None
    while size - position > _NEGLIGIBLE_BYTES:
        # Not every writer pads a chunk of odd length.
        starts = (position + position % 2, position, position + 1)
        ends = (_end_of_metadata(file, start, size, "big" if is_aiff else "little") for start in starts)
        if (end := next(filter(None, ends), None)) is None:
            file.seek(position)
            is_padding = not any(block.strip(b"\0") for block in iter(lambda: file.read(_READ_BYTES), b""))
            return None if is_padding else position
        position = end
    return None


def _end_of_metadata(file: BinaryIO, start: int, size: int, byte_order: Literal["big", "little"]) -> int | None:
    """Of the chunk or tag that begins at `start`, if one does."""
    if (end := containers.after_id3(file, start)) > start:
        return end
    file.seek(start)
    head = file.read(16)
    if head.startswith(_FINAL_TAGS):
        return size
    end = start + 8 + int.from_bytes(head[4:8], byte_order)
    is_chunk = _CHUNK_NAME.match(head) and not head.startswith(_CHUNKED) and end <= size + _NEGLIGIBLE_BYTES
    return end if is_chunk else None
