"""Lengths and times that are implausible in metres and seconds, and the unit that they are probably in."""

from collections.abc import Iterator

import numpy as np

from bss.base.arrays import Array

METRES_IN = {"centimetres": 0.01, "millimetres": 0.001, "inches": 0.0254}

# In metres. The widest of our arrays, which fills a hall, spans under the first.
WIDEST_ARRAY = 30.0
NARROWEST_ARRAY = 0.001  # Unless its microphones coincide.
FARTHEST_SOURCE = 30.0
HIGHEST_CEILING = 50.0
_SMALLEST_ROOM = 0.5

# What is usual, from which the unit is guessed.
USUAL_ARRAY = (0.02, 3.0)
_USUAL_CEILING = (2.2, 8.0)
USUAL_DISTANCE = (0.4, 4.0)

_T60_SECONDS = (0.005, 15.0)  # A cathedral has about 10.
_FEET_PER_SECOND = (1050, 1180)  # Sound in air. In water it is faster than this, even in metres.


def likely_unit(length: float, usual: tuple[float, float]) -> str:
    """A question that names each unit in which the length would be usual, or else the one that comes nearest."""
    distances = {name: np.log(length * metres / np.array(usual)) for name, metres in METRES_IN.items()}
    misses = {name: max(-below, above, 0) for name, (below, above) in distances.items()}
    names = [name for name, miss in misses.items() if miss == min(misses.values())]
    return f"Is it in {' or '.join(names)}?"


def array_doubt(width: float) -> str | None:
    """For the largest distance between two microphones."""
    if width > WIDEST_ARRAY:
        return f"the microphones are up to {width:g} m apart. {likely_unit(width, USUAL_ARRAY)} Give metres."
    if 0 < round(width, 9) < NARROWEST_ARRAY:
        return f"the microphones are at most {1000 * width:.3g} mm apart. Were metres divided once too often?"
    return None


def room_doubt(room: Array) -> str | None:
    size = " x ".join(f"{side:g}" for side in room)
    if room.min() > HIGHEST_CEILING:
        return f"the room measures {size} m. {likely_unit(room.min(), _USUAL_CEILING)} Give metres."
    if room.max() < _SMALLEST_ROOM:
        return f"the room measures {size} m. Were metres divided once too often?"
    return None


def distance_doubt(nearest: float) -> str | None:
    if nearest <= FARTHEST_SOURCE:
        return None
    unit = likely_unit(nearest, USUAL_DISTANCE)
    return f"the nearest source is {nearest:.4g} m from the microphones. {unit} Give metres."


def time_doubts(t60: float | None, sound_speed: float) -> Iterator[str]:
    if t60 and t60 > _T60_SECONDS[1]:
        yield f"t60 is {t60:g} s, longer than in a cathedral. Is it in milliseconds? Give seconds."
    if t60 and t60 < _T60_SECONDS[0]:
        yield f"t60 is {1000 * t60:.3g} ms. Were seconds divided once too often? For no reverberation, give 0."
    if _FEET_PER_SECOND[0] < sound_speed < _FEET_PER_SECOND[1]:
        yield f"sound_speed is {sound_speed:g} m/s. Is it in feet per second? Give metres per second."


def duration_question(duration: float, fs: int) -> str:
    """For a duration that is too long to be seconds. Tens of thousands are more often samples."""
    readings = [f"samples ({duration / fs:g} s)"] if duration >= fs else []
    readings += [f"milliseconds ({duration / 1000:g} s)"] if duration < 4 * fs else []
    return f"Is it in {' or '.join(readings)}? Give seconds."
