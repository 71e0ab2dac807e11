"""Where microphones and sources are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bss.acoustics import units
from bss.base.arrays import Array
from bss.base.errors import InputError, warn

SOUND_SPEED = 343.0


@dataclass(frozen=True, eq=False, init=False)
class Geometry:
    """Where the microphones and the sources are.

    Parameters
    ----------
    microphones : array_like, shape (channels, 3)
        x, y and z in metres.
    sources : array_like, shape (sources, 3), optional
        Likewise.
    room : array_like, shape (3,), optional
        The size in metres of a box with one corner at the origin.
    t60 : float, optional
        The reverberation time in seconds.
    sound_speed : float
        In metres per second.
    patterns : array_like, shape (channels,), optional
        A microphone with the pattern p has the gain p + (1 - p) cos(angle from where it is aimed): 1 is
        omnidirectional, and 0.5 a cardioid.
    aims : array_like, shape (channels,), optional
        With `patterns`: azimuths in degrees, from +y towards +x.

    Warns
    -----
    InputWarning
        If a size or a time is implausible in metres and seconds. It names the likely unit.

    Examples
    --------
    >>> import bss
    >>> pair = bss.Geometry([[2.0, 1.5, 1.2], [2.25, 1.5, 1.2]], room=[4, 3, 2.5])
    >>> float(pair.spacings().max())
    0.25
    """

    microphones: Array
    sources: Array | None
    room: Array | None
    t60: float | None
    sound_speed: float
    patterns: Array | None
    aims: Array | None

    def __init__(
        self,
        microphones: ArrayLike,
        sources: ArrayLike | None = None,
        room: ArrayLike | None = None,
        t60: float | None = None,
        sound_speed: float = SOUND_SPEED,
        patterns: ArrayLike | None = None,
        aims: ArrayLike | None = None,
    ) -> None:
        self._set(microphones, sources, room, t60, sound_speed, patterns, aims)
        for doubt in unit_doubts(self):
            warn(doubt)

    def _set(
        self,
        microphones: ArrayLike,
        sources: ArrayLike | None = None,
        room: ArrayLike | None = None,
        t60: float | None = None,
        sound_speed: float = SOUND_SPEED,
        patterns: ArrayLike | None = None,
        aims: ArrayLike | None = None,
    ) -> None:
        vars(self).update(
            microphones=_points(microphones, "microphones"),
            sources=None if sources is None else _points(sources, "sources"),
            room=None if room is None else _points([np.asarray(room)], "room")[0],
            t60=t60,
            sound_speed=sound_speed,
            patterns=None if patterns is None else np.array(patterns, float),
            aims=None if patterns is None or aims is None else np.array(aims, float),
        )
        if self.patterns is not None:
            if self.aims is None or not self.patterns.shape == self.aims.shape == (len(self.microphones),):
                raise InputError("patterns and aims each need one value for each microphone")
            if not ((self.patterns >= 0) & (self.patterns <= 1) & np.isfinite(self.aims)).all():
                raise InputError("patterns must lie between 0 (figure of eight) and 1 (omnidirectional)")
        if t60 is not None and not 0 <= t60 <= 30:
            raise InputError(f"t60 must be between 0 and 30 seconds, not {t60}. Is it in milliseconds?")
        if not 100 <= sound_speed <= 10_000:
            raise InputError(f"sound_speed must be in metres per second, not {sound_speed}")
        if self.room is not None:
            _check_inside(self.room, self.microphones, "microphone")
        if self.room is not None and self.sources is not None:
            _check_inside(self.room, self.sources, "source")
        if self.sources is not None and self.distances().min() < 1e-3:
            source, microphone = np.argwhere(self.distances() < 1e-3)[0] + 1
            raise InputError(f"source {source} is at the position of microphone {microphone}")

    def changed(self, **changes: Any) -> "Geometry":
        return quiet_geometry(**{**vars(self), **changes})

    def with_channels(self, kept: list[int]) -> "Geometry":
        parts = {name: getattr(self, name) for name in ("microphones", "patterns", "aims")}
        return self.changed(**{name: value[kept] for name, value in parts.items() if value is not None})

    def distances(self) -> Array:
        """(sources, microphones)."""
        if self.sources is None:
            raise InputError("the geometry lists no sources")
        return distances_between(self.sources, self.microphones)

    def spacings(self) -> Array:
        """(microphones, microphones)."""
        return distances_between(self.microphones, self.microphones)


def quiet_geometry(*values: Any, **named: Any) -> Geometry:
    """`Geometry` without its warnings, for a caller that has given them or that words them itself."""
    geometry = object.__new__(Geometry)
    geometry._set(*values, **named)
    return geometry


def unit_doubts(geometry: Geometry) -> list[str]:
    """At most one about lengths, since they share their unit."""
    width = float(geometry.spacings().max())
    nearest = 0.0 if geometry.sources is None else float(geometry.distances().min())
    # Far sources at a small array are meant as plane waves, and a huge room around both as a free field.
    is_small = width < 1
    is_free_field = geometry.t60 == 0 and nearest <= units.FARTHEST_SOURCE
    room = None if geometry.room is None or is_free_field else units.room_doubt(geometry.room)
    lengths = room or units.array_doubt(width) or (None if is_small else units.distance_doubt(nearest))
    return [*filter(None, [lengths]), *units.time_doubts(geometry.t60, geometry.sound_speed)]


def headings(azimuths: Array) -> Array:
    """Horizontal unit vectors for azimuths in degrees, from +y towards +x."""
    angles = np.radians(azimuths)
    return np.stack([np.sin(angles), np.cos(angles), np.zeros(len(angles))], axis=1)


def distances_between(first: Array, second: Array) -> Array:
    return np.asarray(np.linalg.norm(first[:, None] - second[None], axis=-1))


def _points(values: ArrayLike, name: str) -> Array:
    try:
        points = np.array(values, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 3 or len(points) == 0 or not np.isfinite(points).all():
        raise InputError(f"{name} must be given as three numbers [x, y, z]{'' if name == 'room' else ' each'}")
    if np.abs(points).max() > 10_000:
        found = f"{np.abs(points).max():g}. Is it in millimetres?"
        raise InputError(f"{name}: coordinates are in metres and at most 10000, not {found}")
    return points


def _check_inside(room: Array, points: Array, name: str) -> None:
    size = " x ".join(f"{side:g}" for side in room)
    if (room <= 0).any():
        raise InputError(f"the room's sides must be positive, not {size} m")
    for number, point in enumerate(points, 1):
        if (point < 0).any() or (point > room).any():
            fitting = [unit for unit, metres in units.METRES_IN.items() if (points * metres <= room).all()]
            is_far = fitting and points.min() >= 0 and (point > 3 * room).any()
            question = f". Is it in {fitting[0]}?" if is_far else ""
            raise InputError(f"{name} {number} at {point.round(3).tolist()} is outside the room of {size} m{question}")
