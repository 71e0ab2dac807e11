"""Smoothed full-rank EM on the coefficients themselves, fast and fit for single precision.

It takes the steps of `UnitTraceFullRank` and `SmoothedVariances`, with two differences. The empirical covariance x x^H
has rank 1, so it is neither stored nor multiplied. And each frequency is whitened first, which leaves EM as it is but
removes the poor conditioning that close microphones cause.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import Array, as_complex
from bss.gaussian.kernels import whitened as kernels
from bss.gaussian.smoothing import SmoothedVariances
from bss.numerics.hermitian import adjoint, pack

SMOOTHING = (SmoothedVariances.across_frequency, SmoothedVariances.across_time)


@dataclass(frozen=True)
class WhitenedModel:
    """All arrays have the precision of the coefficients that it was made from.

    whitened: (F, I, N)
    colouring: the matrices that undo the whitening, with their real and imaginary parts: (F, I, I, 2)
    metric: its product with a whitened covariance is that covariance's trace in the channels: (I * I, F)
    covariances: whitened and packed, (J, I * I, F)
    variances: (J, F, N)
    """

    whitened: Array
    colouring: Array
    metric: Array
    covariances: Array
    variances: Array

    @classmethod
    def from_masks(cls, coefficients: Array, masks: Array) -> "WhitenedModel":
        """As `parameters_from_masks` starts, from (F, I, N) coefficients and (J, F, N) masks."""
        x = as_complex(coefficients)
        (bins, size, frames), sources, real = x.shape, len(masks), x.real.dtype
        if masks.shape[1:] != (bins, frames):  # The kernels do not check bounds.
            raise ValueError(f"shapes disagree: {x.shape}, {masks.shape}")
        colouring, metric = np.zeros((bins, size, size, 2), real), np.empty((size * size, bins), real)
        z, sums, variances = np.empty_like(x), np.empty((sources, size * size, bins), real), np.empty(masks.shape, real)
        kernels.start_pass(bins, x, size, np.ascontiguousarray(masks, real), z, colouring, metric, variances, sums)
        return cls(z, colouring, metric, sums, variances)._starting_from(sums)

    def with_covariances(self, covariances: Array) -> "WhitenedModel":
        """With other (J, F, I, I) spatial covariances of the channels, which it scales to unit trace."""
        whitening = np.linalg.inv(self.colouring.astype(float).view(complex)[..., 0])
        whitened = pack(whitening @ covariances @ adjoint(whitening)).swapaxes(1, 2)
        return self._starting_from(np.ascontiguousarray(whitened, self.metric.dtype))

    def _starting_from(self, scatters: Array) -> "WhitenedModel":
        identities = np.zeros_like(scatters)
        identities[:, : self.whitened.shape[1]] = 1
        ratios = np.zeros(scatters.shape[::2], scatters.dtype)
        return replace(self, covariances=self._maximised(identities, ratios, scatters)[0])

    def _maximised(self, covariances: Array, ratios: Array, sums: Array) -> tuple[Array, Array]:
        (_, size, frames), new, gains = self.whitened.shape, np.empty_like(sums), np.empty_like(ratios)
        kernels.maximisation_pass(len(new), covariances, size, ratios, sums, self.metric, frames, new, gains)
        return new, gains

    def iterated(
        self, iterations: int, smoothing: tuple[float, float] = SMOOTHING, adjust: Callable[[Array], None] | None = None
    ) -> "WhitenedModel":
        """`smoothing` weighs the neighbours in frequency and in time. After it, `adjust` may change the variances."""
        (bins, size, _), covariances, variances = self.whitened.shape, self.covariances, self.variances
        roots, smoothed = np.empty_like(variances), np.empty_like(variances)
        ratios, sums = np.empty(variances.shape[:2], variances.dtype), np.empty_like(covariances)
        n_square_roots = 2 if any(smoothing) else 0
        for _ in range(iterations):
            kernels.expectation_pass(
                bins, self.whitened, size, variances, covariances, n_square_roots, roots, ratios, sums
            )
            covariances, gains = self._maximised(covariances, ratios, sums)
            if any(smoothing):
                kernels.smoothing_pass(bins, roots, gains, *smoothing, smoothed)
            else:
                kernels.scaling_pass(bins, roots, gains, smoothed)
            variances = smoothed
            if adjust:
                adjust(variances)
        return replace(self, covariances=covariances, variances=variances)

    def images(self, channels: int | None = None) -> Array:
        """The Wiener filter for the first so many channels: (J, F, channels, N). The images sum to the mixture."""
        bins, size, frames = self.whitened.shape
        channels = min(channels or size, size)
        out = np.empty((len(self.variances), bins, channels, frames), self.whitened.dtype)
        kernels.filter_pass(bins, self.whitened, size, self.variances, self.covariances, self.colouring, channels, out)
        return out

    def reassigned(self, assignments: Array) -> "WhitenedModel":
        """The lowest frequencies alone, with the sources mixed by (rows, J, J) assignments."""
        low, shares = slice(len(assignments)), assignments.astype(self.variances.dtype)
        covariances = np.ascontiguousarray(np.einsum("fjk,kpf->jpf", shares, self.covariances[..., low]))
        variances = np.ascontiguousarray((shares @ self.variances[:, low].swapaxes(0, 1)).swapaxes(0, 1))
        return WhitenedModel(
            self.whitened[low], self.colouring[low], self.metric[:, low].copy(), covariances, variances
        )
