"""What the readers that use PyAV share: its codecs, and the way from decoded blocks to tracks."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError, warn
from bss.base.limits import MAX_SECONDS

if TYPE_CHECKING:
    from av import AudioCodecContext, AudioFrame


@dataclass(frozen=True)
class Block:
    """`time` is where the file places the first sample, in samples; NaN if it does not say."""

    samples: Array
    fs: int
    time: float = np.nan
    track: int = 0


@dataclass(frozen=True)
class Track:
    """Its blocks end to end, with the size and the time of each."""

    samples: Array
    fs: int
    sizes: Array
    times: Array


@contextmanager
def using_pyav(path: Path) -> Iterator[None]:
    try:
        import av
    except ImportError:
        raise InputError(f"{path}: reading this format needs PyAV: pip install av") from None
    try:
        yield
    except av.FFmpegError as error:
        raise InputError(f"{path}: damaged or truncated ({error.strerror})") from None


def too_long(path: Path) -> InputError:
    return InputError(f"{path}: longer than the limit of {MAX_SECONDS // 3600} hours. Split it.")


def no_samples(path: Path) -> InputError:
    return InputError(f"{path}: the file is empty: it holds no samples")


def layout_changes(path: Path) -> InputError:
    return InputError(f"{path}: its sample rate or channel count changes part of the way through")


def decoder_options(codec: str) -> dict[str, str]:
    return {"err_detect": "crccheck+explode"} if codec == "flac" else {}


def new_decoder(codec: str, setup: bytes = b"") -> AudioCodecContext:
    """For packets that we take out of their container ourselves."""
    import av

    decoder = cast("AudioCodecContext", av.CodecContext.create(codec, "r"))
    decoder.extradata = setup or None
    # Unless asked, libopus rounds to 16 bits.
    decoder.options = decoder_options(codec) | ({"request_sample_fmt": "flt"} if codec == "libopus" else {})
    return decoder


def decoded_packet(decoder: AudioCodecContext, packet: bytes, dtype: str) -> list[Block]:
    import av

    return [Block(samples_of(frame, dtype), frame.sample_rate) for frame in decoder.decode(av.Packet(packet))]


def samples_of(frame: AudioFrame, dtype: str) -> Array:
    """Scaled as soundfile scales them, so that a lossless file gives the samples of its WAV."""
    stored = frame.to_ndarray()
    stored = stored.T if frame.format.is_planar else stored.reshape(frame.samples, -1)
    samples: Array = stored.astype(dtype, order="C")
    if stored.dtype.kind != "f":
        samples /= 2.0 ** (8 * stored.itemsize - 1)
    if stored.dtype.kind == "u":
        samples -= 1
    return samples


def chosen_tracks(layouts: Sequence[tuple[int, int] | None], path: Path, default: int | None = None) -> list[int]:
    """Of audio tracks with these channel counts and rates, or None where the codec is unknown."""
    if not layouts:
        raise InputError(f"{path}: has no audio track")
    readable = {index: layout for index, layout in enumerate(layouts) if layout}
    if not readable:
        raise InputError(f"{path}: its audio is encrypted, or in a codec that PyAV cannot decode")
    first = min(readable)
    if len(readable) > 1 and set(readable.values()) == {(1, readable[first][1])}:
        warn(f"{path}: its {len(readable)} mono audio tracks are read as the channels of one recording")
        return list(readable)
    chosen = default if default in readable else first
    if len(layouts) > 1:
        warn(f"{path}: of its {len(layouts)} audio tracks, only track {chosen + 1} is read")
    return [chosen]


def gathered(blocks: Iterable[Block], tracks: Sequence[int], path: Path) -> list[Track]:
    """The blocks of all the tracks are stored as they come, and sorted afterwards."""
    notes: dict[int, array[float]] = defaultdict(lambda: array("d"))
    layouts = []

    def noted() -> Iterator[Array]:
        count = 0
        for block in filter(lambda block: len(block.samples), blocks):
            if (block.fs, block.samples.shape[1]) not in layouts:
                layouts.append((block.fs, block.samples.shape[1]))
            if len(layouts) > 1:
                raise layout_changes(path)
            notes[block.track].extend((count, len(block.samples), block.time))
            count += len(block.samples)
            if count > MAX_SECONDS * block.fs * len(tracks):
                raise too_long(path)
            yield block.samples
        if len(notes) < len(tracks):
            raise no_samples(path)

    stored, found = scratch.joined(noted()), []
    for track in tracks:
        starts, sizes, times = np.reshape(notes[track], (-1, 3)).T
        own = (stored[int(start) : int(start + size)] for start, size in zip(starts, sizes, strict=True))
        found.append(
            Track(stored if len(tracks) == 1 else scratch.joined(own), layouts[0][0], sizes.astype(int), times)
        )
    return found


def side_by_side(signals: list[Array]) -> Array:
    """The channels of all the signals, with zeros after those that end early."""
    if len(signals) == 1:
        return signals[0]
    edges = np.cumsum([0, *(signal.shape[1] for signal in signals)])
    joined = scratch.zeros((max(map(len, signals)), edges[-1]), signals[0].dtype)
    for signal, first in zip(signals, edges, strict=False):
        joined[: len(signal), first : first + signal.shape[1]] = signal
    return joined
