"""For a spread array: SRP-PHAT's search, whose peaks are sharp enough, and how far each stands out."""

import numpy as np

from bss.acoustics.field import steering_vectors
from bss.acoustics.geometry import distances_between
from bss.base.arrays import TINY, Array
from bss.localization.gcc import Correlations, Spectra, correlations, cross_spectra
from bss.localization.misfit import free_power
from bss.localization.region import Region
from bss.localization.search import Search
from bss.localization.srp import steered_power
from bss.localization.weights import prevailing

_LEAST_REACH = 0.015  # Seconds of each correlation, so that most of it is not the peak.
_DEVIATION = 1.48  # Of a Gaussian, over its median absolute value.
# In standard deviations: the best position in noise, by how many the array tells apart, and a pair's clear peak.
_LUCKY_PEAKS, _CLEAR_PEAK = {"line": 4.5, "plane": 6.0, "volume": 6.5}, 3.5
_ECHO_SHARE = 0.1  # Of the strongest source's power.
_LUCKY_BINS = 4.0
_FITS = 0.7  # Of the power that a free delay for each channel gives.


class Delays:
    """The `Evidence` of a spread array."""

    def __init__(self, spectra: Spectra, weights: Array, region: Region, step: float) -> None:
        self._spectra, self._weights, self._geometry = spectra, weights, region.geometry
        self._search, self._phases = Search(spectra, region, step), spectra.phases
        self._whole, self._lucky_peak = self._table(weights), _LUCKY_PEAKS[region.shape]

    def sources(self, count: int, known: Array) -> Array:
        leftovers = [self._search.unexplained(position) for position in known]
        return self._search.several(count, self._weights * np.prod(leftovers, axis=0))

    def confidences(self, positions: Array) -> Array:
        """Each position is judged in the bins that the stronger ones leave."""
        alone = steered_power(self._whole, self._geometry, positions.T)
        support, luck = np.zeros((len(positions), self._weights.shape[1])), np.zeros(len(positions))
        weights, table = self._weights, self._whole
        for rank, number in enumerate(np.argsort(-alone), 1):
            support[number] = self._by_frame(positions[number], weights)
            luck[number] = self._lucky_peak * np.linalg.norm(_deviations(table)) + _LUCKY_BINS * len(table.values)
            if rank < len(positions):
                weights = weights * self._search.unexplained(positions[number])
                table = self._table(weights)
        power = support.sum(1).clip(0)
        own = power * prevailing(support)
        odds = np.minimum(power / luck, own / (_ECHO_SHARE * own.max() + TINY)) ** 4
        return np.asarray(odds / (odds + 1))

    def fits(self, positions: Array) -> bool:
        free = free_power(self._whole, len(self._geometry.microphones))
        is_clear = free > _CLEAR_PEAK * _deviations(self._whole).sum() + _LUCKY_BINS * len(self._whole.values)
        return not is_clear or bool(steered_power(self._whole, self._geometry, positions.T).max() >= _FITS * free)

    def _by_frame(self, position: Array, weights: Array) -> Array:
        """The steered power of each frame."""
        delays = distances_between(position[None], self._geometry.microphones) / self._geometry.sound_speed
        beam = (steering_vectors(delays, self._spectra.frequencies)[0].conj()[:, None] @ self._phases)[:, 0]
        return np.asarray((weights * (np.abs(beam) ** 2 - self._phases.shape[1])).sum(0) / 2)

    def _table(self, weights: Array) -> Correlations:
        reach = max(2 * self._geometry.spacings().max() / self._geometry.sound_speed, _LEAST_REACH)
        return correlations(cross_spectra(self._phases, weights), self._spectra, reach)


def _deviations(table: Correlations) -> Array:
    """Of each pair's correlation, away from its peaks."""
    middle = table.values[:, table.centre // 2 : 3 * table.centre // 2]  # The window damps the longest delays.
    return np.asarray(_DEVIATION * np.median(np.abs(middle), axis=1))
