"""Finds several sources with SRP-PHAT: from coarse to fine, and one after another."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from bss.acoustics.field import steering_vectors
from bss.acoustics.geometry import distances_between
from bss.base.arrays import TINY, Array
from bss.localization.gcc import Correlations, Spectra, correlations, cross_spectra
from bss.localization.region import Region
from bss.localization.srp import Grid, steered_power

_CANDIDATES = 24
_HALVINGS = 5
_OFF_PLANE_MARGIN = 1.03  # Beside a planar array the response is nearly flat, so leaving the plane must pay.


class Search:
    def __init__(self, spectra: Spectra, region: Region, step: float = 0.1) -> None:
        self._spectra, self._region, self._phases = spectra, region, spectra.phases
        self._longest = float(region.geometry.spacings().max()) / region.geometry.sound_speed
        kinds = {"line": [True], "plane": [True, False]}.get(region.shape, [False])
        self._grids = [region.grid(step, flat) for flat in kinds]

    def table(self, weights: Array | None) -> Correlations:
        return correlations(cross_spectra(self._phases, weights), self._spectra, self._longest)

    def strongest(self, weights: Array | None) -> Array:
        """The position of most power, for (frequencies, frames) weights."""
        table = self.table(weights)
        (power, position), *others = (self._best_on(grid, table) for grid in self._grids)
        return others[0][1] if others and others[0][0] > _OFF_PLANE_MARGIN * power else position

    def several(self, count: int, weights: Array) -> Array:
        """Each source is sought in the bins that the others do not explain; a second round revisits each."""
        positions: list[Array] = []
        leftovers: list[Array] = []
        for turn in range(count * (2 if count > 1 else 1)):
            if turn >= count:
                del positions[0], leftovers[0]
            positions.append(self.strongest(weights * np.prod(leftovers, axis=0)))
            leftovers.append(self.unexplained(positions[-1]))
        return np.array(positions)

    def unexplained(self, position: Array) -> Array:
        """Near 0 in bins whose phases fit the position, and 1 in those that fit it no better than chance."""
        geometry, channels = self._region.geometry, self._phases.shape[1]
        delays = distances_between(position[None], geometry.microphones) / geometry.sound_speed
        steering = steering_vectors(delays, self._spectra.frequencies)[0].conj() / channels
        misfit = np.maximum(1 - np.abs(steering[:, None] @ self._phases)[:, 0] ** 2, 0)
        return np.asarray(np.minimum(misfit / (misfit.mean(1, keepdims=True) + TINY), 1) ** 4)

    def _power(self, table: Correlations, points: Array, cell: float) -> Array:
        """Nearly the most that any position within half a `cell` of each point could give."""
        geometry = self._region.geometry
        leverage = np.minimum(geometry.spacings()[np.triu_indices(len(geometry.microphones), 1)] / 2, 1)
        sizes = 2 * np.rint(0.5 * cell * leverage / geometry.sound_speed * table.rate).astype(int) + 1
        pooled = np.stack([maximum_filter1d(row, size) for row, size in zip(table.values, sizes, strict=True)])
        return steered_power(Correlations(pooled, table.rate), geometry, points)

    def _best_on(self, grid: Grid, table: Correlations) -> tuple[float, Array]:
        """Peaks are narrower than the grid, so the best cells are halved again and again."""
        points, cell = grid.points, grid.step
        moves = np.stack(np.meshgrid(*([-1, 0, 1] if side > 1 else [0] for side in grid.shape)), -1).reshape(-1, 3)
        for halving in range(_HALVINGS + 1):
            power = self._power(table, points, cell * (halving < _HALVINGS))
            if halving or not np.array_equal(grid.axes, np.eye(3)):
                power[~self._region.contains(points)] = -np.inf
            kept = min(len(power), _CANDIDATES * 2 ** (_HALVINGS - halving))
            best = np.argpartition(power, -kept)[-kept:]
            winner = float(power.max()), points[:, power.argmax()].astype(float)
            cell /= 2
            offspring = (points[:, best].T[:, None] + cell * moves @ grid.axes).reshape(-1, 3)
            points = np.unique(offspring.round(4), axis=0).T
        return winner


def direct_sound_weights(spectra: Spectra) -> Array:
    """(frequencies, frames): high where the power rises, which is before the echoes arrive, and 0 in silence."""
    power = (np.abs(spectra.coefficients) ** 2).sum(1)
    past = np.zeros(power.shape)
    for lag in (2, 3, 4):
        past[:, lag:] += power[:, :-lag] / 3
    return np.asarray(power / (power + 1e-5 * power.mean() + TINY) * (power / (power + past + TINY)) ** 2)
