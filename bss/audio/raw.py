"""Raw PCM: samples without a header, whose layout the user must state."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from bss.base import limits
from bss.base.errors import InputError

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
