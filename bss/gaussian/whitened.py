"""Smoothed full-rank EM on the coefficients themselves, fast and fit for single precision.

It takes the steps of `UnitTraceFullRank` and `SmoothedVariances`, with two differences. The empirical covariance x x^H
has rank 1, so it is neither stored nor multiplied. And each frequency is whitened first, which leaves EM as it is but
removes the poor conditioning that close microphones cause.

There are J sources, F frequencies, N frames and I channels. Matrices are packed as in `bss.numerics.hermitian`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import Array, as_complex
from bss.gaussian.kernels import whitened as kernels
from bss.gaussian.smoothing import SMOOTHING
from bss.numerics.hermitian import adjoint, pack


@dataclass(frozen=True)
class WhitenedModel:
    """All arrays have the precision of the coefficients that it was made from.

    whitened: the coefficients after whitening, (F, I, N)
    colouring: the matrices that undo the whitening, with their real and imaginary parts: (F, I, I, 2)
    metric: its product with a whitened covariance is that covariance's trace in the channels: (I * I, F)
    covariances: whitened and packed, (J, I * I, F)
    variances: each image's power summed over the channels, in the squared unit of the coefficients: (J, F, N)
    """

    whitened: Array
    colouring: Array
    metric: Array
    covariances: Array
    variances: Array

    @classmethod
    def from_masks(cls, coefficients: Array, masks: Array) -> "WhitenedModel":
        """As `parameters_from_masks` starts, from (F, I, N) coefficients and (J, F, N) shares of each bin's power."""
        x = as_complex(coefficients)
        bins, channels, frames = x.shape
        if masks.shape[1:] != (bins, frames):  # The kernels do not check bounds.
            raise ValueError(f"shapes disagree: {x.shape}, {masks.shape}")
        real = x.real.dtype
        masks = np.ascontiguousarray(masks, real)
        whitened = np.empty_like(x)
        colouring = np.zeros((bins, channels, channels, 2), real)
        metric = np.empty((channels**2, bins), real)
        scatters = np.empty((len(masks), channels**2, bins), real)
        variances = np.empty_like(masks)
        kernels.start_pass(bins, x, channels, masks, whitened, colouring, metric, variances, scatters)
        return cls(whitened, colouring, metric, scatters, variances)._starting_from(scatters)

    def with_covariances(self, covariances: Array) -> "WhitenedModel":
        """With other (J, F, I, I) spatial covariances of the channels, which it scales to unit trace."""
        whitening = np.linalg.inv(self.colouring.astype(float).view(complex)[..., 0])
        whitened = pack(whitening @ covariances @ adjoint(whitening)).swapaxes(1, 2)
        return self._starting_from(np.ascontiguousarray(whitened, self.metric.dtype))

    def _starting_from(self, scatters: Array) -> "WhitenedModel":
        """With these whitened (J, I * I, F) matrices as its covariances, loaded and scaled as in an M-step."""
        identities = np.zeros_like(scatters)
        identities[:, : self.whitened.shape[1]] = 1
        ratios = np.zeros(scatters.shape[::2], scatters.dtype)
        return replace(self, covariances=self._maximised(identities, ratios, scatters)[0])

    def _maximised(self, covariances: Array, ratios: Array, sums: Array) -> tuple[Array, Array]:
        """The M-step, from the E-step's (J, F) ratios and (J, I * I, F) sums.

        Returns covariances of unit trace in the channels, and the fourth root of the trace that each had: (J, F).
        """
        _, channels, frames = self.whitened.shape
        new = np.empty_like(sums)
        gains = np.empty_like(ratios)
        kernels.maximisation_pass(len(new), covariances, channels, ratios, sums, self.metric, frames, new, gains)
        return new, gains

    def iterated(
        self, iterations: int, smoothing: tuple[float, float] = SMOOTHING, adjust: Callable[[Array], None] | None = None
    ) -> "WhitenedModel":
        """The model after so many iterations of EM.

        smoothing: the weight of a neighbour in frequency and of one in time, where the bin itself has 1
        adjust: may overwrite the (J, F, N) variances at the end of each iteration
        """
        bins, channels, _ = self.whitened.shape
        covariances, variances = self.covariances, self.variances
        n_square_roots = 2 if any(smoothing) else 0  # The smoothing averages fourth roots.
        roots = np.empty_like(variances)
        smoothed = np.empty_like(variances)
        ratios = np.empty(variances.shape[:2], variances.dtype)
        sums = np.empty_like(covariances)
        for _ in range(iterations):
            kernels.expectation_pass(
                bins, self.whitened, channels, variances, covariances, n_square_roots, roots, ratios, sums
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
        """The lowest frequencies alone, where new source j takes `assignments[f, j, k]` of old source k."""
        low = slice(len(assignments))
        shares = assignments.astype(self.variances.dtype)
        covariances = np.ascontiguousarray(np.einsum("fjk,kpf->jpf", shares, self.covariances[..., low]))
        variances = np.ascontiguousarray((shares @ self.variances[:, low].swapaxes(0, 1)).swapaxes(0, 1))
        metric = self.metric[:, low].copy()
        return WhitenedModel(self.whitened[low], self.colouring[low], metric, covariances, variances)
