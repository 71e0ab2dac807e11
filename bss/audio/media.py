"""The audio of phones' and cameras' files, through PyAV."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from bss.audio import containers, decoding, timeline
from bss.audio.decoding import Block, Track
from bss.base.arrays import Array
from bss.base.errors import InputError

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream, Packet
    from av.container import InputContainer

_ITUNES_LENGTH = re.compile(r"\s*(?:[0-9a-f]{8} ){3}([0-9a-f]{16})", re.IGNORECASE)
_MOST_PADDING = 4096
_COARSEST_CLOCK = 600  # QuickTime's ticks in a second.
_TIMED = ("mov", "matroska")  # The others have no timestamps but those that FFmpeg makes up.


def decode(path: Path, container_format: str, dtype: str) -> tuple[Array, int]:
    """(samples, channels) and the rate, without the codec's priming and padding where the file states them."""
    with decoding.using_pyav(path), path.open("rb") as file:
        import av

        # An open file, a fixed format and no protocols: FFmpeg cannot take it for a playlist, or open anything else.
        options: dict[str, Any] = {"container_options": {"protocol_whitelist": "none"}}
        if int(av.__version__.partition(".")[0]) < 19:  # Later ones accept tags that are not UTF-8 unasked.
            options["metadata_errors"] = "replace"
        with av.open(file, "r", container_format, **options) as container:
            return _decoded(container, container_format, path, dtype)


def _chosen_streams(container: InputContainer, path: Path) -> list[AudioStream]:
    streams = list(container.streams.audio)
    codecs = [stream.codec_context for stream in streams]
    layouts = [None if codec is None else (codec.channels, codec.sample_rate) for codec in codecs]
    defaults = (
        index for index, one in enumerate(streams) if layouts[index] and one.disposition & one.disposition.default
    )
    return [streams[index] for index in decoding.chosen_tracks(layouts, path, next(defaults, None))]


def _decoded(container: InputContainer, container_format: str, path: Path, dtype: str) -> tuple[Array, int]:
    streams = _chosen_streams(container, path)
    first_packets: dict[int, float] = {}  # Seconds.
    last_durations: dict[int, int] = {}  # Ticks.

    def blocks() -> Iterator[Block]:
        for packet in container.demux(streams):
            if packet.is_corrupt:
                raise InputError(f"{path}: damaged or truncated (a packet is incomplete)")
            index, tick = packet.stream.index, float(packet.stream.time_base or 0)
            if packet.size:
                first_packets.setdefault(index, (packet.pts or 0) * tick)
                last_durations[index] = packet.duration or 0
            if container_format == "mov":
                _keep_padding(packet)
            for frame in cast("list[AudioFrame]", packet.decode()):
                time = np.nan if frame.pts is None else frame.pts * tick * frame.sample_rate
                yield Block(decoding.samples_of(frame, dtype), frame.sample_rate, time, index)

    for stream in streams:
        stream.codec_context.options = decoding.decoder_options(stream.codec_context.name)
    tracks = decoding.gathered(blocks(), [stream.index for stream in streams], path)
    fs = tracks[0].fs
    if container_format not in _TIMED:
        return tracks[0].samples, fs
    zero, signals = timeline.zero_of(_starts(container)), []
    for stream, track in zip(streams, tracks, strict=True):
        tick = float(stream.time_base or 0) * fs
        if container_format == "mov":  # FFmpeg itself removes the padding that WebM states.
            length = _unpadded_length(stream, track, container.metadata, last_durations[stream.index] * tick, path)
            track = replace(track, samples=track.samples[:length])
        # The first packet decides: priming that was cut from it delays the first sample, but is no late start.
        is_late = first_packets[stream.index] - zero > timeline.SHORTEST_GAP
        signals.append(timeline.placed(track, track.times[0] - zero * fs if is_late else 0, tick, path))
    return decoding.side_by_side(signals), fs


def _keep_padding(packet: Packet[Any]) -> None:
    """FFmpeg cuts it from PyAV 19 on, but by a rounded edit list, or twice over where there is an iTunes tag."""
    if packet.has_sidedata("skip_samples"):
        skipped = packet.get_sidedata("skip_samples")
        stated = bytes(skipped)  # Four bytes for the start, four for the end, and the reasons.
        skipped.update(stated[:4] + bytes(4) + stated[8:])
        packet.set_sidedata(skipped)


def _starts(container: InputContainer) -> Iterator[float]:
    for stream in (*container.streams.audio, *container.streams.video):
        if stream.start_time is not None and not stream.disposition & stream.disposition.attached_pic:
            yield stream.start_time * float(stream.time_base or 0)


def _unpadded_length(stream: AudioStream, track: Track, tags: dict[str, str], last_duration: float, path: Path) -> int:
    """A codec fills its last frame. Encoders state the true end in one of three ways, the most exact first."""
    decoded, last_samples = len(track.samples), int(track.sizes[-1])
    if (match := _ITUNES_LENGTH.match(tags.get("iTunSMPB", ""))) and 0 <= decoded - int(match[1], 16) < _MOST_PADDING:
        return int(match[1], 16) or decoded
    tick = float(stream.time_base or 0) * track.fs
    if 0 < last_duration <= last_samples - tick:
        return decoded - last_samples + round(last_duration)
    stated = round((stream.duration or 0) * tick)
    clock = containers.movie_clock(path) or _COARSEST_CLOCK
    rounding = 0 if clock % track.fs == 0 and tick < 1.5 else max(tick, track.fs / clock)
    return stated if stated and rounding < decoded - stated < _MOST_PADDING else decoded
