"""From a problem to SRP-PHAT's spectra, maps and positions, for the localisers and the recipes that locate first."""

from typing import Annotated

import numpy as np

from bss.acoustics.field import pickup
from bss.acoustics.geometry import Geometry, headings
from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable, warn
from bss.initialization.panning import estimate_panning
from bss.localization.gcc import MOST_FRAMES, Spectra, Taper
from bss.localization.region import Region
from bss.localization.search import Search, direct_sound_weights
from bss.localization.srp import Grid, steered_power
from bss.methods.options import Bounds
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem

Hertz = Annotated[float, Bounds(0, 96_000)]

# The defaults of the search on the direct sound.
SEARCH_WINDOW = 0.064  # Seconds.
SEARCH_STEP = 0.1  # Metres.
SEARCH_BAND = (90.0, 5000.0)  # Hertz.

PAPER_BAND = (90.0, 4000.0)  # Hertz, as in Lizarraga's thesis.


def region_of(problem: Problem) -> Region:
    if problem.geometry is None or len(problem.geometry.microphones) < 2:
        raise NotApplicable("needs the positions of two microphones or more")
    return Region.around(problem.geometry)


def spectra_of(
    problem: Problem,
    window: float,
    band: tuple[float, float],
    shape: Taper = "blackman",
    overlap: int = 4,
    most_frames: int = MOST_FRAMES,
) -> Spectra:
    """The window is lengthened where the sound takes much of it to cross the array."""
    geometry = region_of(problem).geometry
    window = max(window, 2.2 * geometry.spacings().max() / geometry.sound_speed)
    signal = problem.mixture / np.abs(problem.mixture).max()
    spectra = Spectra.of(signal, problem.fs, window, band, shape, overlap, most_frames)
    if len(spectra.frequencies) < 2:
        raise NotApplicable(f"finds no frequencies between {band[0]:g} and {band[1]:g} Hz")
    return spectra


def spread_region(problem: Problem) -> Region:
    region = region_of(problem)
    if region.shape == "point":
        raise NotApplicable("needs microphones that are apart: coincident ones have no delays")
    return region


def explained(region: Region, positions: Array) -> Array:
    for note in region.ambiguities(positions):
        warn(note)
    return np.array([region.canonical(position) for position in positions])


def _from_levels(problem: Problem, geometry: Geometry) -> Array:
    """A coincident pair of directional microphones gives azimuths, by its ratio of gains."""
    if geometry.aims is None or len(geometry.aims) != 2:
        raise NotApplicable("finds nothing to go by: the microphones are coincident, and not a directional pair")
    front = headings(geometry.aims).sum(0)
    directions = headings(np.degrees(np.arctan2(front[0], front[1])) + np.arange(-135, 135.1, 0.25))
    expected = pickup(geometry, directions[:, None])
    gains = estimate_panning(Spectrogram.of(problem, "stft", 0.128).coefficients, problem.n_sources)
    matches = np.abs(gains @ expected.T) / (np.linalg.norm(expected, axis=1) + TINY)
    warn("the microphones are coincident, so only each source's azimuth is known, from levels; it is placed 1 m away")
    return np.asarray(geometry.microphones.mean(0) + directions[matches.argmax(1)])


def direct_sound_positions(
    problem: Problem, window: float = SEARCH_WINDOW, step: float = SEARCH_STEP, band: tuple[float, float] = SEARCH_BAND
) -> Array:
    """The sources, found one by one by SRP-PHAT on their direct sound: (J, 3), in metres."""
    region = region_of(problem)
    if region.shape == "point":
        return _from_levels(problem, region.geometry)
    width = region.geometry.spacings().max() / region.geometry.sound_speed
    spectra = spectra_of(problem, max(window, 6 * width), band)
    return explained(region, Search(spectra, region, step).several(problem.n_sources, direct_sound_weights(spectra)))


def plain_maps(problem: Problem, spectra: Spectra, masks: list[Array | None], step: float) -> tuple[list[Array], Grid]:
    region = spread_region(problem)
    grid, search = region.grid(step), Search(spectra, region, step)
    return [steered_power(search.table(mask), region.geometry, grid.points) for mask in masks], grid
