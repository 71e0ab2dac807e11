"""`bss.separate`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bss.acoustics.geometry import Geometry
from bss.audio.checks import checked_mixture, checked_rate, whole_number
from bss.base.arrays import Array
from bss.base.errors import InputError, NotApplicable, warn
from bss.base.limits import MAX_SOURCES
from bss.methods.plugins import chosen_method
from bss.methods.recipe import examined, independent_channels
from bss.methods.registry import Method
from bss.recording.blocks import spread_excerpts
from bss.recording.examination import Findings, examine
from bss.recording.problem import Problem, visible_geometry
from bss.recording.repair import mended, repaired

GeometryLike = Geometry | Mapping[str, Any] | str | os.PathLike[str]

_WIDEST_ARRAY = 100.0


def separate(
    mixture: ArrayLike,
    fs: int,
    n_sources: int | None = None,
    method: str | Callable[..., Any] = "auto",
    mic_spacing: float | None = None,
    geometry: GeometryLike | None = None,
    seed: int = 0,
    **options: Any,
) -> Array:
    """Separates a mixture into the images of its sources.

    Parameters
    ----------
    mixture : array_like or tensor, shape (samples, channels)
        At any level. Faulty channels are mended or left out, with an `InputWarning`.
    fs : int
        The sample rate in hertz.
    n_sources : int, optional
        By default it is estimated, and reported in an `InputWarning`.
    method : str or callable
        A name from ``bss list``, which includes the working folder's ``methods/``, or a function of a `Problem`.
    mic_spacing : float, optional
        The largest distance between two microphones, in metres.
    geometry : Geometry, mapping or path, optional
        A geometry file, or its content. Informed methods return the sources in the order that it lists them.
    seed : int
        Seeds the method's random generator.
    **options
        Passed to the method.

    Returns
    -------
    ndarray, shape (sources, samples, channels)
        What the microphones would have recorded of each source alone. A method that gives only the first
        microphone returns (sources, samples).

    Raises
    ------
    InputError
        For input that cannot be used. `NotApplicable` if only this method cannot use it.

    Examples
    --------
    Two noises that take turns, panned to either side:

    >>> import numpy as np, bss
    >>> turns = np.repeat(np.eye(2), 16000, axis=1)
    >>> dry = np.random.default_rng(0).standard_normal(turns.shape) * turns
    >>> truth = dry[:, :, None] * np.array([[1.0, 0.3], [0.3, 1.0]])[:, None]
    >>> images = bss.separate(truth.sum(0), 16000, n_sources=2)
    >>> images.shape
    (2, 32000, 2)
    >>> bool(bss.score(truth, images).sdr.min() > 15)
    True
    """
    chosen = chosen_method(method)
    name = chosen.name
    options = chosen.options(options)
    if chosen.task == "localization":
        raise InputError(f"{name!r} finds positions and does not separate. Use it with locate.")
    if chosen.track in ("semi-blind", "oracle") or chosen.estimates:
        need = "stored estimates" if chosen.estimates else "the true sources"
        raise InputError(f"method {name!r} needs {need}, so it runs only in experiments (bss bench)")
    if chosen.missing_packages:
        raise NotApplicable(f"method {name!r} needs the package {chosen.missing_packages[0]}: install it with pip")
    fs = checked_rate(fs)
    if n_sources is not None:
        n_sources = whole_number(n_sources, "the number of sources", 1, MAX_SOURCES)
    samples = checked_mixture(mixture, fs)
    if mic_spacing is not None and not (isinstance(mic_spacing, Real) and 0 < float(mic_spacing) <= _WIDEST_ARRAY):
        raise InputError(f"the microphone spacing must be in metres, above 0 and at most 100, not {mic_spacing!r}")
    if geometry is not None:
        geometry = checked_geometry(geometry, samples.shape[1])
        mic_spacing = mic_spacing or float(geometry.spacings().max())
        n_sources = n_sources or (None if geometry.sources is None else len(geometry.sources))
        if geometry.sources is not None and len(geometry.sources) != n_sources:
            raise InputError(f"the geometry lists {len(geometry.sources)} sources, but {n_sources} were asked for")
    problem = Problem(
        mixture=samples,
        fs=fs,
        n_sources=n_sources or chosen.sources or 0,
        rng=np.random.default_rng(whole_number(seed, "the seed", 0, 2**64)),
        mic_spacing=mic_spacing,
        geometry=visible_geometry(geometry, chosen.track),
    )
    findings = examine(samples, fs, mic_spacing)
    if geometry is None or geometry.sources is None:  # Nothing says that unrelated channels are meant.
        findings = replace(findings, unrelated=False)
    if not problem.n_sources:
        problem = replace(problem, n_sources=_counted(problem, findings))
    try:
        return (_run_built_in if chosen.built_in else _run_added)(chosen, problem, options, findings)
    except NotApplicable as error:
        raise NotApplicable(f"method {name!r} {error}") from None


def _run_built_in(method: Method, problem: Problem, options: Mapping[str, Any], findings: Findings) -> Array:
    token = examined.set(findings)
    try:
        return method.run(problem, options)
    finally:
        examined.reset(token)


def _run_added(method: Method, problem: Problem, options: Mapping[str, Any], findings: Findings) -> Array:
    """It may rely on the mixture's shape, or need no spatial cues. So it gets every channel, and is never refused."""
    if findings.no_cues:
        warn(f"spatial information is missing: {findings.no_cues}")
    for index, reason in sorted(findings.left_out.items()):
        warn(f"channel {index + 1} {reason}; consider leaving it out")
    same_shape = Findings((0, len(problem.mixture)), clocks=findings.clocks, inverted=findings.inverted)
    return repaired(lambda one: method.run(replace(one, mixture=one.mixture.copy()), options), problem, same_shape)


def _counted(problem: Problem, findings: Findings) -> int:
    from bss.initialization.source_count import count_sources

    if findings.no_cues:
        raise NotApplicable(f"the sources cannot be counted, because {findings.no_cues}")
    fs, spacing = problem.fs, problem.mic_spacing
    excerpt = spread_excerpts(mended(problem, findings).mixture, fs)
    kept = independent_channels(np.atleast_2d(np.cov(excerpt.T)))
    if len(kept) < 2:
        raise NotApplicable("the sources cannot be counted without two channels that differ: give their number")
    count = min(count_sources(excerpt[:, kept] / np.abs(excerpt).max(), fs, spacing), MAX_SOURCES)
    warn(f"estimated {count} source{'s' * (count > 1)}; give the number if you know it")
    return count


def checked_geometry(given: GeometryLike, channels: int) -> Geometry:
    origin = f"{given}" if isinstance(given, str | os.PathLike) else "the geometry"
    if not isinstance(given, Geometry):
        from bss.acoustics.geometry_file import load_geometry  # Validation is slow to import.

        given = load_geometry(given)
    if len(given.microphones) != channels:
        raise InputError(f"{origin} lists {len(given.microphones)} microphones, but the audio has {channels} channels")
    return given
