"""Dry signals through measured impulse responses."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bss.audio.files import resample
from bss.base.cards import LocalPath, OneOrMore, Positive
from bss.base.errors import InputError, warn
from bss.base.files import matches
from bss.scenes.card import ChannelCount, MixedCard, SourceCount, grid
from bss.scenes.kinds.folder import picked
from bss.scenes.rooms.positions import Position, at_azimuths, dealt, in_front, level, rooms_in, sofa
from bss.scenes.rooms.simulation import DrySources, convolved, stacked
from bss.scenes.scene import Factors, Scene, SceneSpec
from bss.scenes.sources.recorded_music import OpenSongs, trios
from bss.scenes.suite import spaces

_DATABASE_SOURCES = 3
_OFFICE_AZIMUTHS = range(-90, 91, 5)


@dataclass(frozen=True)
class MeasuredScene:
    fs: int
    duration: float
    dry: DrySources
    positions: tuple[Position, ...]
    channels: list[int] | None
    mic_spacing: float | None

    def build(self) -> Scene:
        measured = [position.response() for position in self.positions]
        for position, (response, _) in zip(self.positions, measured, strict=True):
            if response.shape[1] != measured[0][0].shape[1]:
                raise InputError(f"channel counts differ between {self.positions[0].files[0]} and {position.files[0]}")
        responses = stacked([resample(picked(one, self.channels), fs, self.fs) * fs / self.fs for one, fs in measured])
        dry = self.dry.signals(self.fs, self.duration)
        images = convolved(dry, responses)
        return Scene(
            fs=self.fs, images=images, mixture=images.sum(0), mic_spacing=self.mic_spacing, responses=responses, dry=dry
        )


@dataclass(frozen=True)
class OfficeScene:
    fs: int
    duration: float
    dry: DrySources
    office: spaces.Measured

    def build(self) -> Scene:
        dry = self.dry.signals(self.fs, self.duration)
        images, responses = self.office.heard(dry, self.fs)
        spacing = self.office.spacing
        return Scene(
            fs=self.fs, images=images, mixture=images.sum(0), mic_spacing=spacing, responses=responses, dry=dry
        )


class ResponsesCard(MixedCard):
    """Each scene takes `n_sources` positions of one room: far apart if their azimuths are known, or else in order."""

    kind: Literal["responses"] = "responses"
    """Dry signals through measured impulse responses."""
    folder: LocalPath | None = Field(
        None,
        description="SOFA files, Aachen's .mat files, or one multichannel audio file for each source position. "
        "Or a single SOFA file.",
    )
    rooms: OneOrMore[str] = Field(["*"], description="Patterns for the names of SOFA files or of Aachen's rooms.")
    positions: OneOrMore[str] | None = Field(
        None, description="Patterns for an audio file's name, Aachen's POSITION_AZIMUTH, or a SOFA measurement, from 1."
    )
    azimuths: OneOrMore[float] | None = Field(None, description="The positions to take, in the database's own degrees.")
    n_sources: OneOrMore[SourceCount] | None = Field(
        None, description="By default, all the audio files or all the positions that are named; otherwise three."
    )
    channels: list[ChannelCount] | None = Field(None, min_length=1, description="The channels to keep, from 1.")
    mic_spacing: Positive | None = Field(None, description="Largest distance between the kept microphones.")
    open_songs: OpenSongs | None = Field(
        None, description="Instead of a folder: three tracks of each of this split's songs, in Surrey's office."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.folder is None) == (self.open_songs is None):
            raise ValueError("give either folder or open_songs")
        if self.open_songs:
            azimuths = self.azimuths or []
            if not len(azimuths) == len(set(azimuths) & set(_OFFICE_AZIMUTHS)) == _DATABASE_SOURCES:
                raise ValueError("open_songs needs three different azimuths, from -90 to 90 in steps of 5")
            for key in {"rooms", "positions", "n_sources", "channels", "mic_spacing"} & self.model_fields_set:
                raise ValueError(f"{key} does not apply to open_songs. Remove it.")
        return self

    def _in_office(self, songs: OpenSongs) -> Iterator[SceneSpec]:
        """From one song to the next, each track moves on by one position."""
        for number, (title, trio) in enumerate(trios(songs).items()):
            dry: DrySources = trio
            if self.signals_folder is not None:
                title = f"draw-{number + 1}"
                dry = self.dry(self.signals[0], _DATABASE_SOURCES, self.rng(title), number + 1)
            azimuths = np.roll(self.azimuths or [], number)
            office = spaces.Measured(tuple(spaces.Position.at("office", int(one)) for one in azimuths), head=True)
            factors: Factors = {"song": title, "n_sources": _DATABASE_SOURCES}
            yield self.spec(title, factors, self.duration, OfficeScene(self.fs, self.duration, dry, office))

    def scenes(self) -> Iterator[SceneSpec]:
        if self.open_songs:
            return self._in_office(self.open_songs)
        assert self.folder is not None
        specs: list[SceneSpec] = []
        short = []
        for room, measured in rooms_in(self.folder, self.rooms).items():
            positions = self._chosen(room, measured)
            whole = self._named() or not room
            counts = self.n_sources or [max(len(positions), 1) if whole else _DATABASE_SOURCES]
            if len(positions) < max(counts):
                short.append(f"{room or self.folder} has {len(positions)} positions; {max(counts)} are needed")
            else:
                specs += self._in_room(room, positions, counts, len(specs))
        if not specs:
            raise InputError(f"folder: {short[0]}")
        if short:
            warn(f"{len(short)} of the rooms in {self.folder} are left out: {short[0]}")
        return iter(specs)

    def _named(self) -> bool:
        """Whether the card lists its positions one by one."""
        return bool(self.azimuths or (self.positions and not set("*?[") & set("".join(self.positions))))

    def _chosen(self, room: str, positions: list[Position]) -> list[Position]:
        if self.positions:
            fitting = [[one for one in positions if matches(one.name, [pattern])] for pattern in self.positions]
            if not all(fitting):
                raise InputError(
                    f"positions: {room or self.folder} has no {self.positions[fitting.index([])]!r}. Its positions run "
                    f"from {positions[0].name!r} to {positions[-1].name!r}. Choose others, or other rooms."
                )
            positions = list(dict.fromkeys(one for group in fitting for one in group))
        if self.azimuths:
            return at_azimuths(positions, self.azimuths, room)
        if self.positions or positions[0].index is None:
            return positions
        ears = sofa(positions[0].files[0]).responses.shape[2] == 2
        preferred = [in_front(level(positions))] * ears + [level(positions)]
        return next((some for some in preferred if len(some) >= max(self.n_sources or [_DATABASE_SOURCES])), positions)

    def _in_room(self, room: str, positions: list[Position], counts: list[int], earlier: int) -> Iterator[SceneSpec]:
        available = positions[0].response()[0].shape[1]
        if max(self.channels or [0]) > available:
            raise InputError(f"channels: {positions[0].files[0]} has only {available}")
        shared: Factors = {"room": room} if room else {}
        shared["channels"] = len(self.channels) if self.channels else available
        spacing = self.mic_spacing or self._array_size(positions[0])
        spread = positions[0].azimuth is not None and not self._named()
        for name, point in grid({"n_sources": counts, "signals": self.signals}):
            count = point["n_sources"]
            for number, group in enumerate(dealt(positions, count, spread)):
                rng = self.rng(name, number * count, *filter(None, [room]))
                dry = self.dry(point["signals"], count, rng, self.own_draw(earlier + number + 1))
                blueprint = MeasuredScene(self.fs, self.duration, dry, tuple(group), self.channels, spacing)
                places = "+".join(position.name for position in group) if room else group[0].name
                full_name = "_".join(filter(None, [room, places, name]))
                yield self.spec(full_name, {**point, **shared}, self.duration, blueprint)

    def _array_size(self, position: Position) -> float | None:
        """Two receivers are usually ears, and sound goes further round a head than their distance says."""
        receivers = None if position.index is None else sofa(position.files[0]).receivers
        if receivers is None or len(receivers) <= 2:
            return None
        kept = picked(receivers.T, self.channels).T
        return float(np.linalg.norm(kept[:, None] - kept, axis=2).max()) or None
