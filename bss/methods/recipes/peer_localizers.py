"""pyroomacoustics' direction finders. docs/methods/localization.md explains their settings."""

from typing import Annotated

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import NotApplicable
from bss.localization.gcc import Spectra
from bss.methods.locating import Hertz, spread_region
from bss.methods.options import Bounds, Window
from bss.methods.registry import localizer
from bss.recording.problem import Problem

Azimuths = Annotated[int, Bounds(8, 3600)]
Elevation = Annotated[float, Bounds(-80, 80)]

_PRA = ("pyroomacoustics",)


def _peaks(name: str, problem: Problem, window: float, band: list[float], azimuths: int, elevation: float) -> Array:
    """The highest peaks on a circle of directions, 1 m away. The map may have fewer peaks than there are sources."""
    from pyroomacoustics import doa

    region = spread_region(problem)
    spectra = Spectra.of(problem.mixture / np.abs(problem.mixture).max(), problem.fs, window, (0, np.inf), "hann", 2)
    if np.count_nonzero((spectra.frequencies >= band[0]) & (spectra.frequencies < band[1])) < 2:
        raise NotApplicable(f"finds no frequencies between {band[0]:g} and {band[1]:g} Hz")
    # The peer finds peaks on a horizontal circle. A raised circle has the delays of a smaller array.
    rise, run = np.sin(np.radians(elevation)), np.cos(np.radians(elevation))
    microphones = run * (region.geometry.microphones - region.centre)[:, :2].T
    length, speed = 2 * (len(spectra.frequencies) - 1), region.geometry.sound_speed
    grid = 2 * np.pi * np.arange(azimuths) / azimuths
    if region.shape == "line":  # Each source would have a second, equal peak on its other side.
        grid = np.arctan2(region.axes[1, 1], region.axes[1, 0]) + grid[: azimuths // 2 + 1] - np.pi / 2
    finder = doa.algorithms[name](microphones, problem.fs, length, speed, num_src=problem.n_sources, azimuth=grid)
    finder.locate_sources(spectra.coefficients.transpose(1, 0, 2), freq_range=band)
    if not len(found := finder.azimuth_recon):
        raise NotApplicable("finds no peak")
    return np.asarray(region.centre + np.c_[run * np.cos(found), run * np.sin(found), np.full(len(found), rise)])


@localizer("pra-normmusic", packages=_PRA)
def pra_normmusic(
    problem: Problem,
    *,
    window: Window = 0.064,
    low: Hertz = 300,
    high: Hertz = 7800,
    azimuths: Azimuths = 120,
    elevation: Elevation = 20,
) -> Array:
    """pyroomacoustics' NormMUSIC. A third-party baseline, for a compact level array and fewer sources than channels."""
    if problem.n_sources >= problem.mixture.shape[1]:
        raise NotApplicable("needs more microphones than sources")
    return _peaks("NormMUSIC", problem, window, [low, high], azimuths, elevation)


@localizer("pra-srp", packages=_PRA)
def pra_srp(
    problem: Problem,
    *,
    window: Window = 0.128,
    low: Hertz = 300,
    high: Hertz = 7800,
    azimuths: Azimuths = 120,
    elevation: Elevation = 20,
) -> Array:
    """pyroomacoustics' SRP-PHAT. A third-party baseline, for a compact level array."""
    return _peaks("SRP", problem, window, [low, high], azimuths, elevation)
