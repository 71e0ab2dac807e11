"""Energies of least-squares projections onto filtered versions of the references.

The Gram matrix of all delayed references is block Toeplitz. The block Schur algorithm gives its Cholesky factor L in
O(taps^2) steps instead of O(taps^3), and the projection of a signal whose correlations with the references are d then
has the energy |L^-1 d|^2. No filtered signal is ever formed.
"""

import numpy as np
from scipy import fft, linalg

from bss.base.arrays import Array
from bss.base.compute import kernel, step
from bss.base.primitives import each

_LOADING = 1e-12
_SEGMENTS_AT_ONCE = 64


class Correlator:
    """Correlates fixed (signals, samples) references with other signals, at the lags 0 to taps - 1."""

    def __init__(self, references: Array, taps: int) -> None:
        self._taps, self._size = taps, 8 * taps
        self._step = self._size - taps
        self._spectra = [self._transform(references, start, self._step).conj() for start in self._starts(references)]

    def _starts(self, signals: Array) -> range:
        return range(0, signals.shape[1], _SEGMENTS_AT_ONCE * self._step)

    def _transform(self, signals: Array, start: int, length: int) -> Array:
        """Spectra of the next segments, each `length` long: (bins, signals, segments)."""
        count = min(_SEGMENTS_AT_ONCE, -(-(signals.shape[1] - start) // self._step))
        segments = np.zeros((len(signals), count, self._size))
        for index in range(count):
            part = signals[:, start + index * self._step :][:, :length]
            segments[:, index, : part.shape[1]] = part
        return np.ascontiguousarray(fft.rfft(segments).transpose(2, 0, 1))

    def __call__(self, signals: Array) -> Array:
        """result[lag, a, b] = sum_t references[a, t] signals[b, t + lag]."""
        cross = sum(
            spectra @ self._transform(signals, start, self._size).swapaxes(1, 2)
            for spectra, start in zip(self._spectra, self._starts(signals), strict=True)
        )
        return np.asarray(fft.irfft(cross, self._size, axis=0)[: self._taps])


class Projector:
    """Built from the references' own correlations, (taps, signals, signals), which should be near unit energy."""

    def __init__(self, correlations: Array) -> None:
        loading = _LOADING
        while True:
            try:
                self._factor = _toeplitz_cholesky(correlations, loading)
                return
            except np.linalg.LinAlgError:  # Rounding outweighed the loading.
                if loading > 1e-6:
                    raise
                loading *= 10

    def energies(self, correlations: Array) -> Array:
        """The energy of each signal's projection, from (taps, references, signals) correlations."""
        return np.asarray((self._whitened(correlations) ** 2).sum(0))

    def filters(self, correlations: Array) -> Array:
        """The (taps, references, signals) filters that turn the references into each signal's projection."""
        solved = linalg.solve_triangular(self._factor, self._whitened(correlations), check_finite=False)
        return np.asarray(solved.reshape(correlations.shape))

    def _whitened(self, correlations: Array) -> Array:
        stacked = correlations.reshape(-1, correlations.shape[2])
        return np.asarray(linalg.solve_triangular(self._factor.T, stacked, lower=True, check_finite=False))


def _toeplitz_cholesky(correlations: Array, loading: float) -> Array:
    """Upper triangular U with U^T U = T, where block (k, l) of T is correlations[k - l]."""
    taps, size, _ = correlations.shape
    total, identity = taps * size, np.eye(size)
    first_row = correlations.transpose(2, 0, 1).reshape(size, total).copy()
    first_row[:, :size] += loading * identity
    # T minus its copy shifted by one block equals P^T P - N^T N for these two generators.
    positive = linalg.solve_triangular(np.linalg.cholesky(first_row[:, :size]), first_row, lower=True)
    factor = np.zeros((total, total))
    factor[:size] = positive
    if not _schur(factor, factor[:size].copy()):
        raise np.linalg.LinAlgError("the Gram matrix is not positive definite")
    return factor


@kernel
def _schur(factor: Array, negative: Array) -> bool:
    """Each block row of the factor starts as the one above, shifted. Rotations then clear N's leading block."""
    size, total = negative.shape
    for row in range(size, total):
        positive, above, pivot = factor[row, row:], factor[row - size, row - size :], negative[0, row:]
        for other in range(1, size):
            _clear_first(pivot, negative[other, row:])
        sine = pivot[0] / above[0]
        if not abs(sine) < 1:
            return False
        cosine = np.sqrt((1 - sine) * (1 + sine))
        secant = 1 / cosine
        for n in each(total - row):  # A hyperbolic rotation in its mixed form, which is the stable one.
            positive[n] = (above[n] - sine * pivot[n]) * secant
            pivot[n] = cosine * pivot[n] - sine * positive[n]
    return True


@step
def _clear_first(kept: Array, cleared: Array) -> None:
    """The Givens rotation that makes cleared[0] zero."""
    length = np.hypot(kept[0], cleared[0])
    if length > 1e-150:
        cosine, sine = kept[0] / length, cleared[0] / length
        for n in each(len(kept)):
            kept[n], cleared[n] = cosine * kept[n] + sine * cleared[n], cosine * cleared[n] - sine * kept[n]
