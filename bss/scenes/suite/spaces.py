"""What lies between the sources and the microphones: a simulated room, or measured responses."""

from dataclasses import dataclass

import numpy as np

from bss.acoustics.field import measured_t60
from bss.acoustics.geometry import Geometry
from bss.audio.files import resample
from bss.audio.responses import read_aachen, read_sofa
from bss.base.arrays import Array
from bss.scenes.data.open_data import OpenFile, local_path, open_file
from bss.scenes.rooms.simulation import convolved, stacked
from bss.scenes.suite.image_method import Room, responses, walked

Point = tuple[float, ...]

_SPACINGS = {"office": 0.18, "meeting": 0.17, "stairway": 0.17}


@dataclass(frozen=True)
class Simulated:
    """With `walk`, the first source moves between those two points, and its position is the middle of the way."""

    room: Room
    microphones: tuple[Point, ...]
    sources: tuple[Point, ...]
    walk: tuple[Point, ...] = ()

    @property
    def geometry(self) -> Geometry:
        return Geometry(self.microphones, self.sources, self.room.size, self.room.t60)

    @property
    def spacing(self) -> float:
        return float(self.geometry.spacings().max())

    def heard(self, dry: Array, fs: int) -> tuple[Array, Array]:
        """The images and the responses."""
        mirrored, microphones = self.room.images(), np.array(self.microphones)
        filters = responses(mirrored, np.array(self.sources), microphones, fs)
        images = convolved(dry, filters)
        if self.walk:
            images[0] = walked(mirrored, dry[0], np.array(self.walk[0]), np.array(self.walk[1]), microphones, fs)
        return images, filters


@dataclass(frozen=True)
class Position:
    """`place` is a seat in the meeting room, metres and azimuth on the stairway, or an azimuth in the office."""

    room: str
    place: tuple[int, ...]
    files: tuple[OpenFile, ...]

    @classmethod
    def at(cls, room: str, *place: int, head: bool = True) -> "Position":
        if room == "office":
            return cls(room, place, (open_file("surrey/UniS_Room_A_BRIR_16k.sofa"),))
        ending = "_".join(map(str, (int(head), *place)))
        return cls(room, place, tuple(open_file(f"air/air_binaural_{room}_{ear}_{ending}.mat") for ear in (1, 0)))

    def response(self, fs: int) -> Array:
        """(taps, channels)."""
        paths = [local_path(file) for file in self.files]
        if self.room != "office":
            return resample(*read_aachen(paths), fs)
        sofa = read_sofa(paths[0])
        return resample(sofa.responses[sofa.sources[:, 0].round().tolist().index(self.place[0])], sofa.fs, fs)


@dataclass(frozen=True)
class Measured:
    positions: tuple[Position, ...]
    head: bool

    @property
    def spacing(self) -> float:
        return _SPACINGS[self.positions[0].room]

    @property
    def geometry(self) -> Geometry | None:
        """Ears are not two points in free space."""
        return None if self.head else Geometry([[0.0, 0.0, 0.0], [self.spacing, 0.0, 0.0]])

    def heard(self, dry: Array, fs: int) -> tuple[Array, Array]:
        filters = stacked([position.response(fs) for position in self.positions])
        return convolved(dry, filters), filters


def mid_frequency_t60(filters: Array, fs: int) -> float:
    """In the octaves of 500 and 1000 Hz, averaged over the sources and the channels."""
    from scipy.signal import butter, sosfilt

    banded = sosfilt(butter(3, (354, 1414), "bandpass", fs=fs, output="sos"), filters, axis=1)
    return float(np.mean([measured_t60(channel, fs) for response in banded for channel in response.T]))
