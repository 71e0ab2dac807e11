"""Energies of least-squares projections onto filtered versions of the references.

The Gram matrix of all delayed references is block Toeplitz. The block Schur algorithm gives its Cholesky factor L in
O(taps^2) steps instead of O(taps^3), and the projection of a signal whose correlations with the references are d then
has the energy |L^-1 d|^2. No filtered signal is ever formed, and L is not stored.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, linalg

from bss.base.arrays import Array
from bss.metrics.blocks import Rows
from bss.metrics.schur import schur
from bss.numerics.threads import thread_count

_LOADINGS = 10.0 ** np.arange(-12, -4)  # The next is tried where rounding outweighs one.
_SEGMENTS_AT_ONCE = 64


class Correlator:
    """Correlates fixed references with other signals, at the lags 0 to taps - 1."""

    def __init__(self, references: Rows, taps: int) -> None:
        self._references, self._taps, self._size = references, taps, 8 * taps
        self._step = self._size - taps
        self._kept = list(self._conjugates()) if references.is_short else []

    def _conjugates(self) -> Iterator[Array]:
        return (spectra.conj() for spectra in self._spectra(self._references, self._step))

    def _spectra(self, signals: Rows, length: int) -> Iterator[Array]:
        """Of a few segments at a time, each `length` long: (bins, signals, segments)."""
        for start in range(0, signals.samples, _SEGMENTS_AT_ONCE * self._step):
            count = min(_SEGMENTS_AT_ONCE, -(-(signals.samples - start) // self._step))
            block = signals[start : start + (count - 1) * self._step + length]
            segments = np.zeros((signals.count, count, self._size))
            for index in range(count):
                part = block[:, index * self._step :][:, :length]
                segments[:, index, : part.shape[1]] = part
            yield np.ascontiguousarray(fft.rfft(segments, workers=thread_count()).transpose(2, 0, 1))

    def __call__(self, signals: Rows) -> Array:
        """result[lag, a, b] = sum_t references[a, t] signals[b, t + lag]."""
        pairs = zip(self._kept or self._conjugates(), self._spectra(signals, self._size), strict=True)
        cross = sum(own @ other.swapaxes(1, 2) for own, other in pairs)
        return np.asarray(fft.irfft(cross, self._size, axis=0, workers=thread_count())[: self._taps])


class Projector:
    """Built from the references' own correlations, (taps, signals, signals), which should be near unit energy.

    Its methods take (taps, references, signals) correlations. Each call factors anew, which takes less time than
    writing the factor to memory.
    """

    def __init__(self, correlations: Array) -> None:
        self._first_row = _side_by_side(correlations)

    def whitened(self, correlations: Array) -> Array:
        """Each signal's projection in an orthonormal basis: (signals, taps * references)."""
        return self._solved(correlations, np.empty((0, 0)))

    def energies(self, correlations: Array) -> Array:
        return np.asarray((self.whitened(correlations) ** 2).sum(1))

    def filters(self, correlations: Array) -> Array:
        """The (taps, references, signals) filters that turn the references into each signal's projection."""
        factor = np.zeros((self._first_row.shape[1],) * 2)
        whitened = self._solved(correlations, factor)
        return np.asarray(linalg.solve_triangular(factor, whitened.T, check_finite=False).reshape(correlations.shape))

    def _solved(self, correlations: Array, factor: Array) -> Array:
        size, sides = len(self._first_row), _side_by_side(correlations)
        for loading in _LOADINGS:
            first_row = self._first_row.copy()
            first_row[:, :size] += loading * np.eye(size)
            try:
                positive = linalg.solve_triangular(np.linalg.cholesky(first_row[:, :size]), first_row, lower=True)
            except np.linalg.LinAlgError:
                continue
            if (whitened := schur(positive, sides, factor)) is not None:
                return whitened
        raise np.linalg.LinAlgError("the Gram matrix is not positive definite")


def _side_by_side(correlations: Array) -> Array:
    return correlations.transpose(2, 0, 1).reshape(correlations.shape[2], -1)
