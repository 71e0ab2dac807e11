"""`bss.locate`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from bss.api.request import GeometryLike, checked_geometry
from bss.audio.checks import checked_mixture, checked_rate, whole_number
from bss.audio.midi import read_score
from bss.base.arrays import Array
from bss.base.errors import InputError, NotApplicable, warn
from bss.base.limits import MAX_SOURCES
from bss.methods.direct_sound import confidences_of
from bss.methods.plugins import chosen_method
from bss.methods.registry import Method
from bss.recording.aperture import warn_of_wrong_size
from bss.recording.problem import Problem, visible_geometry

ScorePath = str | os.PathLike[str]

DEFAULT_LOCALIZER = "direct-sound"


@overload
def locate(
    mixture: ArrayLike,
    fs: int,
    geometry: GeometryLike,
    n_sources: int,
    *,
    return_confidence: Literal[True],
    **options: Any,
) -> tuple[Array, Array]: ...


@overload
def locate(
    mixture: ArrayLike,
    fs: int,
    geometry: GeometryLike,
    n_sources: int,
    *,
    return_confidence: Literal[False] = False,
    **options: Any,
) -> Array: ...


def locate(
    mixture: ArrayLike,
    fs: int,
    geometry: GeometryLike,
    n_sources: int,
    *,
    method: str | None = None,
    score: ScorePath | None = None,
    return_confidence: bool = False,
    **options: Any,
) -> Array | tuple[Array, Array]:
    """Finds the positions of the sources in a mixture.

    The search covers the geometry's room, or else a few metres around the microphones. Whatever the array cannot
    determine is named in an `InputWarning`, and so is any doubt that the default localiser has.

    Parameters
    ----------
    mixture : array_like or tensor, shape (samples, channels)
        At any level.
    fs : int
        The sample rate in hertz.
    geometry : Geometry, mapping or path
        The microphones' positions in metres, and perhaps the room.
    n_sources : int
        How many positions to find.
    method : str, optional
        By default ``direct-sound``, or ``srp-phat-score`` with a score.
    score : path, optional
        A MIDI file in step with the audio, with a track for each source. The positions then follow its order.
    return_confidence : bool
        Also return how far each position stands out.
    **options
        Passed to the localiser.

    Returns
    -------
    positions : ndarray, shape (sources, 3)
        x, y and z in metres.
    confidences : ndarray, shape (sources,)
        Only with `return_confidence`. From 0 to 1: below 0.5, noise or an echo could have given the position. They
        are no probabilities, and are NaN for coincident microphones.

    Examples
    --------
    >>> import numpy as np, bss
    >>> microphones = np.array([[0.2, 0.2, 0.2], [2.8, 0.2, 1.8], [2.8, 2.8, 0.2], [0.2, 2.8, 1.8], [1.5, 0.2, 0.2]])
    >>> delays = np.linalg.norm(microphones - [1.0, 2.0, 1.0], axis=1) / 343 * 16000
    >>> noise = np.random.default_rng(0).standard_normal(16000)
    >>> mixture = np.stack([np.roll(noise, round(delay)) for delay in delays], axis=1)
    >>> bss.locate(mixture, 16000, bss.Geometry(microphones, room=[3, 3, 2]), 1).round(1).tolist()
    [[1.0, 2.0, 1.0]]
    """
    chosen = chosen_localizer(method, score)
    options = chosen.options(options)
    problem = localization_problem(mixture, fs, geometry, n_sources)
    warn_of_wrong_size(problem.mixture, problem.fs, None, problem.geometry)
    if score is not None:
        notes = read_score(Path(score))
        if len(notes) != problem.n_sources:
            raise InputError(f"{score} has {len(notes)} parts, but {problem.n_sources} sources were asked for")
        problem = replace(problem, score=notes if chosen.track == "informed" else None)
    result = chosen.call(problem, options)
    for doubt in result.doubts or ():
        warn(doubt)
    if not return_confidence:
        return result.estimates
    analysis = options if chosen.name == DEFAULT_LOCALIZER else {}
    return result.estimates, confidences_of(problem, result.estimates, analysis)


def chosen_localizer(name: str | None, score: ScorePath | None) -> Method:
    chosen = chosen_method(name or (DEFAULT_LOCALIZER if score is None else "srp-phat-score"))
    if chosen.task != "localization":
        raise InputError(f"{chosen.name!r} separates and does not find positions. Use it with separate.")
    return chosen


def localization_problem(mixture: ArrayLike, fs: int, geometry: GeometryLike, n_sources: int) -> Problem:
    """Without dead channels."""
    fs = checked_rate(fs)
    samples = checked_mixture(mixture, fs)
    array = checked_geometry(geometry, samples.shape[1])
    alive = [int(channel) for channel in np.flatnonzero(np.ptp(samples, axis=0))]
    if len(alive) < samples.shape[1]:
        warn(f"spatial information is missing: only {len(alive)} of the {samples.shape[1]} channels carry sound")
        samples, array = samples[:, alive], array.with_channels(alive)
    if len(alive) > 1 and (samples == samples[:, :1]).all():
        raise NotApplicable("the channels are identical, so they hold no spatial information")
    return Problem(
        mixture=samples,
        fs=fs,
        n_sources=whole_number(n_sources, "the number of sources", 1, MAX_SOURCES),
        mic_spacing=float(array.spacings().max()) or None,
        geometry=visible_geometry(array, "blind", "localization"),
    )
