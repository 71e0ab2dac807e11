"""SRP-PHAT localisers: ours, and those of Lizarraga's thesis (chapter 3)."""

from typing import Annotated

import numpy as np

from bss.acoustics.field import pickup
from bss.acoustics.geometry import Geometry, headings
from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable, warn
from bss.initialization.panning import estimate_panning
from bss.localization.gcc import Spectra, Taper, correlations, cross_spectra
from bss.localization.region import Region
from bss.localization.score_masks import harmonic_band_masks, harmonic_peak_masks
from bss.localization.search import Search, direct_sound_weights
from bss.localization.srp import Grid, steered_power, strongest_cells
from bss.methods.options import Bounds, Count, Window
from bss.methods.registry import localizer
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem

Step = Annotated[float, Bounds(0.01, 2.0)]
Hertz = Annotated[float, Bounds(0, 96_000)]

PAPER_BAND = (90.0, 4000.0)


def region_of(problem: Problem) -> Region:
    if problem.geometry is None or len(problem.geometry.microphones) < 2:
        raise NotApplicable("needs the positions of two microphones or more")
    return Region.around(problem.geometry)


def spectra_of(
    problem: Problem, window: float, band: tuple[float, float], shape: Taper = "blackman", overlap: int = 4
) -> Spectra:
    """The window is lengthened where the sound takes much of it to cross the array."""
    geometry = region_of(problem).geometry
    window = max(window, 2.2 * geometry.spacings().max() / geometry.sound_speed)
    signal = problem.mixture / np.abs(problem.mixture).max()
    spectra = Spectra.of(signal, problem.fs, window, band, shape, overlap)
    if len(spectra.frequencies) < 2:
        raise NotApplicable(f"finds no frequencies between {band[0]:g} and {band[1]:g} Hz")
    return spectra


def _spread_region(problem: Problem) -> Region:
    region = region_of(problem)
    if region.shape == "point":
        raise NotApplicable("needs microphones that are apart: coincident ones have no delays")
    return region


def _explained(region: Region, positions: Array) -> Array:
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


@localizer("srp-phat")
def srp_phat(
    problem: Problem, *, window: Window = 0.064, step: Step = 0.1, low: Hertz = 90.0, high: Hertz = 5000.0
) -> Array:
    """Finds sources one by one by SRP-PHAT on their direct sound. The first choice when there is no score."""
    region = region_of(problem)
    if region.shape == "point":
        return _from_levels(problem, region.geometry)
    width = region.geometry.spacings().max() / region.geometry.sound_speed
    spectra = spectra_of(problem, max(window, 6 * width), (low, high))
    return _explained(region, Search(spectra, region, step).several(problem.n_sources, direct_sound_weights(spectra)))


def _score_of(problem: Problem) -> tuple[Array, ...]:
    if problem.score is None:
        raise NotApplicable("needs a score")
    return problem.score


@localizer("srp-phat-score", "informed")
def srp_phat_score(problem: Problem, *, window: Window = 0.186, step: Step = 0.1) -> Array:
    """Finds each part of a score by SRP-PHAT on its own spectral peaks. The first choice when there is a score."""
    region, spectra = _spread_region(problem), spectra_of(problem, window, PAPER_BAND, overlap=8)
    search, masks = Search(spectra, region, step), harmonic_peak_masks(spectra, _score_of(problem))
    for part in np.flatnonzero(~masks.any((1, 2))):
        warn(f"part {part + 1} of the score has no note in the recording, so its position means nothing")
    return _explained(region, np.array([search.strongest(mask) for mask in masks]))


def plain_maps(problem: Problem, spectra: Spectra, masks: list[Array | None], step: float) -> tuple[list[Array], Grid]:
    region = _spread_region(problem)
    grid, search = region.grid(step), Search(spectra, region, step)
    return [steered_power(search.table(mask), region.geometry, grid.points) for mask in masks], grid


@localizer("srp-phat-cells")
def srp_phat_cells(problem: Problem, *, window: Window = 0.186, step: Step = 0.1) -> Array:
    """Lizarraga's baseline: one SRP-PHAT map of the whole recording, summed over cells of one square metre."""
    (power,), grid = plain_maps(problem, spectra_of(problem, window, PAPER_BAND), [None], step)
    return strongest_cells(power, grid, problem.n_sources)


@localizer("srp-phat-bands", "informed")
def srp_phat_bands(problem: Problem, *, harmonics: Count = 4, window: Window = 0.186, step: Step = 0.1) -> Array:
    """Lizarraga's baseline with a score: SRP-PHAT on each part's harmonic bands that overlap no other's."""
    spectra = spectra_of(problem, window, PAPER_BAND, overlap=8)
    maps, grid = plain_maps(problem, spectra, list(harmonic_band_masks(spectra, _score_of(problem), harmonics)), step)
    return np.array([grid.position(int(power.argmax())) for power in maps])


@localizer("srp-phat-frames")
def srp_phat_frames(problem: Problem, *, window: Window = 0.186, taper: Taper = "blackman", step: Step = 0.1) -> Array:
    """The strongest SRP-PHAT position in each frame, as Lizarraga scores it. For one source at a time."""
    region, spectra = _spread_region(problem), spectra_of(problem, window, PAPER_BAND, taper, overlap=2)
    grid, geometry, phases = region.grid(step, flat=region.shape != "volume"), region.geometry, spectra.phases
    levels = (np.abs(spectra.coefficients) ** 2).sum((0, 1))
    positions = []
    for frame in np.flatnonzero(levels >= 1e-3 * levels.max()):
        table = correlations(
            cross_spectra(phases[..., frame, None]), spectra, geometry.spacings().max() / geometry.sound_speed
        )
        positions.append([grid.position(int(steered_power(table, geometry, grid.points).argmax()))])
    return np.array(positions)
