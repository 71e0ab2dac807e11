"""SRP-PHAT localisers: ours, and those of Lizarraga's thesis (chapter 3)."""

from typing import Annotated

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import NotApplicable, warn
from bss.localization.gcc import Taper, correlations, cross_spectra
from bss.localization.score_masks import harmonic_band_masks, harmonic_peak_masks
from bss.localization.search import Search
from bss.localization.srp import steered_power, strongest_cells
from bss.methods.direct_sound import DirectSound
from bss.methods.locating import (
    PAPER_BAND,
    SEARCH_BAND,
    SEARCH_STEP,
    SEARCH_WINDOW,
    Hertz,
    direct_sound_positions,
    explained,
    plain_maps,
    region_of,
    spectra_of,
    spread_region,
)
from bss.methods.options import Bounds, Count, Window
from bss.methods.registry import localizer
from bss.recording.problem import Problem, Result

Step = Annotated[float, Bounds(0.01, 2.0)]


@localizer("direct-sound")
def direct_sound(
    problem: Problem,
    *,
    window: Window | None = None,
    step: Step = SEARCH_STEP,
    low: Hertz | None = None,
    high: Hertz | None = None,
) -> Result:
    """Finds what rises above the steady noise, and then steady sources. The first choice when there is no score."""
    region = region_of(problem)
    if region.shape == "point":
        return Result(direct_sound_positions(problem))
    evidence = DirectSound(problem, window, (low, high), step)
    positions = evidence.positions(problem.n_sources)
    return Result(explained(region, positions), tuple(evidence.doubts(positions)))


@localizer("srp-phat")
def srp_phat(
    problem: Problem,
    *,
    window: Window = SEARCH_WINDOW,
    step: Step = SEARCH_STEP,
    low: Hertz = SEARCH_BAND[0],
    high: Hertz = SEARCH_BAND[1],
) -> Array:
    """Finds sources one by one by SRP-PHAT on their direct sound. Steady noise counts as much as they do."""
    return direct_sound_positions(problem, window, step, (low, high))


def _score_of(problem: Problem) -> tuple[Array, ...]:
    if problem.score is None:
        raise NotApplicable("needs a score")
    return problem.score


@localizer("srp-phat-score", "informed")
def srp_phat_score(problem: Problem, *, window: Window = 0.186, step: Step = 0.1) -> Array:
    """Finds each part of a score by SRP-PHAT on its own spectral peaks. The first choice when there is a score."""
    region, spectra = spread_region(problem), spectra_of(problem, window, PAPER_BAND, overlap=8)
    search, masks = Search(spectra, region, step), harmonic_peak_masks(spectra, _score_of(problem))
    for part in np.flatnonzero(~masks.any((1, 2))):
        warn(f"part {part + 1} of the score has no note in the recording, so its position means nothing")
    return explained(region, np.array([search.strongest(mask) for mask in masks]))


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
    region, spectra = spread_region(problem), spectra_of(problem, window, PAPER_BAND, taper, overlap=2)
    grid, geometry, phases = region.grid(step, flat=region.shape != "volume"), region.geometry, spectra.phases
    levels = (np.abs(spectra.coefficients) ** 2).sum((0, 1))
    positions = []
    for frame in np.flatnonzero(levels >= 1e-3 * levels.max()):
        table = correlations(
            cross_spectra(phases[..., frame, None]), spectra, geometry.spacings().max() / geometry.sound_speed
        )
        positions.append([grid.position(int(steered_power(table, geometry, grid.points).argmax()))])
    return np.array(positions)
