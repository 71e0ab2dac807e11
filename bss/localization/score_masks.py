"""The bins in which one instrument of a known score sounds alone."""

import numpy as np

from bss.audio.midi import Score
from bss.base.arrays import Array
from bss.localization.gcc import Spectra

_SEMITONES = 0.5
_ATTACK, _RELEASE = 0.1, 0.1  # Seconds.
_RANGE_DB = 40


def _harmonic_bins(spectra: Spectra, notes: Array, harmonics: int, early: float, late: float, margin: float) -> Array:
    """(frequencies, frames): near a harmonic, from `early` before each note until `late` after it."""
    mask = np.zeros((len(spectra.frequencies), len(spectra.times)), bool)
    for start, end, pitch in notes:
        fundamental = 440 * 2 ** ((pitch - 69) / 12)
        nearest = np.clip(np.rint(spectra.frequencies / fundamental), 1, harmonics) * fundamental
        near = (
            np.abs(spectra.frequencies - nearest)
            <= np.minimum(nearest * (2 ** (_SEMITONES / 12) - 1), fundamental / 4) + margin
        )
        mask |= np.outer(near, (spectra.times >= start - early) & (spectra.times <= end + late))
    return mask


def harmonic_band_masks(spectra: Spectra, score: Score, harmonics: int = 4) -> Array:
    """The paper's: the bands of each part's first harmonics, less those of the other parts. (parts, F, N)."""
    bands = np.array([_harmonic_bins(spectra, notes, harmonics, 0, 0, 0) for notes in score])
    return np.asarray(bands & (bands.sum(0) == 1))


def harmonic_peak_masks(spectra: Spectra, score: Score) -> Array:
    """Ours: only loud spectral peaks, after each note's attack, and clear of every harmonic of the other parts.

    Where a part has nothing to itself, as in octaves, its shared peaks still count a little.
    """
    level = (np.abs(spectra.coefficients) ** 2).sum(1)
    padded = np.pad(level, ((1, 1), (0, 0)))
    peaks = (level >= padded[:-2]) & (level >= padded[2:]) & (level > level.max(0) * 10 ** (-_RANGE_DB / 10))
    taken = np.array([_harmonic_bins(spectra, notes, 1000, _RELEASE, _RELEASE, 0) for notes in score])
    own = np.array([_harmonic_bins(spectra, notes, 1000, -_ATTACK, 0, 0) for notes in score])
    return np.asarray(own * peaks * np.where(taken.sum(0) == 1, 1.0, 0.01))
