"""Seeded random rooms."""

from collections.abc import Iterator
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import Field

from bss.acoustics import units
from bss.acoustics.geometry import SOUND_SPEED, quiet_geometry
from bss.base.arrays import Array
from bss.base.cards import NonNegative, OneOrMore, Positive, Size
from bss.base.errors import InputError
from bss.scenes.card import ChannelCount, MixedCard, SceneCount, SourceCount
from bss.scenes.kinds.rooms import around, line_array, oversized, refuse_impossible
from bss.scenes.rooms.simulation import RoomScene, image_order
from bss.scenes.scene import Factors, SceneSpec

Choice = TypeVar("Choice")

_ATTEMPTS = 2000


class RandomRoomsCard(MixedCard):
    """Each scene draws one value from every list, and its positions at random."""

    kind: Literal["random-rooms"] = "random-rooms"
    """Simulated rooms whose sizes and positions are drawn from the seed."""
    count: SceneCount = Field(description="Number of scenes.")
    smallest_room: Size = (3.5, 3.0, 2.4)
    """The least size along x, y and z, in metres."""
    largest_room: Size = (8.0, 6.0, 3.2)
    """The greatest size along x, y and z, in metres."""
    t60: OneOrMore[NonNegative] = Field([0.15, 0.25, 0.4], description="Seconds.")
    n_sources: OneOrMore[SourceCount] = [3]
    """How many sources. Each scene draws one value."""
    microphones: OneOrMore[ChannelCount] = [2]
    """How many microphones, on a line. Each scene draws one value."""
    spacing: OneOrMore[Positive] = Field([0.05], description="Metres between neighbours on a line.")
    distance: tuple[Positive, Positive] = Field((0.6, 1.8), description="Nearest and farthest source, in metres.")
    max_azimuth: Annotated[float, Field(gt=0, le=180)] = Field(75, description="Degrees from the array's broadside.")
    min_angle: NonNegative = Field(20, description="Degrees between any two sources.")
    wall_distance: NonNegative = Field(0.4, description="Metres that everything keeps from the walls.")

    def scenes(self) -> Iterator[SceneSpec]:
        image_order(np.minimum(self.smallest_room, self.largest_room), max(self.t60), SOUND_SPEED)
        for number in range(1, self.count + 1):
            rng = self.rng(number)
            t60, count, signals = (_one_of(self.t60, rng), _one_of(self.n_sources, rng), _one_of(self.signals, rng))
            channels, spacing = _one_of(self.microphones, rng), _one_of(self.spacing, rng)
            geometry = quiet_geometry(*self._positions(count, channels, spacing, rng), t60)
            refuse_impossible(geometry, self.duration)
            factors: Factors = {"t60": t60, "n_sources": count, "channels": channels, "spacing": spacing}
            dry = self.dry(signals, count, rng, self.own_draw(number))
            blueprint = RoomScene(self.fs, self.duration, dry, geometry)
            yield self.spec(f"room-{number}", {**factors, "signals": signals}, self.duration, blueprint)

    def doubts(self) -> Iterator[str]:
        yield from super().doubts()
        is_free_field = not any(self.t60) and min(self.distance) <= units.FARTHEST_SOURCE
        rooms = [] if is_free_field else [self.smallest_room, self.largest_room]
        lengths = [units.room_doubt(np.array(room)) for room in rooms]
        lengths += [units.array_doubt(spacing * (max(self.microphones) - 1)) for spacing in self.spacing]
        yield from list(filter(None, lengths))[:1]
        for t60 in self.t60:
            yield from units.time_doubts(t60, SOUND_SPEED)

    def _positions(
        self, count: int, channels: int, spacing: float, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        slack = 2 * self.max_azimuth - (count - 1) * self.min_angle
        if slack < 0:
            raise InputError(f"min_angle: {count} sources do not fit within max_azimuth. Lower it.")
        for _ in range(_ATTEMPTS):
            room = (self.smallest_room + rng.random(3) * np.subtract(self.largest_room, self.smallest_room)).round(2)
            centre, facing = room * rng.uniform([0, 0, 0.3], [1, 1, 0.7]), rng.uniform(0, 360)
            azimuths = np.sort(rng.uniform(0, slack, count)) + np.arange(count) * self.min_angle - self.max_azimuth
            sources = around(centre, facing + azimuths, rng.uniform(min(self.distance), max(self.distance), count))
            sources[:, 2] += rng.uniform(-0.15, 0.15, count)
            microphones = line_array(centre, channels, spacing, facing + 90)
            points = np.concatenate([microphones, sources])
            if min(points.min(), (room - points).min()) >= self.wall_distance:
                return microphones.round(6), sources.round(6), room
        reach = float(np.hypot(*self.largest_room[:2])) - 2 * self.wall_distance
        if cause := oversized(spacing * (channels - 1), min(self.distance), reach, reach):
            raise InputError(f"{cause} It does not fit: give metres, or enlarge largest_room.")
        raise InputError("distance: the sources and the array do not fit. Shorten it, or enlarge largest_room.")


def _one_of(choices: list[Choice], rng: np.random.Generator) -> Choice:
    return choices[rng.integers(len(choices))]
