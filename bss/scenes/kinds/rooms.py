"""A grid of simulated rooms."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bss.acoustics.geometry import SOUND_SPEED, Geometry
from bss.base.arrays import Array
from bss.base.cards import Card, NonNegative, OneOrMore, Point, Positive, Size
from bss.base.errors import InputError
from bss.base.limits import MAX_CHANNELS, MAX_SOURCES
from bss.scenes.background import Background, NoiseField, NoiseKind
from bss.scenes.card import ChannelCount, MixedCard, SourceCount, grid
from bss.scenes.scene import SceneSpec
from bss.scenes.simulation import RoomScene, image_order


def line_array(centre: Array, count: int, spacing: float, azimuth: float = 90.0) -> Array:
    """Evenly spaced microphones, along +x unless another azimuth is given."""
    return around(centre, np.full(count, azimuth), (np.arange(count) - (count - 1) / 2) * spacing)


def around(centre: Array, azimuths: Array, distances: Array | float) -> Array:
    """Points at the centre's height. Azimuths are in degrees from +y towards +x."""
    angles = np.radians(azimuths)
    directions = np.stack([np.sin(angles), np.cos(angles), np.zeros(len(angles))], axis=1)
    return np.asarray(centre + directions * np.reshape(distances, (-1, 1)))


class ArrayCard(Card):
    """A line of microphones along x."""

    centre: Point
    spacing: Positive = Field(description="Metres between neighbours.")
    microphones: ChannelCount = 2


class NoiseCard(Card):
    """Background noise, which becomes the last source."""

    kind: NoiseKind
    field: NoiseField = Field("diffuse", description="From all directions, or from one quarter of them.")
    snr: Annotated[float, Field(ge=-60, le=120)] = Field(0, description="In dB.")


class RoomsCard(MixedCard):
    """Every list is an axis of the grid, except those of positions and azimuths."""

    kind: Literal["rooms"] = "rooms"
    room: Size = Field(description="Metres along x, y and z.")
    t60: OneOrMore[NonNegative] = Field(description="Requested reverberation times in seconds; 0 is anechoic.")
    sound_speed: Positive = SOUND_SPEED
    array: ArrayCard | None = None
    microphones: list[Point] | None = Field(None, min_length=1, max_length=MAX_CHANNELS, description="Or `array`.")
    azimuths: list[float] | None = Field(
        None, min_length=1, max_length=MAX_SOURCES, description="Of the sources, in degrees from +y towards +x."
    )
    distance: OneOrMore[Positive] | None = Field(None, description="From the array's centre to each source.")
    sources: list[Point] | None = Field(None, min_length=1, max_length=MAX_SOURCES, description="Or `azimuths`.")
    n_sources: OneOrMore[SourceCount] | None = Field(None, description="Use only the first so many sources.")
    movement: OneOrMore[float] | None = Field(None, description="Degrees that source 1 moves after calibration.")
    source_error: OneOrMore[NonNegative] | None = Field(None, description="Metres by which stated sources are off.")
    t60_factor: OneOrMore[Positive] | None = Field(None, description="The stated T60 over the true one.")
    background: NoiseCard | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.array is None) == (self.microphones is None):
            raise ValueError("give either array or microphones")
        if (self.azimuths is None) == (self.sources is None) or (self.azimuths is None) != (self.distance is None):
            raise ValueError("give either sources, or azimuths and distance")
        if max(self.n_sources or [0]) > len(self.azimuths or self.sources or []):
            raise ValueError("n_sources: more than the positions listed. Add azimuths or sources.")
        return self

    def scenes(self) -> Iterator[SceneSpec]:
        axes: dict[str, Any] = {
            "t60": self.t60,
            "distance": self.distance,
            "n_sources": self.n_sources or [len(self.azimuths or self.sources or [])],
            "movement": self.movement,
            "source_error": self.source_error,
            "t60_factor": self.t60_factor,
            "signals": self.signals,
        }
        for name, point in grid(axes):
            try:
                blueprint = self._blueprint(point, self.rng(name))
            except InputError as error:
                raise InputError(f"{error} (check room, t60 and the positions)") from None
            yield self.spec(name, point, self.duration, blueprint)

    def _blueprint(self, point: dict[str, Any], rng: np.random.Generator) -> RoomScene:
        count, t60 = point["n_sources"], point["t60"]
        if self.array is None:
            microphones = np.array(self.microphones)
        else:
            microphones = line_array(np.array(self.array.centre), self.array.microphones, self.array.spacing)
        centre = microphones.mean(0)
        listed = np.array(self.sources) if self.sources else around(centre, np.array(self.azimuths), point["distance"])
        sources = listed[:count]
        first = Geometry(microphones, sources, self.room, t60, self.sound_speed)
        image_order(np.array(self.room), t60, self.sound_speed)
        moved = stated = background = None
        if "movement" in point:
            moved = first.changed(sources=[_turned(sources[0], centre, point["movement"]), *sources[1:]])
        if point.keys() & {"movement", "source_error", "t60_factor"}:
            offsets = around(np.zeros(3), rng.uniform(0, 360, count), point.get("source_error", 0))
            stated = first.changed(
                sources=np.clip(sources + offsets, 0, self.room), t60=t60 * point.get("t60_factor", 1)
            )
        if noise := self.background:
            background = Background.drawn(
                noise.kind, noise.field, noise.snr, len(microphones), int(rng.integers(2**32))
            )
        dry = self.dry(point["signals"], count, rng)
        return RoomScene(self.fs, self.duration, dry, moved or first, stated, moved and first, background)


def _turned(point: Array, centre: Array, degrees: float) -> Array:
    x, y, z = point - centre
    azimuth = np.degrees(np.arctan2(x, y)) + degrees
    return np.asarray(around(centre, np.array([azimuth]), float(np.hypot(x, y)))[0] + [0, 0, z])
