"""The audio of phones' and cameras' files, through PyAV."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError, warn
from bss.base.limits import MAX_SECONDS

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream
    from av.container import InputContainer

_ITUNES_LENGTH = re.compile(r"\s*(?:[0-9a-f]{8} ){3}([0-9a-f]{16})", re.IGNORECASE)
_MOST_PADDING = 4096


def decode(path: Path, container_format: str, dtype: str) -> tuple[Array, int]:
    """(samples, channels) and the rate, without the codec's priming and padding where the file states them."""
    try:
        import av
    except ImportError:
        raise InputError(f"{path}: reading this format needs PyAV: pip install av") from None
    # An open file, a fixed format and no protocols: FFmpeg cannot take it for a playlist, or open anything else.
    options = {"protocol_whitelist": "none"}
    try:
        with (
            path.open("rb") as file,
            av.open(file, "r", container_format, container_options=options, metadata_errors="replace") as container,
        ):
            return _decoded(container, _chosen_tracks(container, path), path, dtype)
    except av.FFmpegError as error:
        raise InputError(f"{path}: damaged or truncated ({error.strerror})") from None


def too_long(path: Path) -> InputError:
    return InputError(f"{path}: longer than the limit of {MAX_SECONDS // 3600} hours. Split it.")


def _chosen_tracks(container: InputContainer, path: Path) -> list[AudioStream]:
    tracks = list(container.streams.audio)
    if not tracks:
        raise InputError(f"{path}: has no audio track")
    readable = [track for track in tracks if track.codec_context is not None]
    if not readable:
        raise InputError(f"{path}: its audio is encrypted, or in a codec that PyAV cannot decode")
    if len(readable) > 1 and {(track.channels, track.rate) for track in readable} == {(1, readable[0].rate)}:
        warn(f"{path}: its {len(readable)} mono audio tracks are read as the channels of one recording")
        return readable
    chosen = next((track for track in readable if track.disposition & track.disposition.default), readable[0])
    if len(tracks) > 1:
        warn(f"{path}: of its {len(tracks)} audio tracks, only track {tracks.index(chosen) + 1} is read")
    return [chosen]


def _decoded(container: InputContainer, tracks: list[AudioStream], path: Path, dtype: str) -> tuple[Array, int]:
    """Several tracks are mono. Their blocks are stored as they come, and sorted afterwards."""
    sizes: dict[int, list[int]] = {track.index: [] for track in tracks}
    starts: dict[int, list[int]] = {track.index: [] for track in tracks}
    last_durations = dict.fromkeys(sizes, 0)
    fs = 0

    def blocks() -> Iterator[Array]:
        nonlocal fs
        channels = count = 0
        for packet in container.demux(tracks):
            if packet.is_corrupt:
                raise InputError(f"{path}: damaged or truncated (a packet is incomplete)")
            if packet.size:
                last_durations[packet.stream.index] = packet.duration or 0
            for frame in cast("list[AudioFrame]", packet.decode()):
                block = _samples(frame, dtype)
                fs, channels = fs or frame.sample_rate, channels or block.shape[1]
                if (fs, channels) != (frame.sample_rate, block.shape[1]):
                    raise InputError(f"{path}: its sample rate or channel count changes part of the way through")
                starts[packet.stream.index].append(count)
                sizes[packet.stream.index].append(len(block))
                count += len(block)
                if count > MAX_SECONDS * fs * len(tracks):
                    raise too_long(path)
                yield block
        if not all(sizes.values()):
            raise InputError(f"{path}: the file is empty: it holds no samples")

    for track in tracks:
        track.codec_context.options = {"err_detect": "crccheck+explode"} if track.name == "flac" else {}
    stored, signals = scratch.joined(blocks()), []
    for track in tracks:
        parts = zip(starts[track.index], sizes[track.index], strict=True)
        signal = stored if len(tracks) == 1 else scratch.joined(stored[start : start + size] for start, size in parts)
        if "mov" in container.format.name:  # FFmpeg itself removes the padding that WebM states.
            last_packet = (sizes[track.index][-1], last_durations[track.index])
            signal = signal[: _unpadded_length(track, container.metadata, fs, len(signal), *last_packet)]
        signals.append(signal)
    return side_by_side(signals), fs


def _unpadded_length(
    track: AudioStream, tags: dict[str, str], fs: int, decoded: int, last_samples: int, last_duration: int
) -> int:
    """A codec fills its last frame. Encoders state the true end in one of three ways, the most exact first."""
    if (match := _ITUNES_LENGTH.match(tags.get("iTunSMPB", ""))) and 0 <= decoded - int(match[1], 16) < _MOST_PADDING:
        return int(match[1], 16) or decoded
    tick = float(track.time_base or 0) * fs
    if 0 < last_duration * tick <= last_samples - tick:
        return decoded - last_samples + round(last_duration * tick)
    stated = round((track.duration or 0) * tick)
    rounding = max(tick, fs / 600)  # A movie's clock may tick only 600 times a second.
    return stated if stated and rounding < decoded - stated < _MOST_PADDING else decoded


def _samples(frame: AudioFrame, dtype: str) -> Array:
    """Scaled as soundfile scales them, so that a lossless file gives the samples of its WAV."""
    stored = frame.to_ndarray()
    stored = stored.T if frame.format.is_planar else stored.reshape(frame.samples, -1)
    samples: Array = stored.astype(dtype, order="C")
    if stored.dtype.kind != "f":
        samples /= 2.0 ** (8 * stored.itemsize - 1)
    if stored.dtype.kind == "u":
        samples -= 1
    return samples


def side_by_side(signals: list[Array]) -> Array:
    """The channels of all the signals, with zeros after those that end early."""
    if len(signals) == 1:
        return signals[0]
    edges = np.cumsum([0, *(signal.shape[1] for signal in signals)])
    joined = scratch.zeros((max(map(len, signals)), edges[-1]), signals[0].dtype)
    for signal, first in zip(signals, edges, strict=False):
        joined[: len(signal), first : first + signal.shape[1]] = signal
    return joined
