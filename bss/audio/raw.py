"""Raw PCM: samples without a header, whose layout the user must state."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from bss.base import limits
from bss.base.errors import InputError, warn

# By FFmpeg's names: libsndfile's subtype, its byte order, and the bytes of a sample.
_WIDE = {"s16": ("PCM_16", 2), "s24": ("PCM_24", 3), "s32": ("PCM_32", 4), "f32": ("FLOAT", 4), "f64": ("DOUBLE", 8)}
FORMATS = {
    **{f"{name}le": (subtype, "LITTLE", size) for name, (subtype, size) in _WIDE.items()},
    **{f"{name}be": (subtype, "BIG", size) for name, (subtype, size) in _WIDE.items()},
    **{"u8": ("PCM_U8", "FILE", 1), "s8": ("PCM_S8", "FILE", 1)},
    **{"mulaw": ("ULAW", "FILE", 1), "alaw": ("ALAW", "FILE", 1)},
}
USUAL_FORMAT = "s16le"
SUFFIXES = (".raw", ".pcm")
ADVICE = f"give --raw-rate and --raw-channels, and --raw-format unless it is {USUAL_FORMAT}"

# Bytes in the wrong places give loud white noise. Roughness is 1 for that, and near 0 for most sound.
_LOUD, _ROUGH, _SMOOTH = 0.1, 0.7, 0.35
_LARGEST_SAMPLE = 2.0**31  # Floats may have the scale of integers.
_PIECES, _PIECE_BYTES = 8, 24 * 512  # For each channel. 24 bytes are whole samples in any format.


@dataclass(frozen=True)
class Layout:
    fs: int
    channels: int
    sample_format: str = USUAL_FORMAT

    def for_soundfile(self, path: Path) -> tuple[int, int, str, str, str]:
        subtype, byte_order, sample_bytes = FORMATS[self.sample_format]
        if (size := path.stat().st_size) % (self.channels * sample_bytes):
            raise InputError(
                f"{path}: its {size} bytes are not whole samples of {self.channels} channels in {self.sample_format}. "
                "It is truncated, or --raw-channels or --raw-format is wrong."
            )
        return self.fs, self.channels, subtype, byte_order, "RAW"


stated: ContextVar[Layout | None] = ContextVar("raw layout", default=None)


@contextmanager
def read_as(fs: int | None, channels: int | None, sample_format: str | None) -> Iterator[None]:
    """Within the block, files without a header are read in this layout. All three may be None, for no layout."""
    layout = None
    if (fs, channels, sample_format) != (None, None, None):
        if fs is None or channels is None:
            raise InputError(f"for raw PCM, {ADVICE}")
        if not limits.MIN_RATE <= fs <= limits.MAX_RATE:
            raise InputError(f"--raw-rate must be between {limits.MIN_RATE} and {limits.MAX_RATE} hertz, not {fs}")
        if not 1 <= channels <= limits.MAX_CHANNELS:
            raise InputError(f"--raw-channels must be between 1 and {limits.MAX_CHANNELS}, not {channels}")
        layout = Layout(fs, channels, sample_format or USUAL_FORMAT)
    token = stated.set(layout)
    try:
        yield
    finally:
        stated.reset(token)


def warn_of_other_format(path: Path, layout: Layout) -> None:
    """If the stated format gives loud noise in some channel, and another gives sound in all."""
    size, length = path.stat().st_size, _PIECE_BYTES * layout.channels
    with path.open("rb") as file:
        content = b""
        for piece in np.unique(np.linspace(0, max(size // length - 1, 0), _PIECES).astype(int)):
            file.seek(piece * length)
            content += file.read(length)
    if len(content) < length or _roughness(content, layout, layout.sample_format, _LOUD) < _ROUGH:
        return
    fitting = (name for name, (_, _, width) in FORMATS.items() if size % (width * layout.channels) == 0)
    roughness, best = min((_roughness(content, layout, name, 0), name) for name in fitting)
    if roughness < _SMOOTH:
        warn(f"{path}: read as {layout.sample_format} it is noise, but as {best} it is sound. Try --raw-format {best}.")


def _roughness(content: bytes, layout: Layout, sample_format: str, quietest: float) -> float:
    """Of the roughest channel that is louder than `quietest`: the power of its steps, over twice its own."""
    subtype, byte_order, _ = FORMATS[sample_format]
    with soundfile.SoundFile(io.BytesIO(content), "r", layout.fs, layout.channels, subtype, byte_order, "RAW") as file:
        samples = file.read(always_2d=True)
    if not (np.abs(samples) <= _LARGEST_SAMPLE).all():
        return np.inf
    loud = samples[:, samples.std(0) > quietest]
    if not loud.size:
        return 0 if quietest else np.inf
    return float(np.max(np.diff(loud, axis=0).var(0) / (2 * loud.var(0))))
