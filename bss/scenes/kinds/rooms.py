"""A grid of simulated rooms."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bss.acoustics import units
from bss.acoustics.geometry import SOUND_SPEED, Geometry, headings, quiet_geometry, unit_doubts
from bss.acoustics.geometry_file import Pattern
from bss.base.arrays import Array
from bss.base.cards import Card, NonNegative, OneOrMore, Point, Positive, Size
from bss.base.errors import InputError
from bss.base.limits import MAX_CHANNELS, MAX_SOURCES
from bss.scenes.card import ChannelCount, MixedCard, SceneCount, SourceCount, grid
from bss.scenes.rooms.background import Background, NoiseField, NoiseKind
from bss.scenes.rooms.calibration import CalibratedScene
from bss.scenes.rooms.simulation import Chosen, DrySources, RoomScene, image_order
from bss.scenes.scene import SceneSpec
from bss.scenes.sources.readers import READER_SETS, readers
from bss.scenes.sources.speech import SpeechSet, speech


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


@dataclass(frozen=True)
class _Unit:
    """An independent unit. Those of each set of signals are numbered from 0."""

    name: str
    number: int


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
    readers: bool = False
    """Gives each independent unit LibriSpeech readers of its own, in place of the default voices."""
    scatter: Annotated[float, Field(ge=0, le=180)] = 0
    """Each independent unit moves each of `azimuths` at random, by up to this many degrees."""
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
        if self.scatter and self.azimuths is None:
            raise ValueError("scatter needs azimuths and distance, in place of sources")
        if self.readers and not set(self.signals) <= set(READER_SETS):
            raise ValueError(f"readers: signals must be among {', '.join(READER_SETS)}")
        return self

    def scenes(self) -> Iterator[SceneSpec]:
        for name, point, unit in self._points():
            own = self._own_speakers(point["signals"], unit) if self.readers else None
            try:
                blueprint = self._blueprint(point, unit, own, self.rng(name))
            except InputError as error:
                raise InputError(f"{error} ({self._likely_cause()})") from None
            calibrated = self.calibrate_t60 and point["t60"] > 0
            built = CalibratedScene(blueprint) if calibrated else blueprint
            yield self.spec(name, self._factors(point), self.duration, built)

    def doubts(self) -> Iterator[str]:
        yield from super().doubts()
        distinct = {(point["t60"], point.get("distance")): (point, unit) for _, point, unit in self._points()}
        for point, unit in distinct.values():
            yield from unit_doubts(self._geometry(point, _source_indices(point), unit))
        for key in ("source_error", "microphone_error"):
            if max(getattr(self, key) or [0]) > min(self.room):
                yield f"{key}: {max(getattr(self, key)):g} m is more than the room. Is it in centimetres? Give metres."

    def _likely_cause(self) -> str:
        width = (self.array.spacing or 0) * (self.array.microphones - 1) if self.array else 0
        reach = float(np.hypot(*self.room[:2]))
        return oversized(width, min(self.distance or [0]), self.room[0], reach) or "check room, t60 and the positions"

    def _factors(self, point: dict[str, Any]) -> dict[str, Any]:
        return {**point, "n_sources": len(_source_indices(point)) + bool(self.background)}

    def _points(self) -> list[tuple[str, dict[str, Any], _Unit]]:
        numbers: dict[str, dict[str, int]] = defaultdict(dict)
        points = []
        for name, point in self._grid():
            unit = self._unit({**self.labels, **self._factors(point)}) or name
            known = numbers[point["signals"]]
            points.append((name, point, _Unit(unit, known.setdefault(unit, len(known)))))
        if self.scatter:  # Scenes that share positions follow each other, so that their responses are still cached.
            points.sort(key=lambda entry: (entry[2].number, entry[2].name))
        return points

    def _grid(self) -> Iterator[tuple[str, dict[str, Any]]]:
        listed = len(self.azimuths or self.sources or [])
        axes: dict[str, Any] = {
            **{name: getattr(self, name) for name in ("t60", "distance")},
            "n_sources": None if self.subsets else self.n_sources or [listed],
            "subset": self.subsets and ["+".join(map(str, subset)) for subset in self.subsets],
            **{name: getattr(self, name) for name in _DISTURBANCES},
            "signals": self.signals,
            "draw": self.draws and range(1, self.draws + 1),
        }
        return grid(axes)

    def _own_speakers(self, signals: SpeechSet, unit: _Unit) -> DrySources:
        count = len(self.azimuths or self.sources or [])
        if self.signals_folder is None:
            return readers(signals, unit.number * count, count, self.duration)
        rng = self.rng("speakers", signals, unit.name)
        return speech(signals, count, self.duration, self.signals_folder, rng, shuffled=True)

    def _azimuths(self, unit: _Unit) -> Array:
        listed = np.array(self.azimuths)
        return np.asarray(listed + self.scatter * self.rng("azimuths", unit.name).uniform(-1, 1, len(listed)))

    def _geometry(self, point: dict[str, Any], indices: list[int], unit: _Unit) -> Geometry:
        spots = [[*place, self.pattern, self.aim] for place in self.microphones or []]
        rows = np.array(spots + (self.array.rows(self.pattern, self.aim) if self.array else []))
        centre = rows[:, :3].mean(0)
        listed = np.array(self.sources) if self.sources else around(centre, self._azimuths(unit), point["distance"])
        patterns = rows[:, 3] if rows[:, 3].min() < 1 else None
        geometry = quiet_geometry(
            rows[:, :3], listed[indices], self.room, point["t60"], self.sound_speed, patterns, rows[:, 4]
        )
        image_order(np.array(self.room), point["t60"], self.sound_speed)
        refuse_impossible(geometry, self.duration)
        return geometry

    def _blueprint(
        self, point: dict[str, Any], unit: _Unit, own_speakers: DrySources | None, rng: np.random.Generator
    ) -> RoomScene:
        indices = _source_indices(point)
        first = self._geometry(point, indices, unit)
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
        dry = own_speakers or self.dry(point["signals"], max(indices) + 1, rng, point.get("draw", 1))
        dry = Chosen(dry, indices) if self.subsets or own_speakers else dry
        sensor_noise = (point["sensor_snr"], seed) if "sensor_snr" in point else None
        return RoomScene(
            self.fs, self.duration, dry, moved or first, stated, moved and first, background, path, sensor_noise
        )


def oversized(width: float, distance: float, widest: float, farthest: float) -> str | None:
    """Which of an array's width and a source's distance is too large for any place in the room."""
    if width > widest:
        return f"spacing: the array is {width:g} m wide. {units.likely_unit(width, units.USUAL_ARRAY)}"
    if distance > farthest:
        return f"distance: {distance:g} m is more than the room. {units.likely_unit(distance, units.USUAL_DISTANCE)}"
    return None


def refuse_impossible(geometry: Geometry, duration: float) -> None:
    """Refuses a scene that would be silent, or whose far sources die away before they reach a wall."""
    assert geometry.room is not None and geometry.t60 is not None
    nearest, speed = float(geometry.distances().min()), geometry.sound_speed
    is_silent = nearest >= speed * duration
    is_hollow = 0 < speed * geometry.t60 < geometry.room.min() and nearest > units.FARTHEST_SOURCE
    if is_silent or is_hollow:
        fault = "no sound would arrive within the duration" if is_silent else "no sound could cross it within t60"
        raise InputError(f"{units.room_doubt(geometry.room) or units.distance_doubt(nearest)} As it is, {fault}")


def _source_indices(point: dict[str, Any]) -> list[int]:
    if "subset" in point:
        return [int(number) - 1 for number in point["subset"].split("+")]
    return list(range(point["n_sources"]))


def _turned(point: Array, centre: Array, degrees: float) -> Array:
    x, y, z = point - centre
    azimuth = np.degrees(np.arctan2(x, y)) + degrees
    return np.asarray(around(centre, np.array([azimuth]), float(np.hypot(x, y)))[0] + [0, 0, z])
