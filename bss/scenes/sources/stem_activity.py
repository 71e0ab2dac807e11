"""When the stems of a song sound."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from bss.audio.files import header, read_excerpt
from bss.base.arrays import Array

FRAME = 0.5  # Seconds; long enough to bridge the gaps between drum beats.

_SILENCE = 10 ** (-70 / 10)  # Of full scale. Dither at 16 bits lies near -96 dB.
_RANGE = 10 ** (-30 / 10)  # Further below a stem's loudest frame, there is only leakage or a dying echo.
_NEARLY = 0.89
_CHUNK_FRAMES = 20


def _powers(path: Path, chunk: int) -> Array:
    samples, fs = read_excerpt(path, chunk * _CHUNK_FRAMES * FRAME, _CHUNK_FRAMES * FRAME)
    edges = np.round(np.arange(_CHUNK_FRAMES + 1) * FRAME * fs).astype(int)
    return np.array([frame.var(0).mean() for frame in np.split(samples, edges[1:-1]) if len(frame)])


def _chunks(path: Path) -> range:
    stated = header(path)
    return range(int(np.ceil(stated.samples / stated.fs / (_CHUNK_FRAMES * FRAME))))


def is_silent(path: Path) -> bool:
    """Reads from the middle outwards, and only until something is heard."""
    chunks = _chunks(path)
    outwards = sorted(chunks, key=lambda chunk: abs(chunk - len(chunks) // 2))
    return not any((_powers(path, chunk) > _SILENCE).any() for chunk in outwards)


@lru_cache(maxsize=64)
def _active(path: Path, _modified: int) -> Array:
    powers = np.concatenate([_powers(path, chunk) for chunk in _chunks(path)])
    return np.asarray(powers > max(_SILENCE, _RANGE * powers.max()))


def activity(files: Sequence[Path]) -> Array:
    """(stems, frames): whether each stem sounds."""
    rows = [_active(path, path.stat().st_mtime_ns) for path in files]
    return np.stack([np.pad(row, (0, max(map(len, rows)) - len(row))) for row in rows])


def fullest_start(files: Sequence[Path], duration: float, turn: int = 0) -> float:
    """The earliest excerpt in which the least active stem sounds nearly as much as it does in any.

    Each later `turn` avoids the excerpts of the earlier ones, as far as the song allows.
    """
    active = activity(files)
    seconds = max(stated.samples / stated.fs for stated in map(header, files))
    length = min(max(round(duration / FRAME), 1), active.shape[1])
    shares = np.lib.stride_tricks.sliding_window_view(active, length, axis=1).mean(2)
    shares = shares[:, : max(int((seconds - duration) / FRAME), 0) + 1]
    # Where the stems never all sound together, as many as possible should.
    merit = shares.min(0) if shares.min(0).any() else np.mean(shares > 0, 0) ** 4 * shares.mean(0)
    starts, unheard = np.arange(len(merit)), np.ones(len(merit))
    for _ in range(turn + 1):
        worth = merit * unheard if (merit * unheard).any() else merit
        start = int(np.argmax(worth >= _NEARLY * worth.max()))
        unheard = np.minimum(unheard, np.abs(starts - start) / length)
    return start * FRAME
