"""`bss.separate`."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bss.acoustics.geometry import Geometry
from bss.audio.checks import checked_mixture, checked_rate, whole_number
from bss.base.arrays import Array
from bss.base.errors import InputError, NotApplicable, warn
from bss.base.limits import MAX_SOURCES
from bss.methods.blocks import spread_excerpts
from bss.methods.conditioning import independent_channels
from bss.methods.problem import Problem, visible_geometry
from bss.methods.registry import find_method

GeometryLike = Geometry | Mapping[str, Any] | str | os.PathLike[str]

_WIDEST_ARRAY = 100.0


def separate(
    mixture: ArrayLike,
    fs: int,
    n_sources: int | None = None,
    method: str = "auto",
    mic_spacing: float | None = None,
    geometry: GeometryLike | None = None,
    seed: int = 0,
    **options: Any,
) -> Array:
    """Separates a (samples, channels) mixture into (sources, samples, channels) images.

    Without `n_sources`, their number is estimated and reported in an `InputWarning`.
    `mic_spacing` is the largest distance between two microphones, in metres. `geometry` is a geometry file, a mapping
    with the same keys, or a `Geometry`; informed methods return the sources in the order that it lists them.
    `options` go to the method. Raises `InputError` for input that it cannot use.
    """
    chosen = find_method(method)
    options = chosen.options(options)
    if chosen.task == "localization":
        raise InputError(f"{method!r} finds positions and does not separate. Use it with locate.")
    if chosen.track in ("semi-blind", "oracle") or chosen.estimates:
        need = "stored estimates" if chosen.estimates else "the true sources"
        raise InputError(f"method {method!r} needs {need}, so it runs only in experiments (bss bench)")
    if chosen.missing_packages:
        raise NotApplicable(f"method {method!r} needs the package {chosen.missing_packages[0]}: install it with pip")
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
        mixture=samples if chosen.built_in else samples.copy(),
        fs=fs,
        n_sources=n_sources or chosen.sources or _counted(samples, fs, mic_spacing),
        rng=np.random.default_rng(whole_number(seed, "the seed", 0, 2**64)),
        mic_spacing=mic_spacing,
        geometry=visible_geometry(geometry, chosen.track),
    )
    try:
        return chosen.run(problem, options)
    except NotApplicable as error:
        raise NotApplicable(f"method {method!r} {error}") from None


def _counted(mixture: Array, fs: int, spacing: float | None) -> int:
    from bss.initialization.counting import count_sources

    excerpt = spread_excerpts(mixture, fs)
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
