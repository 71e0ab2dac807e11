"""A grid of simulated rooms."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bss.acoustics.geometry import SOUND_SPEED, Geometry, headings
from bss.acoustics.geometry_file import Pattern
from bss.base.arrays import Array
from bss.base.cards import Card, NonNegative, OneOrMore, Point, Positive, Size
from bss.base.errors import InputError
from bss.base.limits import MAX_CHANNELS, MAX_SOURCES
from bss.scenes.background import Background, NoiseField, NoiseKind
from bss.scenes.calibration import CalibratedScene
from bss.scenes.card import ChannelCount, MixedCard, SceneCount, SourceCount, grid
from bss.scenes.scene import SceneSpec
from bss.scenes.simulation import Chosen, RoomScene, image_order


def line_array(centre: Array, count: int, spacing: float, azimuth: float = 90.0) -> Array:
    """Evenly spaced microphones, along +x unless another azimuth is given."""
    return around(centre, np.full(count, azimuth), (np.arange(count) - (count - 1) / 2) * spacing)


def around(centre: Array, azimuths: Array, distances: Array | float) -> Array:
    """Points at the centre's height. Azimuths are in degrees from +y towards +x."""
    return np.asarray(centre + headings(azimuths) * np.reshape(distances, (-1, 1)))


# For each microphone of an arrangement that faces +y: its offset along x and y, its pattern and its aim.
_ARRANGEMENTS: dict[str, list[tuple[float, float, float, float]]] = {
    "xy": [(0, 0, 0.5, -45), (0, 0, 0.5, 45)],
    "ortf": [(-0.085, 0, 0.5, -55), (0.085, 0, 0.5, 55)],
    "nos": [(-0.15, 0, 0.5, -45), (0.15, 0, 0.5, 45)],
    "ab": [(-0.5, 0, 1, 0), (0.5, 0, 1, 0)],
    "decca": [(-1, 0, 1, 0), (0, 1.5, 1, 0), (1, 0, 1, 0)],
}
_PATH_STEP_DEGREES = 2.5
_DISTURBANCES = ("movement", "drift", "source_error", "microphone_error", "t60_factor", "sensor_snr")


