"""Geometry as users write it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from bss.acoustics.geometry import SOUND_SPEED, Geometry, quiet_geometry, unit_doubts
from bss.base.cards import FORMAT_VERSION, Card, NonNegative, Point, Positive, Size, Version, validate
from bss.base.errors import InputError, suggestion, warn
from bss.base.text import read_yaml

PATTERNS = {"omni": 1.0, "subcardioid": 0.75, "cardioid": 0.5, "hypercardioid": 0.25, "figure-eight": 0.0}


def _named_pattern(value: Any) -> Any:
    if isinstance(value, str) and value[:1].isalpha():
        if value.lower() not in PATTERNS:
            raise ValueError(f"unknown pattern {value!r}. {suggestion(value, PATTERNS)}")
        return PATTERNS[value.lower()]
    return value


Pattern = Annotated[float, Field(ge=0, le=1), BeforeValidator(_named_pattern, str | float)]


class GeometryCard(Card):
    """A geometry file. Lengths are in metres."""

    version: Version = FORMAT_VERSION
    microphones: list[Point] = Field(min_length=1, description="One [x, y, z] per channel, in channel order.")
    sources: list[Point] | None = Field(None, description="One [x, y, z] per source, in the order of the outputs.")
    room: Size | None = Field(None, description="Size of a box with one corner at the origin.")
    t60: NonNegative | None = Field(None, description="Reverberation time in seconds.")
    sound_speed: Positive = Field(SOUND_SPEED, description="In metres per second.")
    patterns: list[Pattern] | None = Field(None, description="The directivity of each microphone.")
    aims: list[float] | None = Field(None, description="With patterns: azimuths in degrees, from +y towards +x.")


def load_geometry(given: Mapping[str, Any] | str | os.PathLike[str]) -> Geometry:
    """From a geometry file, or from a mapping with the same keys."""
    origin: Path | str
    if isinstance(given, Mapping):
        origin = "geometry"
        content = {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in given.items()}
    elif isinstance(given, str | os.PathLike):
        origin = Path(given)
        content = read_yaml(origin)
    else:
        raise InputError(f"geometry must be a path, a mapping or a bss.Geometry, not {type(given).__name__}")
    card = validate(GeometryCard, content, origin)
    try:
        geometry = quiet_geometry(**card.model_dump(exclude={"version"}))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    for doubt in unit_doubts(geometry):
        warn(f"{origin}: {doubt}")
    return geometry


def geometry_content(geometry: Geometry) -> dict[str, Any]:
    """What `load_geometry` reads back, as plain lists and numbers."""
    return {name: np.asarray(value).tolist() for name, value in vars(geometry).items() if value is not None}
