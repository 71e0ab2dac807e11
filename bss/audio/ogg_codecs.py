"""Decodes the Ogg files that libsndfile misreads or refuses.

We take the packets out ourselves, because versions of FFmpeg differ in the times that they give them.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bss.audio import decoding, ogg, timeline
from bss.audio.decoding import Block
from bss.audio.resampling import resampled_blocks
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.limits import MAX_SECONDS

if TYPE_CHECKING:
    from av import AudioCodecContext

_FLAC, _SPEEX = b"\x7fFLAC", b"Speex   "
_OPUS_RATES = (8000, 12000, 16000, 24000, 48000)
_SURROUND, _PROJECTED, _DISCRETE = 1, 3, 255  # Opus's mapping families.
# The channel of a WAV that Vorbis, and Opus for surround, store in each place. Other counts have the same order.
_STORED_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}


@dataclass(frozen=True)
class _Codec:
    """What a stream's first packet says.

    rate: that of the recording. Opus is decoded at 48 kHz whatever it is
    setup: what the decoder is opened with
    priming: samples at the start that are not part of the recording
    order: for each stored channel, where the decoder puts it
    is_surround: whether the format orders the channels by loudspeaker. If not, the decoder's sorting is undone
    demixing: (decoded channels, channels)
    """

    name: str
    channels: int
    rate: int
    header_packets: int
    setup: bytes
    priming: int = 0
    order: list[int] | None = None
    is_surround: bool = True
    demixing: Array | None = None


def decode(path: Path, dtype: str) -> tuple[Array, int]:
    """The links of a chain follow each other. Channels are in the order of a WAV."""
    with decoding.using_pyav(path), path.open("rb") as file:
        links = (_link(pages, path, dtype) for pages in ogg.links(file))
        first = next(links, None)
        if first is None:
            raise InputError(f"{path}: damaged or truncated (it has no whole Ogg page)")
        if (second := next(links, None)) is None:
            return first
        return scratch.joined(_end_to_end(chain([first, second], links), path)), first[1]


def _end_to_end(links: Iterator[tuple[Array, int]], path: Path) -> Iterator[Array]:
    layouts, count = set(), 0
    for signal, fs in links:
        layouts.add((fs, signal.shape[1]))
        if len(layouts) > 1:
            raise decoding.layout_changes(path)
        if (count := count + len(signal)) > MAX_SECONDS * fs:
            raise decoding.too_long(path)
        yield from (signal[span] for span in scratch.spans(0, len(signal)))


def _link(pages: Iterator[ogg.Page], path: Path, dtype: str) -> tuple[Array, int]:
    firsts = []
    while (page := next(pages, None)) and page.is_first:
        firsts.append(page)
    if not (page and firsts):
        raise InputError(f"{path}: damaged or truncated (an Ogg stream lacks its headers)")
    codecs = {first.stream: codec for first in firsts if (codec := _codec(first.packets[0], path))}
    chosen = decoding.chosen_tracks([(codec.channels, codec.rate) for codec in codecs.values()], path)
    streams = {serial: _Stream(codecs[serial], dtype) for index, serial in enumerate(codecs) if index in chosen}
    wanted = (one for one in chain(firsts, [page], pages) if one.stream in streams)
    tracks = decoding.gathered((block for one in wanted for block in streams[one.stream].blocks(one)), [*streams], path)
    fs, rate = tracks[0].fs, codecs[next(iter(streams))].rate
    starts = [track.times[0] / fs for track in tracks]
    # A lone stream that counts from more than zero was joined while it was being sent.
    zero = timeline.zero_of(starts) if len(firsts) > 1 else starts[0]
    signal = decoding.side_by_side([timeline.placed(track, track.times[0] - zero * fs, 1, path) for track in tracks])
    return (signal if rate == fs else scratch.joined(resampled_blocks(signal, 0, len(signal), fs, rate))), rate


class _Stream:
    """Decodes one stream page by page, and counts back from each page's granule to the times of its packets."""

    def __init__(self, codec: _Codec, dtype: str) -> None:
        self._codec, self._dtype = codec, dtype
        self._headers: list[bytes] = []
        self._decoder: AudioCodecContext | None = None
        self._time = -codec.priming
        self._unwanted: int | None = None  # Samples that are still to be cut from the start.

    def blocks(self, page: ogg.Page) -> Iterator[Block]:
        decoded = [block for packet in page.packets if packet for block in self._decoded(packet)]
        if not decoded:
            return
        end = page.granule - self._codec.priming
        start = end - sum(len(block.samples) for block in decoded)
        # The last granule may fall short of the last packet, and so cuts off the padding.
        self._time = max(start, self._time) if page.is_last else start
        if self._unwanted is None:
            self._unwanted = max(self._codec.priming, -self._time)
        for block in decoded:
            cut = min(self._unwanted, len(block.samples))
            samples = self._mapped(block.samples[cut : max(end - self._time, 0)])
            yield replace(block, samples=samples, time=self._time + cut, track=page.stream)
            self._unwanted -= cut
            self._time += len(block.samples)

    def _decoded(self, packet: bytes) -> list[Block]:
        codec = self._codec
        if len(self._headers) < codec.header_packets:
            self._headers.append(packet)
            return []
        if codec.name == "flac" and packet[0] != 0xFF:  # Its blocks of tags need not be counted in the header.
            return []
        if self._decoder is None:
            self._decoder = decoding.new_decoder(codec.name, codec.setup or _laced(self._headers))
            if codec.is_surround and not any(map(ogg.is_by_libsndfile, self._headers)):
                self._codec = replace(codec, order=None)
        return decoding.decoded_packet(self._decoder, packet, self._dtype)

    def _mapped(self, samples: Array) -> Array:
        order, demixing = self._codec.order, self._codec.demixing
        samples = samples.take(order, axis=1) if order else samples
        return samples if demixing is None else np.asarray(samples @ demixing, self._dtype)


