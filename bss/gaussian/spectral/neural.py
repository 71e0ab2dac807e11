"""A network in place of the variance update (survey 1.2.1.4, after Nugraha et al.).

Like the smoothing that it corrects, it maximises no stated objective.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isqrt
from typing import Any, Protocol

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.neural.features import features
from bss.gaussian.neural.grid import Grid
from bss.gaussian.posterior import Covariances, FreeScatter
from bss.gaussian.smoothing import SMOOTHING, smoothed_powers
from bss.numerics.hermitian import trace
from bss.transforms.covariance import summed_powers

_OPENING = -6.0  # The log of the share of a bin that an output of zero offers to any source.
_LARGEST_OUTPUT = 20.0


class _Rescalable(Covariances, FreeScatter, Protocol):
    """What the update reads with `rescale`."""


@dataclass(frozen=True)
class Correction:
    """A source's new power is what it keeps of its smoothed one, plus what it takes of the whole bin: (J, rows, N)."""

    kept: Array
    taken: Array


@dataclass(frozen=True)
class NeuralVariances:
    """Smooths the posterior powers. After `wait` updates, and then at every `period`-th, the network corrects them.

    The network shares out each bin below 4 kHz anew, and leaves its sum alone.

    rescale: take up the scale that `UnitTraceFullRank` drops
    channels: how many of the first channels count in an image's power; by default all
    background: the last source is noise
    """

    variances: Array
    grid: Grid
    spacing: float
    network: Callable[[Array], Array]
    wait: int = 1
    period: int = 2
    rescale: bool = False
    channels: int | None = None
    background: bool = False
    correction: Correction | None = None

    @property
    def needs(self) -> type:
        return _Rescalable if self.rescale else Covariances

    @property
    def shares_e_step(self) -> bool:
        """Divided by variances that did not come from them, a few posterior moments would decide each covariance.

        `UnitTraceFullRank` divides by the free ones.
        """
        return self.rescale

    @classmethod
    def of(cls, variances: Array, frequencies: Array, network: Callable[[Array], Array]) -> "NeuralVariances":
        return cls(variances, Grid.of(frequencies), float(frequencies[1] - frequencies[0]), network)

    def updated(self, posterior: Any) -> "NeuralVariances":
        free = posterior.free_variances
        gains = trace(posterior.spatial_covariances)[..., None] + TINY
        scales = trace(posterior.free_scatter)[..., None] / free.shape[-1] if self.rescale else gains
        powers = free * scales
        smoothed = smoothed_powers(powers, *SMOOTHING)
        correction = None
        if self.wait == 0:
            correction = self._correction(posterior, smoothed, powers, self.variances * gains)
            proposed = correction.kept + correction.taken
            band = smoothed[:, : self.grid.rows]
            band[:] = proposed * (band.sum(0) / proposed.sum(0))
        variances = smoothed if self.rescale else smoothed / gains
        return replace(self, variances=variances, wait=(self.wait or self.period) - 1, correction=correction)

    def log_prior(self) -> float:
        return 0.0

    def _correction(self, posterior: Covariances, smoothed: Array, powers: Array, prior: Array) -> Correction:
        images = posterior.images(_coefficients(posterior.observed))[:, : self.grid.rows, : self.channels]
        image_powers = summed_powers(images)
        # In double precision, so that no level of the recording is too low or too high for the network's single.
        level = image_powers.mean()
        seen = [self.grid.gathered(one / level) for one in (image_powers, powers, prior)]
        outputs = self.network(features(seen[0], seen[1], seen[2], self.spacing, self.background))
        outputs = np.clip(outputs, -_LARGEST_OUTPUT, _LARGEST_OUTPUT)
        keep, take = (np.exp(self.grid.spread(outputs[..., index])) for index in range(2))
        band = smoothed[:, : self.grid.rows] + TINY
        return Correction(band * keep, band.sum(0) * np.exp(_OPENING) * take)


def _coefficients(observed: Array) -> Array:
    """x from the packed x x^H, up to a phase. From averaged covariances, the part that the first channel predicts."""
    channels = isqrt(observed.shape[1])
    products = observed[:, channels : 3 * channels - 2]
    first_column = np.concatenate([observed[:, :1], products[:, ::2] - 1j * products[:, 1::2]], axis=1)
    return np.asarray(first_column / np.sqrt(observed[:, :1] + TINY))
