"""Mixing filters of any rank and any number of frames, x(n) = sum_l A_l s(n - l) + b (survey 1.13).

A source of rank r is r subsources with the same variances (survey 1.3.2.1). With z_n the subsources of frames n - L to
n, oldest first, the model is x(n) = A z_n + b. Before the first frame the sources are silent.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.gaussian.posteriors.banded import smoothed
from bss.numerics.hermitian import adjoint, log_determinant

_BINS_AT_ONCE = 300  # Bounds the memory of the elimination.


@dataclass(frozen=True)
class MixingFilters:
    """mixture: x, (F, I, N). filters: A, (F, I, P). noise_powers: (F, I). ranks: one for each source."""

    mixture: Array
    filters: Array
    noise_powers: Array
    ranks: tuple[int, ...]

    @staticmethod
    def starting_from(mixture: Array, covariances: Array, ranks: tuple[int, ...], taps: int) -> "MixingFilters":
        """The strongest directions of (J, F, I, I) covariances, no echoes, and noise 20 dB down."""
        values, vectors = np.linalg.eigh(covariances)
        roots = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        direct = np.concatenate([root[..., -rank:] for root, rank in zip(roots, ranks, strict=True)], axis=-1)
        filters = np.pad(direct + 0j, ((0, 0), (0, 0), (taps * sum(ranks), 0)))
        noise = 0.01 * np.mean(np.abs(mixture) ** 2, axis=2) + ABSOLUTE_FLOOR
        return MixingFilters(mixture, filters, noise, ranks)

    @property
    def taps(self) -> int:
        return int(self.filters.shape[2]) // sum(self.ranks) - 1

    @property
    def owners(self) -> Array:
        """The source of each of the filters' P columns."""
        return np.tile(np.repeat(np.arange(len(self.ranks)), self.ranks), self.taps + 1)

    @property
    def doubt(self) -> Array:
        """What uncertainty about the filters adds to A^H B^-1 A: (F, P, P)."""
        return np.zeros((len(self.filters), *self.filters.shape[2:] * 2))

    def posterior(self, observed: Array, variances: Array) -> "FilterPosterior":
        return FilterPosterior(observed, variances, self)

    def updated(self, posterior: "FilterPosterior", variances: Array) -> "MixingFilters":
        identity = np.eye(self.filters.shape[2])
        steady = posterior.second_moments * (1 + 1e-12 * identity) + TINY * identity
        slope = posterior.cross_moments - self.filters @ posterior.second_moments
        filters = self.filters + adjoint(np.linalg.solve(steady, adjoint(slope)))
        return replace(self, filters=filters, noise_powers=self._noise_from(posterior.misfit(filters)))

    def _noise_from(self, energies: Array) -> Array:
        floor = RELATIVE_FLOOR * np.mean(np.abs(self.mixture) ** 2, axis=2) + ABSOLUTE_FLOOR
        return np.asarray(np.maximum(energies / self.mixture.shape[2], floor))

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class VariationalFilters(MixingFilters):
    """Each row a of A has a Gaussian posterior: `filters` are the means, and `spreads`, (F, I, P, P), the covariances.

    The prior is a zero-mean Gaussian with a variance for each column, `prior_powers`. These and the noise are point
    estimates. The objective is the variational bound.
    """

    spreads: Array
    prior_powers: Array

    @classmethod
    def around(cls, start: MixingFilters) -> "VariationalFilters":
        bins, channels, width = start.filters.shape
        spreads = np.broadcast_to(1e-6 * np.eye(width), (bins, channels, width, width))
        return cls(start.mixture, start.filters, start.noise_powers, start.ranks, spreads, np.ones(width) / channels)

    @property
    def doubt(self) -> Array:
        return np.asarray(np.einsum("fipq,fi->fpq", self.spreads, 1 / self.noise_powers))

    @property
    def _powers(self) -> Array:
        return np.asarray(np.abs(self.filters) ** 2 + np.einsum("fipp->fip", self.spreads).real)

    def updated(self, posterior: "FilterPosterior", variances: Array) -> "VariationalFilters":
        noise = self.noise_powers[..., None, None]
        spreads = np.linalg.inv(posterior.second_moments[:, None] / noise + np.diag(1 / self.prior_powers))
        spreads = (spreads + adjoint(spreads)) / 2
        filters = (posterior.cross_moments[:, :, None] / noise @ spreads)[:, :, 0]
        energies = posterior.misfit(filters) + np.einsum("fipq,fqp->fi", spreads, posterior.second_moments).real
        model = replace(self, filters=filters, spreads=spreads, noise_powers=self._noise_from(energies))
        return replace(model, prior_powers=model._powers.mean((0, 1)))

    def log_prior(self) -> float:
        """Minus the divergence of the posterior from the prior."""
        of_entries = 1 - self._powers / self.prior_powers - np.log(self.prior_powers)
        return float(of_entries.sum() + log_determinant(self.spreads).sum())