def _laced(headers: list[bytes]) -> bytes:
    """Vorbis's three headers in one, as FFmpeg takes them."""
    sizes = b"".join(b"\xff" * (len(header) // 255) + bytes([len(header) % 255]) for header in headers[:-1])
    return bytes([len(headers) - 1]) + sizes + b"".join(headers)


def _codec(head: bytes, path: Path) -> _Codec | None:
    """None for a stream that is not audio."""
    try:
        if head.startswith(ogg.VORBIS):
            channels, rate = struct.unpack_from("<BI", head, 11)
            return _Codec("vorbis", channels, rate, 3, b"", order=_STORED_ORDER.get(channels))
        if head.startswith(ogg.OPUS):
            return _opus(head)
        if head.startswith(_FLAC):
            (layout,) = struct.unpack_from(">I", head, 27)
            return _Codec("flac", (layout >> 9 & 7) + 1, layout >> 12, 1, head[17:51])
        if head.startswith(_SPEEX):
            rate, channels, extra_headers = struct.unpack_from("<I8xI16xI", head, 36)
            return _Codec("speex", channels, rate, 2 + extra_headers, head)
    except (struct.error, ValueError):
        raise InputError(f"{path}: damaged or truncated (an Ogg stream's header is incomplete)") from None
    return None


def _opus(head: bytes) -> _Codec:
    """RFC 7845, and RFC 8486 for the ambisonics that are stored as a mix of their channels."""
    import av

    channels, priming, recorded_rate, family = struct.unpack_from("<BHI2xB", head, 9)
    setup, demixing = bytearray(head), None
    setup[10:12] = bytes(2)  # The priming is ours to cut.
    if family == _PROJECTED:
        coded = sum(head[19:21])
        demixing = np.frombuffer(head, "<i2", coded * channels, 21).reshape(coded, channels) / 2**15
        setup[9], setup[18], setup[21:] = coded, _DISCRETE, range(coded)
    rate = next((rate for rate in _OPUS_RATES if rate >= recorded_rate > 0), _OPUS_RATES[-1])  # As libsndfile has it.
    if family and setup[9] in _STORED_ORDER:  # One of FFmpeg's decoders sorts these whatever their family. Now both do.
        setup[18] = _SURROUND
    name = "libopus" if "libopus" in av.codecs_available else "opus"
    return _Codec(
        name, channels, rate, 2, bytes(setup), priming, _STORED_ORDER.get(setup[9]), family == _SURROUND, demixing
    )
