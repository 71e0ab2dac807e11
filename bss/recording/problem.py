"""What a method is given, and what it returns."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.audio.midi import Score
from bss.base import scratch
from bss.base.arrays import Array

Track = Literal["blind", "informed", "semi-blind", "oracle"]
Task = Literal["separation", "localization"]
TRACKS: tuple[Track, ...] = ("blind", "informed", "semi-blind", "oracle")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """What a method is given: a mixture, and as much else as its track allows.

    Whatever is withheld or unknown is None. A localiser is given the room's size on every track, and never the
    sources' positions.

    Attributes
    ----------
    mixture : ndarray, shape (samples, channels)
        The first channel is the reference microphone.
    fs : int
        The sample rate in hertz.
    n_sources : int
        How many sources to return.
    rng : numpy.random.Generator
        The only source of random numbers that a method should use.
    mic_spacing : float or None
        The largest distance between two microphones, in metres.
    geometry : Geometry or None
        The microphones; from the informed track on, also the sources, the room and its T60.
    responses : ndarray, shape (sources, taps, channels), or None
        The impulse responses, from the semi-blind track on.
    spatial_covariances : ndarray, shape (sources, frequencies, channels, channels), or None
        From the semi-blind track on, in the representation that the method's options ``representation`` and
        ``window`` name (by default "stft" and 0.064 s).
    images : ndarray, shape (sources, samples, channels), or None
        The true images, on the oracle track.
    score : tuple of ndarray, each of shape (notes, 3), or None
        From the informed track on, for each source the start and end in seconds and the MIDI pitch of its notes.

    Examples
    --------
    Make one yourself to try a method's function directly:

    >>> import numpy as np, bss
    >>> problem = bss.Problem(mixture=np.ones((8000, 2)), fs=16000, n_sources=3)
    >>> problem.n_sources, problem.images
    (3, None)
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


@dataclass(frozen=True)
class Result:
    """What a method returns.

    estimates: images, (sources, samples, channels), or (sources, samples) at the first microphone; or positions
    doubts: why the method doubts them. Empty if it has checked and trusts them, and None if it does not check
    """

    estimates: Array
    doubts: tuple[str, ...] | None = None


def visible_geometry(geometry: Geometry | None, track: Track, task: Task = "separation") -> Geometry | None:
    hidden = {"sources", "t60"} if task == "localization" else {"sources", "room", "t60"} if track == "blind" else set()
    return geometry and geometry.changed(**dict.fromkeys(hidden))


def with_channels(problem: Problem, kept: list[int]) -> Problem:
    geometry, covariances = problem.geometry, problem.spatial_covariances
    return replace(
        problem,
        mixture=scratch.columns(problem.mixture, kept),
        geometry=geometry and geometry.with_channels(kept),
        responses=None if problem.responses is None else problem.responses[..., kept],
        spatial_covariances=None if covariances is None else covariances[..., kept, :][..., kept],
        images=None if problem.images is None else problem.images[..., kept],
    )


def between(problem: Problem, start: int, stop: int) -> Problem:
    """The part from sample `start` to `stop`."""
    score, shift = problem.score, start / problem.fs
    if score is not None and start:
        score = tuple(notes - [shift, shift, 0] for notes in score)
    return replace(problem, mixture=problem.mixture[start:stop], score=score)