class ArrayCard(Card):
    """A line of microphones along x, or a recording arrangement that faces +y."""

    centre: Point
    """The array's [x, y, z], in metres."""
    spacing: Positive | None = Field(None, description="Metres between neighbours on a line.")
    microphones: ChannelCount = 2
    """How many stand on the line."""
    arrangement: Literal["xy", "ortf", "nos", "ab", "decca"] | None = None
    """A stereo pair or a Decca tree, in place of `spacing`."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.spacing is None) == (self.arrangement is None):
            raise ValueError("give either spacing or arrangement")
        return self

    def rows(self, pattern: float, aim: float) -> list[list[float]]:
        """x, y, z, pattern and aim of each microphone. An arrangement has patterns and aims of its own."""
        if self.arrangement is None:
            return [
                [*place, pattern, aim]
                for place in line_array(np.array(self.centre), self.microphones, self.spacing or 0)
            ]
        x, y, z = self.centre
        return [[x + across, y + ahead, z, *rest] for across, ahead, *rest in _ARRANGEMENTS[self.arrangement]]


class NoiseCard(Card):
    """Background noise, which becomes the last source."""

    kind: NoiseKind
    """What the noise sounds like."""
    field: NoiseField = Field("diffuse", description="From all directions, or from one quarter of them.")
    snr: Annotated[float, Field(ge=-60, le=120)] = Field(0, description="In dB.")


class RoomsCard(MixedCard):
    """Every list is an axis of the grid, except those of positions and azimuths."""

    kind: Literal["rooms"] = "rooms"
    """A grid of simulated rooms, with the positions that the card gives."""
    room: Size = Field(description="Metres along x, y and z.")
    t60: OneOrMore[NonNegative] = Field(description="Nominal reverberation times in seconds; 0 is anechoic.")
    calibrate_t60: bool = Field(False, description="Chooses the walls so that the responses measure `t60`.")
    sound_speed: Positive = SOUND_SPEED
    """In metres per second."""
    array: ArrayCard | None = None
    """The microphones, as a line or a recording arrangement. Or give `microphones`."""
    microphones: list[Point] | None = Field(
        None, min_length=1, max_length=MAX_CHANNELS, description="Before those of `array`, if there are both."
    )
    pattern: Pattern = Field(1.0, description="The microphones' directivity: omni, cardioid, hypercardioid ...")
    aim: float = Field(0, description="The azimuth at which directional microphones point.")
    azimuths: list[float] | None = Field(
        None, min_length=1, max_length=MAX_SOURCES, description="Of the sources, in degrees from +y towards +x."
    )
    distance: OneOrMore[Positive] | None = Field(None, description="From the array's centre to each source.")
    sources: list[Point] | None = Field(None, min_length=1, max_length=MAX_SOURCES, description="Or `azimuths`.")
    n_sources: OneOrMore[SourceCount] | None = Field(None, description="Use only the first so many sources.")
    subsets: list[OneOrMore[SourceCount]] | None = Field(None, min_length=1, description="Or only these, from 1.")
    draws: SceneCount | None = Field(None, description="Repeats each scene with other excerpts or pieces.")
    drift: OneOrMore[Annotated[float, Field(ge=-180, le=180)]] | None = Field(
        None, description="Degrees that source 1 moves while it sounds."
    )
    sensor_snr: OneOrMore[float] | None = Field(
        None, description="Adds white noise to each channel, this many dB down."
    )
    microphone_error: OneOrMore[NonNegative] | None = Field(
        None, description="Metres by which stated microphones are off."
    )
    movement: OneOrMore[float] | None = Field(None, description="Degrees that source 1 moves after calibration.")
    source_error: OneOrMore[NonNegative] | None = Field(None, description="Metres by which stated sources are off.")
    t60_factor: OneOrMore[Positive] | None = Field(None, description="The stated T60 over the true one.")
    background: NoiseCard | None = None
    """Noise to add, which becomes the last source."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.array is None and self.microphones is None:
            raise ValueError("give array or microphones")
        if self.n_sources and self.subsets:
            raise ValueError("give either n_sources or subsets")
        if (self.azimuths is None) == (self.sources is None) or (self.azimuths is None) != (self.distance is None):
            raise ValueError("give either sources, or azimuths and distance")
        if max(self.n_sources or map(max, self.subsets or [[0]])) > len(self.azimuths or self.sources or []):
            raise ValueError("n_sources or subsets: more than the positions listed. Add azimuths or sources.")
        return self

    def scenes(self) -> Iterator[SceneSpec]:
        listed = len(self.azimuths or self.sources or [])
        axes: dict[str, Any] = {
            **{name: getattr(self, name) for name in ("t60", "distance")},
            "n_sources": None if self.subsets else self.n_sources or [listed],
            "subset": self.subsets and ["+".join(map(str, subset)) for subset in self.subsets],
            **{name: getattr(self, name) for name in _DISTURBANCES},
            "signals": self.signals,
            "draw": self.draws and range(1, self.draws + 1),
        }
        for name, point in grid(axes):
            subset = map(int, point["subset"].split("+")) if self.subsets else range(1, point["n_sources"] + 1)
            indices = [number - 1 for number in subset]
            try:
                blueprint = self._blueprint(point, indices, self.rng(name))
            except InputError as error:
                raise InputError(f"{error} (check room, t60 and the positions)") from None
            factors = {**point, "n_sources": len(indices) + bool(self.background)}
            calibrated = self.calibrate_t60 and point["t60"] > 0
            yield self.spec(name, factors, self.duration, CalibratedScene(blueprint) if calibrated else blueprint)

    def _geometry(self, point: dict[str, Any], indices: list[int]) -> Geometry:
        spots = [[*place, self.pattern, self.aim] for place in self.microphones or []]
        rows = np.array(spots + (self.array.rows(self.pattern, self.aim) if self.array else []))
        centre = rows[:, :3].mean(0)
        listed = np.array(self.sources) if self.sources else around(centre, np.array(self.azimuths), point["distance"])
        patterns = rows[:, 3] if rows[:, 3].min() < 1 else None
        geometry = Geometry(
            rows[:, :3], listed[indices], self.room, point["t60"], self.sound_speed, patterns, rows[:, 4]
        )
        image_order(np.array(self.room), point["t60"], self.sound_speed)
        return geometry

    def _blueprint(self, point: dict[str, Any], indices: list[int], rng: np.random.Generator) -> RoomScene:
        first = self._geometry(point, indices)
        assert first.sources is not None
        sources, microphones = first.sources, first.microphones

        def displaced(points: Array, metres: float) -> Array:
            offsets = around(np.zeros(3), rng.uniform(0, 360, len(points)), metres)
            return np.asarray(np.clip(points + offsets, 0, self.room))

        moved = stated = background = None
        if "movement" in point:
            moved = first.changed(sources=[_turned(sources[0], microphones.mean(0), point["movement"]), *sources[1:]])
        if point.keys() & {"movement", "source_error", "t60_factor", "microphone_error"}:
            stated = first.changed(
                sources=displaced(sources, point.get("source_error", 0)),
                microphones=displaced(microphones, point.get("microphone_error", 0)),
                t60=point["t60"] * point.get("t60_factor", 1),
            )
        drift = point.get("drift", 0)
        turns = np.linspace(0, drift, int(np.ceil(abs(drift) / _PATH_STEP_DEGREES)) + 1) if drift else np.empty(0)
        path = tuple(first.changed(sources=[_turned(sources[0], microphones.mean(0), turn)]) for turn in turns)
        seed = int(rng.integers(2**32))
        if noise := self.background:
            background = Background.drawn(noise.kind, noise.field, noise.snr, len(microphones), seed)
        dry = self.dry(point["signals"], max(indices) + 1, rng, point.get("draw", 1))
        dry = Chosen(dry, indices) if self.subsets else dry
        sensor_noise = (point["sensor_snr"], seed) if "sensor_snr" in point else None
        return RoomScene(
            self.fs, self.duration, dry, moved or first, stated, moved and first, background, path, sensor_noise
        )


def _turned(point: Array, centre: Array, degrees: float) -> Array:
    x, y, z = point - centre
    azimuth = np.degrees(np.arctan2(x, y)) + degrees
    return np.asarray(around(centre, np.array([azimuth]), float(np.hypot(x, y)))[0] + [0, 0, z])
