"""Separation with known mixing vectors, assuming few active sources in each bin (thesis 2.3 and 4.1.3)."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from bss.base.arrays import TINY, Array
from bss.numerics.hermitian import adjoint, loaded

# The cost, (F, N), of explaining each bin by the given sources with the given (F, K, N) coefficients.
Cost = Callable[[list[int], Array], Array]


def binary_mask(coefficients: Array, vectors: Array, truth: Array | None = None) -> Array:
    """Projects each bin onto its nearest mixing vector (2.20): (F, I, N) and (J, F, I) to (J, F, I, N).

    Given the true images' coefficients, it chooses the source that leaves the least error instead.
    """
    return _best_subset(coefficients, vectors, 1, truth, lambda _, sources: -np.abs(sources[:, 0]))


def lp_minimisation(coefficients: Array, vectors: Array, p: float = 1.0, truth: Array | None = None) -> Array:
    """Inverts the mixing for the I sources whose coefficients have the least lp norm (2.22), or the least error."""
    size = min(vectors.shape[0], vectors.shape[2])
    return _best_subset(coefficients, vectors, size, truth, lambda _, sources: (np.abs(sources) ** p).sum(1))


def _best_subset(coefficients: Array, vectors: Array, size: int, truth: Array | None, cost: Cost) -> Array:
    unit = vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + TINY)
    if truth is not None:
        cost = _error_against(np.einsum("jfi,jfin->fjn", unit.conj(), truth))
    bins, _, frames = coefficients.shape
    least = np.full((bins, frames), np.inf)
    chosen = np.zeros((len(unit), bins, frames), complex)
    for subset in map(list, combinations(range(len(unit)), size)):
        mixing = unit[subset].transpose(1, 2, 0)
        sources = np.linalg.solve(loaded(adjoint(mixing) @ mixing, 1e-10), adjoint(mixing)) @ coefficients
        value = cost(subset, sources)
        better = value < least
        least = np.minimum(least, value)
        chosen *= ~better
        chosen[subset] += sources.swapaxes(0, 1) * better
    return np.asarray(unit[..., None] * chosen[:, :, None])


def _error_against(projections: Array) -> Cost:
    """Squared error of the images up to a constant, from each true image's projection onto its own unit vector."""

    def cost(subset: list[int], sources: Array) -> Array:
        return np.asarray((sources.conj() * (sources - 2 * projections[:, subset])).real.sum(1))

    return cost
