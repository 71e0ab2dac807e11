"""MP3 files whose length no header states: those written to a pipe, and several that were joined.

libsndfile stops at a guess from the first frame's bit rate, or at the end of the first part, so we walk the frames.
"""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, groupby
from pathlib import Path
from typing import BinaryIO

from bss.audio import containers, decoding
from bss.audio.decoding import Block
from bss.base.arrays import Array
from bss.base.errors import InputError

_LOW_RATE_KILOBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
# By whether it is MPEG-1, and by layer.
_KILOBITS = {
    (True, 1): tuple(range(32, 449, 32)),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): _LOW_RATE_KILOBITS,
    (False, 3): _LOW_RATE_KILOBITS,
}
_RATES = (44100, 48000, 32000)
_RATE_DIVISORS = {3: 1, 2: 2, 0: 4}  # By the field for the version.
_DECODER_DELAY = 529
_FRAMES_IN_A_ROW = 3  # Tags and pictures hold bytes that look like one header, but not like so many that fit together.
_SEARCH_BYTES = 4096


@dataclass(frozen=True)
class _Header:
    layer: int
    samples: int
    size: int
    content_start: int


@dataclass(frozen=True)
class _Summary:
    """What an encoder states in a first frame without sound: Xing's or Fraunhofer's header, and LAME's addition."""

    frames: int = 0
    size: int = 0
    delay: int = 0
    padding: int = 0


def begins_as_mp3(path: Path) -> bool:
    with path.open("rb") as file:
        return _in_step(file, containers.after_id3(file, 0))


def is_uncounted(path: Path) -> bool:
    """Whether it has frames that its first does not count."""
    with path.open("rb") as file:
        first = next(_frames(file), None)
        if first is None:  # A free bit rate, which libsndfile reads.
            return False
        summary = _summary(first)
        if not (summary and summary.frames and summary.size):
            return True
        file.seek(file.tell() - len(first) + summary.size)
        return next(_frames(file), None) is not None


def decode(path: Path, dtype: str) -> tuple[Array, int]:
    with decoding.using_pyav(path), path.open("rb") as file:
        parts = groupby(_numbered(_frames(file)), lambda numbered: numbered[:2])
        blocks = (_part((frame for *_, frame in part), summary, path, dtype) for (_, summary), part in parts)
        (track,) = decoding.gathered(chain.from_iterable(blocks), [0], path)
    return track.samples, track.fs


def _numbered(frames: Iterator[bytes]) -> Iterator[tuple[int, _Summary, bytes]]:
    """Each frame of sound, after the number and the summary of its part."""
    number, summary, count = 0, _Summary(), 0
    for frame in frames:
        stated = _summary(frame)
        if stated or 0 < summary.frames == count:
            number, summary, count = number + 1, stated or _Summary(), 0
        if not stated:
            count += 1
            yield number, summary, frame


def _part(frames: Iterator[bytes], summary: _Summary, path: Path, dtype: str) -> Iterator[Block]:
    first = next(frames)
    header = _header(first[:4])
    assert header is not None
    decoder = decoding.new_decoder(f"mp{header.layer}float")
    stated = summary.frames * header.samples
    start = summary.delay and summary.delay + _DECODER_DELAY
    stop = stated - summary.padding + _DECODER_DELAY if stated else None
    count = 0
    for frame in chain([first], frames):
        for block in decoding.decoded_packet(decoder, frame, dtype):
            yield replace(block, samples=block.samples[max(start - count, 0) : stop and max(stop - count, 0)])
            count += len(block.samples)
    if count < stated - containers.MP3_SLACK:
        raise InputError(f"{path}: truncated: {count} of {stated} samples are there")


def _frames(file: BinaryIO) -> Iterator[bytes]:
    """The whole frames from here on, without the tags between them."""
    start, size, in_step = file.tell(), os.fstat(file.fileno()).st_size, False
    while start < size:
        file.seek(start)
        header = _header(first := file.read(4)) if in_step else None
        if header:
            if start + header.size <= size:
                yield first + file.read(header.size - 4)
            start += header.size
            continue
        start = containers.after_id3(file, start)
        if not (in_step := _in_step(file, start)):
            file.seek(start + 1)
            ahead = file.read(_SEARCH_BYTES + 2)
            start += 1 + min(at for at in (ahead.find(b"\xff"), ahead.find(b"ID3"), _SEARCH_BYTES) if at >= 0)


def _in_step(file: BinaryIO, start: int) -> bool:
    for _ in range(_FRAMES_IN_A_ROW):
        file.seek(start)
        if not (header := _header(file.read(4))):
            return False
        start += header.size
    return True


def _header(four_bytes: bytes) -> _Header | None:
    word = int.from_bytes(four_bytes)
    return _parsed(word >> 6) if word >> 21 == 0x7FF else None


@cache
def _parsed(fields: int) -> _Header | None:
    version, layer, bit_rate, rate = fields >> 13 & 3, 4 - (fields >> 11 & 3), fields >> 6 & 15, fields >> 4 & 3
    if version not in _RATE_DIVISORS or layer == 4 or bit_rate in (0, 15) or rate == 3:
        return None
    is_first_version, is_padded, is_mono = version == 3, fields >> 3 & 1, fields & 3 == 3
    samples = {1: 384, 2: 1152, 3: 1152 if is_first_version else 576}[layer]
    bits = samples * 1000 * _KILOBITS[is_first_version, layer][bit_rate - 1] * _RATE_DIVISORS[version] // _RATES[rate]
    slot = 4 if layer == 1 else 1
    side_information = (17 if is_mono else 32) if is_first_version else (9 if is_mono else 17)
    return _Header(layer, samples, (bits // (8 * slot) + is_padded) * slot, 4 + side_information)


def _summary(frame: bytes) -> _Summary | None:
    header = _header(frame[:4])
    if frame[36:40] == b"VBRI" and len(frame) >= 54:
        return _Summary(frames=int.from_bytes(frame[50:54]))
    if not header or frame[(at := header.content_start) : at + 4] not in (b"Xing", b"Info"):
        return None
    frame = frame.ljust(at + 144, b"\0")
    flags, at, counts = frame[at + 7], at + 8, []
    for bit, size in enumerate((4, 4, 100, 4)):  # Frames, bytes, a table for seeking, and the quality.
        is_there = flags >> bit & 1
        counts.append(struct.unpack_from(">I", frame, at)[0] * is_there)
        at += size * is_there
    gapless = int.from_bytes(frame[at + 21 : at + 24]) if frame[at : at + 4] in (b"LAME", b"Lavf", b"Lavc") else 0
    return _Summary(counts[0], counts[1], gapless >> 12, gapless & 0xFFF)
