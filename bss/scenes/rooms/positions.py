"""The measured source positions in a folder, room by room, and how they are dealt out to scenes."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from bss.audio.files import AUDIO_SUFFIXES, read_audio
from bss.audio.responses import SofaResponses, aachen_positions, read_aachen, read_sofa
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import files_in, matches

_AZIMUTH_TOLERANCE = 2.5


@dataclass(frozen=True)
class Position:
    """An audio file, Aachen's left and right files, or the measurement `index` of a SOFA file."""

    name: str
    files: tuple[Path, ...]
    index: int | None = None
    azimuth: float | None = None
    elevation: float = 0.0

    def response(self) -> tuple[Array, int]:
        """(taps, channels), and the rate."""
        if self.index is not None:
            measured = sofa(self.files[0])
            return measured.responses[self.index], measured.fs
        return read_aachen(self.files) if len(self.files) > 1 else read_audio(self.files[0])


def sofa(path: Path) -> SofaResponses:
    return _sofa(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _sofa(path: Path, _modified: int) -> SofaResponses:
    return read_sofa(path)


def rooms_in(folder: Path, patterns: list[str]) -> dict[str, list[Position]]:
    """Each SOFA file is a room, as is each of Aachen's. All audio files make one more, whose name is empty."""
    found = [folder] if folder.is_file() else files_in(folder, (*AUDIO_SUFFIXES, ".sofa", ".mat"))
    audio = [Position(path.stem, (path,)) for path in found if path.suffix.lower() in AUDIO_SUFFIXES]
    aachen = aachen_positions(path for path in found if path.suffix.lower() == ".mat")
    sofas = {path.stem: path for path in found if path.suffix.lower() == ".sofa"}
    if not (audio or aachen or sofas):
        raise InputError(
            f"folder: {folder} holds no audio files, no SOFA files and none of Aachen's air_binaural_*.mat"
        )
    rooms = {"": audio} if audio and matches("", patterns) else {}
    for room, places in aachen.items():
        if matches(room, patterns):
            rooms[room] = [Position(name, ears, azimuth=_aachen_azimuth(name)) for name, ears in places.items()]
    for room, path in sofas.items():
        if matches(room, patterns):
            sources = enumerate(sofa(path).sources.tolist())
            rooms[room] = [Position(str(index + 1), (path,), index, *source[:2]) for index, source in sources]
    if not rooms:
        raise InputError(f"rooms: none matches. {folder} has: {', '.join([*aachen, *sofas]) or 'only audio files'}.")
    return rooms


def _aachen_azimuth(place: str) -> float | None:
    numbers = place.split("_")
    return float(numbers[1]) if len(numbers) > 1 else None


def level(positions: list[Position]) -> list[Position]:
    """Those nearest to the horizontal plane."""
    lowest = min(abs(position.elevation) for position in positions)
    return [position for position in positions if abs(position.elevation) <= lowest + 1]


def in_front(positions: list[Position]) -> list[Position]:
    """Two ears hear a source behind much like its mirror image in front."""
    return [position for position in positions if abs(position.azimuth or 0) <= 90]


def at_azimuths(positions: list[Position], azimuths: list[float], room: str) -> list[Position]:
    stated = [position for position in level(positions) if position.azimuth is not None]
    if not stated:
        raise InputError(f"azimuths: {room or 'an audio file'} states none. Choose by rooms or positions instead.")
    chosen = []
    for azimuth in azimuths:
        errors = np.abs((np.array([position.azimuth for position in stated]) - azimuth + 180) % 360 - 180)
        chosen.append(stated[int(errors.argmin())])
        if errors.min() > _AZIMUTH_TOLERANCE:
            raise InputError(f"azimuths: {room} has none at {azimuth:g}; the nearest is {chosen[-1].azimuth:g}")
    if len(set(chosen)) < len(chosen):
        raise InputError(f"azimuths: two of them mean the same position of {room}. Remove one.")
    return chosen


def dealt(positions: list[Position], count: int, spread: bool) -> list[list[Position]]:
    """Groups of `count` that share no position: neighbours in the list, or `spread` evenly over the azimuths."""
    groups = len(positions) // count
    if not spread:
        return [positions[first * count : (first + 1) * count] for first in range(groups)]
    ordered = sorted(positions, key=lambda position: position.azimuth or 0)
    offsets = [len(ordered) * number // count for number in range(count)]
    return [[ordered[first + offset] for offset in offsets] for first in range(groups)]
