"""Draws rooms, arrays and the sources' places."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import cos, dist, radians, sin, sqrt

from bss.scenes.suite.draws import Draws
from bss.scenes.suite.image_method import Room
from bss.scenes.suite.spaces import Point, Simulated

# Rough absorption of common surfaces, from 125 Hz to 8 kHz.
_PLASTER = (0.02, 0.02, 0.03, 0.04, 0.05, 0.05, 0.05)
_PLASTERBOARD = (0.28, 0.12, 0.06, 0.05, 0.07, 0.09, 0.09)
_GLASS = (0.30, 0.22, 0.16, 0.11, 0.07, 0.04, 0.04)
_WOOD = (0.16, 0.12, 0.10, 0.07, 0.06, 0.07, 0.07)
_CURTAIN = (0.08, 0.28, 0.48, 0.70, 0.70, 0.62, 0.60)
_CARPET = (0.06, 0.12, 0.25, 0.42, 0.58, 0.66, 0.66)
_TILES = (0.35, 0.45, 0.60, 0.75, 0.80, 0.72, 0.65)
_SIDES = (_PLASTER, _PLASTERBOARD, _GLASS, _WOOD, _CURTAIN)
_SURFACES = (_SIDES, _SIDES, _SIDES, _SIDES, (_PLASTER, _WOOD, _CARPET), (_PLASTER, _PLASTERBOARD, _TILES))
# A bare shoebox with hard walls rings between them, as no furnished room does.
_FURNITURE = (0.30, 0.33, 0.38, 0.42, 0.46, 0.50, 0.56)

WALL_DISTANCE = 0.4
_MIN_ANGLE = 20.0
_WIDEST = 80.0  # Degrees from a pair's broadside. A pair cannot tell front from back, so its sources are in front.


def pair(spacing: float) -> list[Point]:
    return [(0.0, -spacing / 2, 0.0), (0.0, spacing / 2, 0.0)]


def circle(count: int, radius: float) -> list[Point]:
    return [polar(360 * index / count, radius) for index in range(count)]


def random_room(draws: Draws, array: Sequence[Point], n_sources: int, nearest: float = 0.8) -> Simulated:
    room = furnished_room(draws)
    span = (-_WIDEST, _WIDEST) if len(array) == 2 else (0.0, 360 - _MIN_ANGLE)

    def sources() -> list[Point]:
        return [_talker(draws, azimuth, nearest) for azimuth in draws.shuffled(_azimuths(draws, n_sources, *span))]

    return Simulated(room, *_placed(draws, room, array, sources))


def room_with_walker(draws: Draws, array: Sequence[Point]) -> Simulated:
    """One talker walks 1 to 2.5 m, and never comes near the array or the direction of the other."""
    room = furnished_room(draws)

    def places() -> list[Point]:
        while True:
            azimuths = _azimuths(draws, 3, -_WIDEST, _WIDEST)[:: draws.one_of((1, -1))]
            start, end = draws.shuffled(_talker(draws, azimuth, 1.0) for azimuth in azimuths[:2])
            if 1 <= dist(start[:2], end[:2]) <= 2.5 and abs(azimuths[0] - azimuths[1]) <= 90:
                return [start, (*end[:2], start[2]), _talker(draws, azimuths[2], 1.0)]

    microphones, (start, end, still) = _placed(draws, room, array, places)
    middle = tuple(round((first + last) / 2, 6) for first, last in zip(start, end, strict=True))
    return Simulated(room, microphones, (middle, still), (start, end))


def sms_wsj_room(draws: Draws) -> Simulated:
    """The ranges of `create_rirs.py` in fgnt/sms_wsj."""
    size = tuple(draws.uniform(side - 0.2, side + 0.2) for side in (8, 6, 3))
    centre = tuple(draws.uniform(middle - 0.2, middle + 0.2) for middle in (4, 3, 1.5))
    array = turned(turned(circle(6, 0.1), 1, 2, draws.uniform(0, 3.6)), 2, 0, draws.uniform(0, 3.6))
    array = turned(array, 0, 1, draws.uniform(0, 360))
    sources = [polar(draws.uniform(0, 360), sqrt(draws.uniform(1, 4))) for _ in range(2)]
    room = Room(size, draws.uniform(0.2, 0.5), (), draws.seed())
    return Simulated(room, moved(array, centre), moved(sources, centre))


def furnished_room(draws: Draws) -> Room:
    size = (draws.uniform(4, 9, 2), draws.uniform(3.5, 7, 2), draws.uniform(2.5, 3.5, 2))
    walls = []
    for materials in _SURFACES:
        material, furnished = draws.one_of(materials), draws.uniform(0.3, 0.7)
        shares = zip(material, _FURNITURE, strict=True)
        walls.append(tuple(round(bare + furnished * (covered - bare), 4) for bare, covered in shares))
    return Room(size, draws.uniform(0.2, 0.6, 2), tuple(walls), draws.seed())


def _azimuths(draws: Draws, count: int, low: float, high: float) -> list[float]:
    while True:
        azimuths = sorted(draws.uniform(low, high) for _ in range(count))
        if all(second - first >= _MIN_ANGLE for first, second in pairwise(azimuths)):
            return azimuths


def _talker(draws: Draws, azimuth: float, nearest: float) -> Point:
    """Around an array that stands on the origin of the floor and faces +x."""
    return (*polar(azimuth, draws.uniform(nearest, 2.0))[:2], draws.uniform(1.1, 1.8))


def _placed(
    draws: Draws, room: Room, array: Sequence[Point], sources: Callable[[], list[Point]]
) -> tuple[tuple[Point, ...], tuple[Point, ...]]:
    """Tilts and raises the array, then turns it with its sources and puts both anywhere that they fit."""
    array = turned(turned(array, 1, 2, draws.uniform(-10, 10)), 2, 0, draws.uniform(-10, 10))
    array = moved(array, (0, 0, draws.uniform(0.8, 1.6)))
    while True:
        points = turned([*array, *sources()], 0, 1, draws.uniform(0, 360))
        if shift := fitting_shift(draws, room, points):
            placed = moved(points, shift)
            return placed[: len(array)], placed[len(array) :]


def fitting_shift(draws: Draws, room: Room, points: Sequence[Point]) -> Point | None:
    """A step along the floor that puts all points clear of the walls, if there is one."""
    ranges = [
        (WALL_DISTANCE - min(values), side - WALL_DISTANCE - max(values))
        for side, *values in zip(room.size[:2], *points, strict=False)
    ]
    return (*(draws.uniform(*limits) for limits in ranges), 0) if all(low <= high for low, high in ranges) else None


def polar(azimuth: float, radius: float) -> Point:
    return (radius * cos(radians(azimuth)), radius * sin(radians(azimuth)), 0.0)


def turned(points: Sequence[Point], first: int, second: int, degrees: float) -> list[Point]:
    """From the first axis towards the second."""
    along, across, result = cos(radians(degrees)), sin(radians(degrees)), []
    for point in points:
        values = list(point)
        values[first] = along * point[first] - across * point[second]
        values[second] = across * point[first] + along * point[second]
        result.append(tuple(values))
    return result


def moved(points: Sequence[Point], shift: Point) -> tuple[Point, ...]:
    """Rounded, so that a description does not depend on the last bits of a sine."""
    return tuple(tuple(round(value + step, 5) for value, step in zip(point, shift, strict=True)) for point in points)
