"""What a method is given."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.audio.score import Score
from bss.base.arrays import Array

Track = Literal["blind", "informed", "semi-blind", "oracle"]
Task = Literal["separation", "localization"]
TRACKS: tuple[Track, ...] = ("blind", "informed", "semi-blind", "oracle")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A mixture, and as much else as the method's track allows. Whatever is withheld or unknown is None.

    mixture: (samples, channels)
    mic_spacing: the largest distance between two microphones, in metres
    geometry: the microphones; from the informed track on, also the sources, the room and its T60
    responses: from the semi-blind track on, (sources, taps, channels)
    spatial_covariances: from the semi-blind track on, (sources, frequencies, channels, channels), in the
        representation that the method's options `representation` and `window` name (by default "stft" and 0.064)
    images: on the oracle track, (sources, samples, channels)
    score: from the informed track on, for each source the start, end and MIDI pitch of its notes, (notes, 3)

    A localiser is given the room's size on every track, and never the sources' positions.
    """

    mixture: Array
    fs: int
    n_sources: int
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    mic_spacing: float | None = None
    geometry: Geometry | None = None
    responses: Array | None = None
    spatial_covariances: Array | None = None
    images: Array | None = None
    score: Score | None = None


def visible_geometry(geometry: Geometry | None, track: Track, task: Task = "separation") -> Geometry | None:
    hidden = {"sources", "t60"} if task == "localization" else {"sources", "room", "t60"} if track == "blind" else set()
    return geometry and geometry.changed(**dict.fromkeys(hidden))
