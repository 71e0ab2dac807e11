"""The E-step for any spatial covariances. `gaussian.posterior` explains the symbols and the statistics."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bss.base.arrays import Array, as_complex, as_real
from bss.gaussian.kernels import full_rank as kernels
from bss.gaussian.kernels.scatter import LOADING, SAFE_ROUNDING, scatter_pass
from bss.gaussian.posteriors.square_root import whitened_moments
from bss.numerics.hermitian import loaded, pack, trace, unpack

# The uncertainty, as a share of their value, above which a frequency's free variances are computed again.
_TOLERATED_ERROR = 1e-2


def _scattered(outside: Array, inside: Array, shares: Array) -> tuple[Array, Array]:
    """R X R + shares R for Hermitian R and X, each (..., I, I); and whether rounding may have spoiled each, (...)."""
    flat = np.ascontiguousarray(outside, complex).reshape(-1, *inside.shape[-2:])
    result = np.empty_like(flat)
    doubtful = np.empty(len(flat), bool)
    scatter_pass(0, len(flat), flat, shares.ravel(), inside.reshape(flat.shape), result, doubtful)
    return result.reshape(inside.shape), doubtful.reshape(shares.shape)


def congruence(outside: Array, inside: Array) -> Array:
    """R X R for Hermitian R and positive X, each (..., I, I)."""
    return _scattered(outside, inside, np.zeros(inside.shape[:-2]))[0]


class _FreePass(NamedTuple):
    """What one pass gives for the EM updates of both the variances and the covariances."""

    variances: Array  # The free ones, (J, F, N).
    ratios: Array  # sum_n v / free, (J, F).
    sums: Array  # sum_n G v^2 / free, packed: (J, F, I * I).
    spoiled: Array  # Whether `square_root` had to compute a frequency again, (F,).


class FullRankPosterior:
    """Each statistic costs one pass over the data, made when it is first asked for.

    With G = S^-1 C S^-1 - S^-1, the posterior second moment of source j's image is v R + v^2 R G R, so no statistic
    needs a matrix per source and bin. Those two terms cancel where one source outweighs both the others and the data.
    Such frequencies are recognised, and computed again by the slower `square_root`.

    observed: the packed empirical covariances C, in the squared unit of the coefficients: (F, I * I, N)
    variances: v, (J, F, N). The product v R has the unit of C.
    spatial_covariances: R, (J, F, I, I)
    rank: that of every R; by default I
    noise: the covariance of stationary noise, in the unit of C: (F, I, I)
    """

    def __init__(
        self,
        observed: Array,
        variances: Array,
        spatial_covariances: Array,
        rank: int | None = None,
        noise: Array | None = None,
    ) -> None:
        self.observed = as_real(observed)  # The kernels compute in double precision either way.
        self.variances = np.ascontiguousarray(variances, float)
        self.spatial_covariances = np.ascontiguousarray(spatial_covariances, complex)
        self.rank = rank or spatial_covariances.shape[-1]
        self.noise = noise
        bins, entries, frames = observed.shape
        # The kernels do not check bounds.
        if variances.shape[1:] != (bins, frames) or spatial_covariances.size != len(variances) * bins * entries:
            raise ValueError(f"shapes disagree: {observed.shape}, {variances.shape}, {spatial_covariances.shape}")
        self._channels = spatial_covariances.shape[-1]
        self._packed_covariances = pack(self.spatial_covariances)
        self._packed_noise = np.zeros((bins, entries)) if noise is None else pack(noise)
        # The first arguments of every kernel.
        self._model = (self.observed, self.variances, self._packed_covariances, self._packed_noise, self._channels)
        self._log_likelihood: float | None = None

    def at(self, variances: Array) -> "FullRankPosterior":
        """The same spatial parameters with other variances."""
        if variances is self.variances:
            return self
        return FullRankPosterior(self.observed, variances, self.spatial_covariances, self.rank, self.noise)

    def _run(self, kernel: Callable[..., None], *arguments: object) -> float:
        """Every pass also gives the log-likelihood, which is kept and returned."""
        per_frequency = np.empty(len(self.observed))
        kernel(len(per_frequency), *self._model, per_frequency, *arguments)
        self._log_likelihood = float(per_frequency.sum())
        return self._log_likelihood

    @property
    def log_likelihood(self) -> float:
        """sum_nf -tr(S^-1 C) - log det(pi S), in nats."""
        if self._log_likelihood is not None:
            return self._log_likelihood
        nothing = np.empty((0, 0, 0))
        return self._run(kernels.sum_pass, np.empty((0, *self.variances.shape[1:])), nothing, nothing)

    def _whitened_moments(self, f: int) -> tuple[Array, Array]:
        return whitened_moments(
            self.observed[f].astype(float), self.variances[:, f], self.spatial_covariances[:, f], self._packed_noise[f]
        )

    @cached_property
    def _free(self) -> _FreePass:
        sources, bins, _ = self.variances.shape
        channels = self._channels
        free = np.empty(self.variances.shape)
        ratios = np.zeros((sources, bins))
        sums = np.zeros((sources, bins, channels**2))
        self._run(kernels.free_pass, 1 / self.rank, free, ratios, sums)
        # Summed over frames, the terms of each variance's update outweigh its result by about this much.
        excess = np.einsum("jfa,jfb->jf", self._packed_covariances[..., :channels], np.abs(sums[..., :channels]))
        spoiled = (SAFE_ROUNDING * excess > _TOLERATED_ERROR).any(0) & (self.rank == channels)
        for f in np.flatnonzero(spoiled).tolist():
            _, moments = self._whitened_moments(f)
            growth = np.maximum(trace(moments) / channels, kernels.LEAST_GROWTH)
            free[:, f] = np.maximum(self.variances[:, f], kernels.LEAST_VARIANCE) * growth
        return _FreePass(free, ratios, sums, spoiled)

    @property
    def free_variances(self) -> Array:
        """The posterior power of each source, (J, F, N): the EM update of unconstrained variances."""
        return self._free.variances

    def scatter(self, variances: Array) -> Array:
        """Sum over frames of each image's posterior second moment divided by `variances`: (J, F, I, I)."""
        if "_free" in vars(self) and variances is self.free_variances:
            return self.free_scatter
        ratio = self.variances / np.maximum(variances, kernels.LEAST_VARIANCE)
        sums = np.subtract(*self.weighted_sums(ratio * self.variances))
        scatter, doubtful = _scattered(self.spatial_covariances, sums, ratio.sum(-1))
        return self._mended(scatter, doubtful, variances)

    @cached_property
    def free_scatter(self) -> Array:
        """`scatter(free_variances)`, which comes from the same pass as they do."""
        free, ratios, sums, spoiled = self._free
        scatter, doubtful = _scattered(self.spatial_covariances, unpack(sums), ratios)
        return self._mended(scatter, doubtful | spoiled, free)

    def _mended(self, scatter: Array, doubtful: Array, variances: Array) -> Array:
        """Computes the scatter for these variances again, at each frequency where a source is `doubtful`, (J, F)."""
        for f in np.flatnonzero(doubtful.any(0)).tolist():
            roots, moments = self._whitened_moments(f)
            old, new = (np.maximum(one[:, f], kernels.LEAST_VARIANCE) for one in (self.variances, variances))
            exact = roots @ np.einsum("jn,jnab->jab", old / new, moments) @ roots
            scatter[:, f] = loaded(unpack(pack(exact)), LOADING * roots.shape[-1])
        return scatter

    def weighted_sums(self, weights: Array) -> tuple[Array, Array]:
        """sum_n w S^-1 C S^-1 and sum_n w S^-1 for (K, F, N) weights, each (K, F, I, I)."""
        sandwiches, inverses = np.zeros((2, len(weights), *self.observed.shape[:2]))
        self._run(kernels.sum_pass, np.ascontiguousarray(weights, float), sandwiches, inverses)
        return unpack(sandwiches), unpack(inverses)

    def variance_gradient(self) -> tuple[Array, Array]:
        """tr(R S^-1 C S^-1) and tr(R S^-1), each (J, F, N). The likelihood's gradient in v is their difference."""
        numerator, denominator = np.empty(self.variances.shape), np.empty(self.variances.shape)
        self._run(kernels.trace_pass, numerator, denominator)
        return numerator, denominator

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        """The Wiener filter: (rows, I, N) to (J, rows, I, N). Without noise, the images sum to the mixture.

        band_of_row: the frequency of the model that filters each row, rising: (rows,). By default, row f has f.
        """
        bins = len(self.observed)
        rows = np.arange(bins + 1) if band_of_row is None else np.searchsorted(band_of_row, np.arange(bins + 1))
        if coefficients.shape != (rows[-1], self._channels, self.observed.shape[2]):
            raise ValueError(f"coefficients of shape {coefficients.shape} do not match the model")
        mixture = as_complex(coefficients)
        images = np.empty((len(self.variances), *mixture.shape), mixture.dtype)
        kernels.wiener_pass(bins, *self._model, rows.astype(np.int64), mixture, images)
        return images
