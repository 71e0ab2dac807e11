"""Seats people at a table, and puts the table in a room. Until then, its middle is the origin and the front is +x."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from math import atan2, degrees, dist
from statistics import fmean

from bss.scenes.everyday.directivity import VOICE, Aimed
from bss.scenes.everyday.spaces import SimulatedRoom
from bss.scenes.suite.draws import Draws
from bss.scenes.suite.layouts import WALL_DISTANCE, fitting_shift, furnished_room, moved, polar, turned
from bss.scenes.suite.spaces import Point

TABLE = 0.76  # Metres above the floor.
ELBOW_ROOM = 0.65  # Metres between the mouths of neighbours, at least.

_MOUTH = (1.1, 1.3)  # Of someone who sits.
_GLANCE = 30.0  # Degrees by which a talker may face past the middle of the table.
_APART = 20.0  # Degrees between talkers, at least: nobody sits behind another.
_NOWHERE = (0.0, 0.0, 0.0)


def seats(draws: Draws, count: int, reach: tuple[float, float], widest: float = 180.0) -> list[Aimed]:
    """Talkers who are `reach` metres from the origin along the floor, and within `widest` degrees of the front."""
    while True:
        talkers = [seat(draws, draws.uniform(-widest, widest), draws.uniform(*reach)) for _ in range(count)]
        if all(_sit_apart(one.position, other.position, _NOWHERE) for one, other in combinations(talkers, 2)):
            return talkers


def seat(draws: Draws, azimuth: float, metres: float) -> Aimed:
    position = (*polar(azimuth, metres)[:2], draws.uniform(*_MOUTH))
    return Aimed(position, polar(azimuth + 180 + draws.uniform(-_GLANCE, _GLANCE), 1), VOICE)


def in_a_room(draws: Draws, arrange: Callable[[], tuple[Sequence[Aimed], Sequence[Aimed]]]) -> SimulatedRoom:
    """`arrange` gives microphones and talkers, and is asked again until they fit."""
    room = furnished_room(draws)
    while True:
        angle = draws.uniform(0, 360)
        microphones, talkers = (_carried(group, _NOWHERE, angle, _NOWHERE) for group in arrange())
        if shift := fitting_shift(draws, room, [one.position for one in (*microphones, *talkers)]):
            return SimulatedRoom(room, *(_carried(group, _NOWHERE, 0, shift) for group in (microphones, talkers)))


def with_recorder_moved(draws: Draws, space: SimulatedRoom) -> SimulatedRoom:
    """Turned by 20 to 60 degrees, and pushed 5 to 30 cm."""
    angle = draws.one_of((-1, 1)) * draws.uniform(20, 60)
    step = polar(draws.uniform(0, 360), draws.uniform(0.05, 0.3))
    return replace(space, microphones=_carried(space.microphones, _middle(space.microphones), angle, step))


def with_seat_moved(draws: Draws, space: SimulatedRoom, talker: int) -> SimulatedRoom | None:
    """The talker goes 20 to 70 degrees round the recorder to a free seat, if the room has one."""
    middle, others = _middle(space.microphones), [one.position for one in space.talkers]
    del others[talker]
    for angle in draws.shuffled([*range(-70, -19), *range(20, 71)]):
        (new,) = _carried([space.talkers[talker]], middle, angle, _NOWHERE)
        inside = all(WALL_DISTANCE <= new.position[axis] <= space.room.size[axis] - WALL_DISTANCE for axis in (0, 1))
        if inside and all(_sit_apart(new.position, other, middle) for other in others):
            return replace(space, talkers=(*space.talkers[:talker], new, *space.talkers[talker + 1 :]))
    return None


def _sit_apart(one: Point, other: Point, middle: Point) -> bool:
    first, second = (degrees(atan2(point[1] - middle[1], point[0] - middle[0])) for point in (one, other))
    return dist(one[:2], other[:2]) >= ELBOW_ROOM and abs((first - second + 180) % 360 - 180) >= _APART


def _middle(group: Sequence[Aimed]) -> Point:
    return (*(round(fmean(one.position[axis] for one in group), 3) for axis in (0, 1)), 0.0)


def _carried(group: Sequence[Aimed], pivot: Point, angle: float, step: Point) -> tuple[Aimed, ...]:
    """Turned about the upright through `pivot`, and then moved by `step`."""
    around = moved([one.position for one in group], tuple(-value for value in pivot))
    positions = moved(moved(turned(around, 0, 1, angle), pivot), step)
    aims = moved(turned([one.aim for one in group], 0, 1, angle), _NOWHERE)
    return tuple(Aimed(position, aim, one.pattern) for position, aim, one in zip(positions, aims, group, strict=True))
