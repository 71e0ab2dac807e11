"""`--channels`: some of a recording's channels, and their part of the geometry."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bss.acoustics.geometry import Geometry
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.cli.terminal import reworded_warnings

_RANGE = re.compile(r"\s*(\d{1,4})\s*(?:[-\u2013]\s*(\d{1,4})\s*)?")


def parse_channels(text: str | None) -> list[int] | None:
    """Indices from 0, in the order written, for text such as 2-5 or 1,3."""
    if text is None:
        return None
    numbers: list[int] = []
    for part in text.split(","):
        if not (match := _RANGE.fullmatch(part)):
            raise InputError(f"--channels takes numbers and ranges, such as 2-5 or 1,3, not {text!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last:
            raise InputError(f"--channels: the range {first}-{last} runs backwards")
        if first == 0:
            raise InputError("--channels: channels are counted from 1, not from 0")
        if repeated := set(numbers).intersection(range(first, last + 1)):
            raise InputError(f"--channels: channel {min(repeated)} is given twice")
        numbers += range(first, last + 1)
    return [number - 1 for number in numbers]


def picked(mixture: Array, geometry: Path | None, channels: Sequence[int] | None) -> tuple[Array, Geometry | None]:
    """The geometry file lists a microphone for each channel of the recording, or else for each chosen one."""
    available = mixture.shape[1]
    if channels is not None:
        if max(channels) >= available:
            raise InputError(f"--channels asks for channel {max(channels) + 1}, but the audio has only {available}")
        mixture = scratch.columns(mixture, channels)
    if geometry is None:
        return mixture, None
    from bss.acoustics.geometry_file import load_geometry  # Validation is slow to import.

    array = load_geometry(geometry)
    listed = len(array.microphones)
    if listed not in (available, mixture.shape[1]):
        chosen = f", of which --channels picks {len(channels)}" if channels else ""
        raise InputError(f"{geometry} lists {listed} microphones, but the audio has {available} channels{chosen}")
    return mixture, array.with_channels(list(channels)) if channels and listed == available else array


@contextmanager
def numbering_explained(channels: Sequence[int] | None) -> Iterator[None]:
    """A method numbers the channels that it is given from 1, so a message that names one needs a key."""

    def explained(message: str) -> str:
        renumbered = [f"{new + 1} is {old + 1}" for new, old in enumerate(channels or []) if new != old]
        if renumbered and re.search(r"\b(channel|microphone)s? \d", message):
            return f"{message} (counting within --channels, where {', '.join(renumbered)} of the recording)"
        return message

    try:
        with reworded_warnings(explained):
            yield
    except InputError as error:
        raise InputError(explained(str(error))) from None