class FilterPosterior:
    """Exact, and joint over all subsources and frames of a frequency. Of the statistics, it has those of EM only."""

    def __init__(self, observed: Array, variances: Array, model: MixingFilters) -> None:
        self.observed, self.variances, self.model = observed, variances, model
        self.ranks, self.rank = model.ranks, max(model.ranks)
        self._columns = model.owners == np.arange(len(model.ranks))[:, None]

    def at(self, variances: Array) -> "FilterPosterior":
        return self if variances is self.variances else FilterPosterior(self.observed, variances, self.model)

    @cached_property
    def spatial_covariances(self) -> Array:
        return np.asarray(self.model.filters * self._columns[:, None, None] @ adjoint(self.model.filters))

    @cached_property
    def _precisions(self) -> Array:
        """Of the subsources' prior: (N + L, S, F)."""
        variances = np.repeat(self.variances.transpose(2, 0, 1), self.ranks, axis=1)
        return np.ascontiguousarray(1 / (np.pad(variances, ((self.model.taps, 0), (0, 0), (0, 0))) + TINY))

    @cached_property
    def _smoothed(self) -> list[Array]:
        weighted = adjoint(self.model.filters) / self.model.noise_powers[:, None]
        gram = (weighted @ self.model.filters + self.model.doubt).transpose(1, 2, 0)
        arguments = gram, (weighted @ self.model.mixture).transpose(2, 1, 0), self._precisions
        pieces = (np.array_split(one, 1 + len(weighted) // _BINS_AT_ONCE, axis=-1) for one in arguments)
        results = [smoothed(*map(np.ascontiguousarray, piece)) for piece in zip(*pieces, strict=True)]
        return [np.concatenate(parts, axis=-1) for parts in zip(*results, strict=True)]

    @cached_property
    def _windows(self) -> Array:
        """The means of z_n: (F, P, N)."""
        means, frames = np.ascontiguousarray(self._smoothed[0].transpose(2, 1, 0)), self.variances.shape[2]
        return np.concatenate([means[..., first : first + frames] for first in range(self.model.taps + 1)], axis=1)

    @cached_property
    def _covariances(self) -> Array:
        """Of z_n, summed over frames: (F, P, P)."""
        return np.ascontiguousarray(self._smoothed[2].transpose(2, 0, 1))

    @cached_property
    def second_moments(self) -> Array:
        """The sum of E[z z^H]: (F, P, P)."""
        return np.asarray(self._windows @ adjoint(self._windows) + self._covariances)

    @cached_property
    def cross_moments(self) -> Array:
        """The sum of x E[z]^H: (F, I, P)."""
        return np.asarray(self.model.mixture @ adjoint(self._windows))

    def misfit(self, filters: Array) -> Array:
        """The sum of E|x - A z|^2: (F, I)."""
        return np.asarray(self._residual(filters) + (filters @ self._covariances * filters.conj()).real.sum(2))

    def _residual(self, filters: Array) -> Array:
        return np.asarray(np.sum(np.abs(self.model.mixture - filters @ self._windows) ** 2, axis=2))

    @cached_property
    def free_variances(self) -> Array:
        means, variances = (one[self.model.taps :] for one in self._smoothed[:2])
        powers = (means.real**2 + means.imag**2 + variances).transpose(1, 2, 0)
        return np.stack([own.mean(0) for own in np.split(powers, np.cumsum(self.ranks)[:-1])])

    @property
    def log_likelihood(self) -> float:
        """With uncertain filters, the log of the integral over s of p(s) exp E[log p(x | s, A)]."""
        model, (means, _, _, volumes) = self.model, self._smoothed
        of_noise = self._residual(model.filters) / model.noise_powers
        of_noise += self.variances.shape[2] * np.log(np.pi * model.noise_powers)
        of_doubt = (self._windows.conj() * (model.doubt @ self._windows)).real
        of_sources = np.abs(means) ** 2 * self._precisions - np.log(self._precisions)
        return -float(of_noise.sum() + of_doubt.sum() + of_sources.sum() + volumes.sum())

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        """Of the model's own mixture. They sum to it but for the noise."""
        return np.stack([self.model.filters * own @ self._windows for own in self._columns])
