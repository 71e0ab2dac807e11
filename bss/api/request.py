"""Checks what a user passes to the public functions, and turns it into a `Problem`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bss.acoustics.geometry import Geometry
from bss.acoustics.units import USUAL_ARRAY, likely_unit
from bss.audio.checks import checked_mixture, checked_rate, whole_number
from bss.base.errors import InputError, NotApplicable
from bss.base.limits import MAX_SOURCES
from bss.methods.plugins import chosen_method
from bss.methods.registry import Method
from bss.recording.aperture import warn_of_wrong_size
from bss.recording.problem import Problem, visible_geometry

GeometryLike = Geometry | Mapping[str, Any] | str | os.PathLike[str]

_WIDEST_ARRAY = 100.0  # Metres. A larger number is surely in another unit.


@dataclass(frozen=True)
class Request:
    """A method and its checked input. If the problem has 0 sources, they are still to be counted.

    may_be_hard_panned: channels with no sound in common are meant, as in an experiment, and are no user's mistake
    """

    method: Method
    options: Mapping[str, Any]
    problem: Problem
    may_be_hard_panned: bool = False

    @property
    def background(self) -> bool:
        """Whether one more image is asked for, which holds the noise."""
        return self.method.is_recipe and bool(self.options.get("background"))


def checked_request(
    mixture: ArrayLike,
    fs: int,
    n_sources: int | None,
    method: str | Callable[..., Any],
    mic_spacing: float | None,
    geometry: GeometryLike | None,
    seed: int,
    options: Mapping[str, Any],
) -> Request:
    """The arguments are those of `bss.separate`. Raises an `InputError` that names the first mistake."""
    chosen = chosen_method(method)
    options = chosen.options(options)
    _check_separates(chosen)
    fs = checked_rate(fs)
    if n_sources is not None:
        n_sources = whole_number(n_sources, "the number of sources", 1, MAX_SOURCES)
    samples = checked_mixture(mixture, fs)
    if mic_spacing is not None and not (isinstance(mic_spacing, Real) and 0 < float(mic_spacing) <= _WIDEST_ARRAY):
        is_large = isinstance(mic_spacing, Real) and _WIDEST_ARRAY < float(mic_spacing) < np.inf
        raise InputError(
            f"the microphone spacing must be in metres, above 0 and at most 100, not {mic_spacing!r}"
            + (f". {likely_unit(float(mic_spacing), USUAL_ARRAY)}" if is_large else "")
        )
    positions = None
    if geometry is not None:
        geometry = checked_geometry(geometry, samples.shape[1])
        mic_spacing = mic_spacing or float(geometry.spacings().max())
        positions = geometry.sources
    if positions is not None:
        n_sources = n_sources or len(positions)
        if len(positions) != n_sources:
            raise InputError(f"the geometry lists {len(positions)} sources, but {n_sources} were asked for")
    warn_of_wrong_size(samples, fs, mic_spacing, geometry)
    problem = Problem(
        mixture=samples,
        fs=fs,
        n_sources=n_sources or chosen.sources or 0,
        rng=np.random.default_rng(whole_number(seed, "the seed", 0, 2**64)),
        mic_spacing=mic_spacing,
        geometry=visible_geometry(geometry, chosen.track),
    )
    return Request(chosen, options, problem, may_be_hard_panned=positions is not None)


def _check_separates(method: Method) -> None:
    name = method.name
    if method.task == "localization":
        raise InputError(f"{name!r} finds positions and does not separate. Use it with locate.")
    if method.knows_the_channels or method.estimates:
        need = "stored estimates" if method.estimates else "the true sources"
        raise InputError(f"method {name!r} needs {need}, so it runs only in experiments (bss bench)")
    if method.missing_packages:
        raise NotApplicable(f"method {name!r} needs the package {method.missing_packages[0]}: install it with pip")


def checked_geometry(given: GeometryLike, channels: int) -> Geometry:
    origin = f"{given}" if isinstance(given, str | os.PathLike) else "the geometry"
    if not isinstance(given, Geometry):
        from bss.acoustics.geometry_file import load_geometry  # Validation is slow to import.

        given = load_geometry(given)
    if len(given.microphones) != channels:
        raise InputError(f"{origin} lists {len(given.microphones)} microphones, but the audio has {channels} channels")
    return given
