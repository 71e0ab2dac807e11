"""Simulated rooms whose reverberation time measures what was asked for."""

from dataclasses import dataclass, replace

import numpy as np

from bss.acoustics.field import measured_t60
from bss.acoustics.geometry import Geometry
from bss.base.errors import InputError
from bss.scenes.rooms.simulation import RoomScene, room_responses
from bss.scenes.scene import Scene

_TOLERANCE = 0.01
_ATTEMPTS = 8


def nominal_t60(geometry: Geometry, fs: int) -> float:
    """The T60 to put into Eyring's formula so that the responses measure the geometry's, within 1% on average.

    The image method decays more slowly than that formula predicts, by a factor that changes little with T60.
    """
    assert geometry.t60
    nominal = geometry.t60
    for _ in range(_ATTEMPTS):
        responses = room_responses(geometry.changed(t60=nominal), fs)
        ratio = float(np.mean([measured_t60(response[:, 0], fs) for response in responses])) / geometry.t60
        if abs(ratio - 1) <= _TOLERANCE:
            return nominal
        # Rounded, so that processors which differ in the last bits build the same room.
        nominal = round(nominal / float(np.clip(ratio, 0.5, 2)), 4)
    raise InputError(
        f"calibrate_t60: found no walls with which these positions measure t60 = {geometry.t60:g} s. "
        "Lengthen t60, or remove calibrate_t60."
    )


@dataclass(frozen=True)
class CalibratedScene:
    """`room` with other walls. They are solved for only when it is built, which keeps listing scenes quick."""

    room: RoomScene

    def build(self) -> Scene:
        room = self.room
        nominal = nominal_t60(room.geometry, room.fs)
        scene = replace(
            room,
            geometry=room.geometry.changed(t60=nominal),
            before=room.before and room.before.changed(t60=nominal),
            path=tuple(step.changed(t60=nominal) for step in room.path),
        ).build()
        assert scene.geometry is not None
        return replace(scene, geometry=scene.geometry.changed(t60=room.geometry.t60))
