"""Ties the frequencies of a cACGMM together: a source that is active in a frame is likely so in all of its bins."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.compute import in_parallel, kernel
from bss.base.primitives import each
from bss.initialization.cacgmm import Clustering, cluster, shapes_from
from bss.initialization.correlation_alignment import standardised
from bss.initialization.permutation import best_orders, reordered

_BAND_HZ = 62.5
_NEIGHBOURHOOD_HZ = 250.0
_LOCAL_SHARE = 0.6


class Activity:
    """Class priors for each frame and band: the mean posterior nearby, mixed with that over all frequencies."""

    def __init__(self, coefficients: Array, frequencies: Array) -> None:
        self._bands = min(len(frequencies), max(1, round(frequencies[-1] / _BAND_HZ)))
        band_of = np.arange(len(frequencies)) * self._bands // len(frequencies)
        self._edges = np.searchsorted(band_of, np.arange(self._bands + 1))
        powers = np.einsum("fin,fin->f", coefficients, coefficients.conj()).real
        powers = np.convolve(powers, np.ones(31), "full")[15:-15]
        # Empty bands have no say, and low frequencies, where the energy and the harmonics are, have the most.
        self.weights: Array = powers / (powers + 1e-3 * powers.mean() + TINY) / (frequencies + 240) + 1e-12
        masses = np.add.reduceat(self.weights, self._edges[:-1])
        near = np.abs(np.subtract.outer(*[np.arange(self._bands)] * 2)) <= _NEIGHBOURHOOD_HZ / _BAND_HZ
        self._mixing = _LOCAL_SHARE * near / (near @ masses)[:, None] + (1 - _LOCAL_SHARE) / masses.sum()
        self._band_of = band_of

    def _band_sums(self, posteriors: Array) -> Array:
        sums = np.zeros((len(posteriors), self._bands, posteriors.shape[2]))
        in_parallel(_band_sums, self._bands, np.ascontiguousarray(posteriors), self.weights, self._edges, sums)
        return sums

    def priors(self, posteriors: Array) -> Array:
        """(J, bands, N)."""
        return np.asarray(self._mixing @ self._band_sums(posteriors) + 1e-6)

    def refined(self, planes: Array, posteriors: Array, rounds: int) -> Array:
        """Posteriors after EM under these priors.

        Each round gives a frequency two ways out of a wrong solution: starting again from the priors alone, and
        reordering its classes.
        """
        current = None
        for _ in range(rounds):
            priors = self.priors(posteriors)
            fresh = cluster(planes, shapes_from(planes, (priors * priors * priors)[:, self._band_of]), 6, priors)
            if current is not None:
                fresh = _likelier(fresh, cluster(planes, current.shapes, 3, priors))
            current = self._reordered(cluster(planes, fresh.shapes, 1), self.priors(fresh.posteriors))
            posteriors = current.posteriors
        assert current is not None
        for _ in range(2):
            current = cluster(planes, current.shapes, 3, self.priors(current.posteriors))
        return current.posteriors

    def _reordered(self, free: Clustering, priors: Array) -> Clustering:
        expected = standardised(priors).swapaxes(0, 1)[self._band_of]
        orders = best_orders(expected @ standardised(free.posteriors).transpose(1, 2, 0))
        return Clustering(reordered(free.posteriors, orders), reordered(free.shapes, orders), free.likelihoods)

    def merged(self, posteriors: Array) -> Array:
        """One class fewer: joins the two whose activity is most alike."""
        sums = self._band_sums(posteriors)
        courses = (sums - sums.mean(-1, keepdims=True)).reshape(len(sums), -1)
        courses /= np.linalg.norm(courses, axis=1, keepdims=True) + TINY
        first, second = sorted(divmod(int(np.argmax(courses @ courses.T - 3 * np.eye(len(sums)))), len(sums)))
        fewer = np.delete(posteriors, second, axis=0)
        fewer[first] += posteriors[second]
        return fewer


def _likelier(first: Clustering, second: Clustering) -> Clustering:
    """At each frequency. Overwrites the first."""
    better = second.likelihoods > first.likelihoods
    first.posteriors[:, better], first.shapes[:, better] = second.posteriors[:, better], second.shapes[:, better]
    first.likelihoods[better] = second.likelihoods[better]
    return first


@kernel
def _band_sums(first: int, last: int, posteriors: Array, weights: Array, edges: Array, sums: Array) -> None:
    for band in range(first, last):
        for j in range(len(posteriors)):
            for f in range(edges[band], edges[band + 1]):
                weight = weights[f]
                for n in each(posteriors.shape[2]):
                    sums[j, band, n] += weight * posteriors[j, f, n]
