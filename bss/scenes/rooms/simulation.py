"""Sources in a shoebox room, by pyroomacoustics' image method."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil
from typing import Protocol

import numpy as np

from bss.acoustics.field import measured_t60, wall_reflection
from bss.acoustics.geometry import Geometry
from bss.audio.midi import Score
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.limits import MAX_IMAGE_ORDER
from bss.scenes.rooms.background import Background
from bss.scenes.scene import Scene

Triple = tuple[float, ...]


class DrySources(Protocol):
    def signals(self, fs: int, duration: float) -> Array:
        """(sources, samples)."""

    def score(self, duration: float) -> Score | None: ...


@dataclass(frozen=True)
class Chosen:
    """Some of another's sources."""

    whole: DrySources
    indices: list[int]

    def signals(self, fs: int, duration: float) -> Array:
        return self.whole.signals(fs, duration)[self.indices]

    def score(self, duration: float) -> Score | None:
        score = self.whole.score(duration)
        return score and tuple(score[index] for index in self.indices)


def image_order(room: Array, t60: float, sound_speed: float) -> int:
    """The order whose images fill a sphere of the radius that sound travels in T60."""
    order = ceil(sound_speed * t60 * float(np.linalg.norm(1 / room)))
    if order > MAX_IMAGE_ORDER:
        raise InputError(
            f"t60 = {t60:g} s in a room of {room.tolist()} m needs image order {order}; the limit is {MAX_IMAGE_ORDER}."
            " Shorten t60 (it is in seconds) or enlarge the room."
        )
    return order


def room_responses(geometry: Geometry, fs: int, order: int | None = None) -> Array:
    """(sources, taps, channels), on the scale of `bss.acoustics.field` and delayed by the simulator's 40 samples."""
    assert geometry.room is not None and geometry.sources is not None and geometry.t60 is not None
    if order is None:
        order = image_order(geometry.room, geometry.t60, geometry.sound_speed)
    setting = (tuple(geometry.room), geometry.t60, geometry.sound_speed, fs, order)
    directivity = [] if geometry.patterns is None or geometry.aims is None else [geometry.patterns, geometry.aims]
    microphones = tuple(map(tuple, np.column_stack([geometry.microphones, *directivity])))
    return stacked([_response(tuple(source), microphones, *setting) for source in geometry.sources])


@lru_cache(maxsize=32)  # Neighbouring scenes of a grid often differ only in their signals.
def _response(
    source: Triple, microphones: tuple[Triple, ...], size: Triple, t60: float, sound_speed: float, fs: int, order: int
) -> Array:
    import pyroomacoustics

    pyroomacoustics.constants.set("num_threads", 1)  # The last bits depend on the thread count.
    absorption = 1 - wall_reflection(np.array(size), t60, sound_speed) ** 2
    room = pyroomacoustics.ShoeBox(size, fs=fs, materials=pyroomacoustics.Material(absorption), max_order=order)
    room.set_sound_speed(sound_speed)
    room.add_source(source)
    for x, y, z, *directivity in microphones:
        shapes, pattern = pyroomacoustics.directivities, None
        if directivity and directivity[0] < 1:
            pattern = shapes.CardioidFamily(shapes.DirectionVector(90 - directivity[1], 90), directivity[0])
        room.add_microphone([x, y, z], directivity=pattern)
    room.compute_rir()
    return np.asarray(stacked([channel[0] for channel in room.rir]).T / np.sqrt(4 * np.pi))


def stacked(responses: list[Array]) -> Array:
    """Stacks responses of different lengths."""
    result = np.zeros((len(responses), max(map(len, responses)), *responses[0].shape[1:]))
    for row, response in zip(result, responses, strict=True):
        row[: len(response)] = response
    return result


def convolved(dry: Array, responses: Array) -> Array:
    """(sources, samples) through (sources, taps, channels), cut to the dry length."""
    from scipy.signal import oaconvolve

    images = [oaconvolve(signal[:, None], filters, axes=0) for signal, filters in zip(dry, responses, strict=True)]
    return np.stack([image[: dry.shape[1]] for image in images])


@dataclass(frozen=True)
class RoomScene:
    """`before` is the geometry before a source moved; `stated` is what methods are told.

    `path` lists geometries that the first source passes through, evenly in time. `sensor_noise` is an SNR and a seed.
    """

    fs: int
    duration: float
    dry: DrySources
    geometry: Geometry
    stated: Geometry | None = None
    before: Geometry | None = None
    background: Background | None = None
    path: tuple[Geometry, ...] = ()
    sensor_noise: tuple[float, int] | None = None

    def build(self) -> Scene:
        dry = self.dry.signals(self.fs, self.duration)
        responses = room_responses(self.geometry, self.fs)
        images, calibration = convolved(dry, responses), None
        t60 = np.mean([measured_t60(response[:, 0], self.fs) for response in responses]) if self.geometry.t60 else 0
        if self.before is not None:
            responses = room_responses(self.before, self.fs)
            calibration = convolved(dry, responses)
        if self.path:  # Cross-fades between fixed positions.
            progress = np.linspace(0, len(self.path) - 1, dry.shape[1])
            fades = np.maximum(1 - np.abs(progress - np.arange(len(self.path))[:, None]), 0)
            images[0] = convolved(dry[0] * fades, stacked([room_responses(one, self.fs)[0] for one in self.path])).sum(
                0
            )
        geometry = self.geometry
        if self.background is not None:  # One more source, with neither a position nor a response.
            images = np.concatenate([images, self.background.image(geometry, images.sum(0), self.fs)[None]])
            geometry = geometry.changed(sources=None)
        mixture = images.sum(0)
        if self.sensor_noise is not None:
            noise = np.random.default_rng(self.sensor_noise[1]).standard_normal(mixture.shape)
            mixture = mixture + noise * mixture.std(0) * 10 ** (-self.sensor_noise[0] / 20)
        return Scene(
            fs=self.fs,
            images=images,
            mixture=mixture,
            dry=None if self.background else dry,
            score=self.dry.score(self.duration),
            mic_spacing=float(geometry.spacings().max()) or None,
            responses=None if self.background else responses,
            geometry=geometry,
            stated_geometry=None if self.background else self.stated,
            calibration=None if self.background else calibration,
            measurements={"measured_t60": round(float(t60), 3)},
        )
