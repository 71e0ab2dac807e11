"""The structure of an Ogg file: a chain of links, each with one or more streams whose pages are interleaved."""

import re
import struct
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

_HEADER = struct.Struct("<4sxBqIIIB")
_CONTINUED, _FIRST, _LAST = 1, 2, 4
_FULL_SEGMENT = 255
_SEARCH_BYTES = 1 << 16
_BARE_LIBOPUS = re.compile(rb"OpusTags.\x00{3}libopus ", re.DOTALL)
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
# The samples at 48 kHz in a frame of each configuration of Opus (RFC 6716, section 3.1).
_OPUS_FRAMES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4

VORBIS, OPUS = b"\x01vorbis", b"OpusHead"


@dataclass(frozen=True)
class Page:
    """The packets that end on a page. `granule` counts the stream's samples up to the end of the last of them."""

    link: int
    stream: int
    packets: list[bytes]
    granule: int
    is_first: bool
    is_last: bool
    follows_loss: bool


def links(file: BinaryIO) -> Iterator[Iterator[Page]]:
    return (link for _, link in groupby(_pages(file), lambda page: page.link))


def is_plain(path: Path) -> bool:
    """Whether libsndfile reads it rightly: one stream of Vorbis or Opus whose channels need no sorting, and whose
    granules count its samples from zero, without a gap.
    """
    with path.open("rb") as file:
        pages = _pages(file)
        first = next(pages, None)
        if first is None or not (head := first.packets[0]).startswith((VORBIS, OPUS)) or len(head) < 19:
            return False
        is_opus = head.startswith(OPUS)
        is_sorted, count = head[9 if is_opus else 11] <= 2, 0
        headers_left, samples_in = (1, _opus_samples) if is_opus else (2, _vorbis_counter(head))
        for page in pages:
            if page.is_first or page.stream != first.stream or page.follows_loss:
                return False
            headers, sound = page.packets[:headers_left], page.packets[headers_left:]
            headers_left -= len(headers)
            is_sorted = is_sorted or any(map(is_by_libsndfile, headers))
            count += sum(map(samples_in, filter(None, sound)))
            if sound and (page.granule > count or (page.granule < count and not page.is_last)):
                return False
        return is_sorted


def is_by_libsndfile(packet: bytes) -> bool:
    """Whether this is its list of tags. It stores channels as it is given them, and not in the format's order."""
    tags = packet.lower()
    if _BARE_LIBOPUS.match(packet):  # It leaves no name here, whereas opusenc, FFmpeg and GStreamer leave theirs.
        return b"encoder=libsndfile" in tags or (b"encoder=" not in tags and tags.endswith(bytes(8)))
    return packet.startswith(b"\x03vorbis") and b"encoder=libsndfile" in tags


def _opus_samples(packet: bytes) -> int:
    frames = (1, 2, 2, int.from_bytes(packet[1:2]) & 63)[packet[0] & 3]
    return frames * _OPUS_FRAMES[packet[0] >> 3]


def _vorbis_counter(head: bytes) -> Callable[[bytes], int]:
    """For the usual two modes, a short block and a long. Others are miscounted, and so go to the other decoder."""
    exponents, previous = int.from_bytes(head[28:29]), 0

    def samples_in(packet: bytes) -> int:
        nonlocal previous
        earlier, previous = previous, 1 << (exponents >> 4 if packet[0] & 2 else exponents & 15)
        return (earlier + previous) // 4 if earlier else 0

    return samples_in


def _pages(file: BinaryIO) -> Iterator[Page]:
    """Those on which a packet ends. A packet that began on a lost page is left out."""
    link, was_first = 0, True
    begun: dict[int, bytes | None] = {}
    numbers: dict[int, int] = defaultdict(int)
    lost = set()
    for flags, granule, stream, number, table, body in _intact_pages(file):
        is_first = bool(flags & _FIRST)
        link, was_first = link + (is_first and not was_first), is_first
        if number != numbers[stream] and not is_first:
            lost.add(stream)
            begun[stream] = None
        numbers[stream] = number + 1
        carried = begun.get(stream) if flags & _CONTINUED else b""
        packets, start, end = [], 0, 0
        for size in table:
            end += size
            if size < _FULL_SEGMENT:
                if carried is not None:
                    packets.append(carried + body[start:end])
                carried, start = b"", end
        begun[stream] = None if carried is None else carried + body[start:]
        if packets:
            yield Page(link, stream, packets, granule, is_first, bool(flags & _LAST), stream in lost)
            lost.discard(stream)


def _intact_pages(file: BinaryIO) -> Iterator[tuple[int, int, int, int, bytes, bytes]]:
    """As a player does, this passes over whatever is not a page with the right checksum."""
    start = 0
    while len(header := file.read(_HEADER.size)) == _HEADER.size:
        magic, flags, granule, stream, number, stated, segments = _HEADER.unpack(header)
        table = file.read(segments)
        body = file.read(sum(table))
        if magic == b"OggS" and checksum(header + table + body) == stated:
            yield flags, granule, stream, number, table, body
            start = file.tell()
        else:
            file.seek(start + 1)
            found = file.read(_SEARCH_BYTES).find(b"OggS")
            start = file.seek(start + 1 + (found if found >= 0 else _SEARCH_BYTES - 3))


def checksum(page: bytes) -> int:
    """Ogg's CRC is zlib's with every bit in the opposite order, and with no inversion."""
    blanked = page[:22] + bytes(4) + page[26:]
    mirrored = zlib.crc32(blanked.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED))
