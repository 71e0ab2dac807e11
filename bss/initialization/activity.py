"""Ties the frequencies of a cACGMM together: a source that is active in a frame is likely so in all of its bins."""

from itertools import combinations

import numpy as np

from bss.base.arrays import TINY, Array, as_real
from bss.base.lanes.compiling import kernel_in_lanes
from bss.base.lanes.loops import span, windows
from bss.base.lanes.memory import Cells, Rows, Table
from bss.base.lanes.values import Index
from bss.initialization.cacgmm import Clustering, cluster, shapes_from
from bss.initialization.correlation_alignment import standardised
from bss.initialization.permutation import best_orders, reordered
from bss.transforms.covariance import summed_powers

_BAND_HZ = 62.5
_NEIGHBOURHOOD_HZ = 250.0
_LOCAL_SHARE = 0.6
_SAMPLED_BINS = 250


class Activity:
    """Class priors for each frame and band: the mean posterior nearby, mixed with that over all frequencies.

    `say`, (F, N), weighs the bins. Without it, pauses and noise count as much as speech, and can take a whole class.
    """

    def __init__(self, coefficients: Array, frequencies: Array, say: Array | None = None) -> None:
        self._real = as_real(coefficients[:0].real).dtype
        self._say = None if say is None else np.ascontiguousarray(say, self._real)
        self._bands = min(len(frequencies), max(1, round(frequencies[-1] / _BAND_HZ)))
        band_of = np.arange(len(frequencies)) * self._bands // len(frequencies)
        self._edges = np.searchsorted(band_of, np.arange(self._bands + 1)).astype(np.int64)
        powers = summed_powers(coefficients).sum(1, dtype=float)
        powers = np.convolve(powers, np.ones(31), "full")[15:-15]
        # Empty bands have no say, and low frequencies, where the energy and the harmonics are, have the most.
        self.weights: Array = powers / (powers + 1e-3 * powers.mean() + TINY) / (frequencies + 240) + 1e-12
        masses = np.add.reduceat(self.weights, self._edges[:-1])
        near = np.abs(np.subtract.outer(*[np.arange(self._bands)] * 2)) <= _NEIGHBOURHOOD_HZ / _BAND_HZ
        mixing = _LOCAL_SHARE * near / (near @ masses)[:, None] + (1 - _LOCAL_SHARE) / masses.sum()
        self._mixing, self._band_of = mixing.astype(self._real), band_of

    def _band_sums(self, posteriors: Array, say: Array | None = None) -> Array:
        sources, bins, frames = posteriors.shape
        if bins != len(self.weights):
            raise ValueError("shapes disagree")  # The kernel does not check bounds.
        sums = np.empty((sources, self._bands, frames), self._real)
        say = np.ones((1, frames), self._real) if say is None else say
        _band_sums(self._bands, np.ascontiguousarray(posteriors, self._real), say, self.weights, self._edges, sums)
        return sums

    def priors(self, posteriors: Array) -> Array:
        """(J, bands, N)."""
        if self._say is None:
            return np.asarray(self._mixing @ self._band_sums(posteriors) + 1e-6)
        masses = self._mixing @ self._band_sums(posteriors, self._say) + 1e-7
        return np.asarray(masses / masses.sum(0) + 1e-6)

    def refined(self, planes: Array, posteriors: Array, rounds: int) -> Array:
        """Posteriors after EM under these priors.

        Each round gives a frequency two ways out of a wrong solution: starting again from the priors alone, and
        reordering its classes.
        """
        current, say = None, self._say
        for _ in range(rounds):
            priors = self.priors(posteriors)
            sharpened = (priors * priors * priors)[:, self._band_of]
            fresh = cluster(planes, shapes_from(planes, sharpened if say is None else sharpened * say), 6, priors, say)
            if current is not None:
                fresh = _likelier(fresh, cluster(planes, current.shapes, 3, priors, say))
            current = self._reordered(cluster(planes, fresh.shapes, 1, None, say), self.priors(fresh.posteriors))
            posteriors = current.posteriors
        assert current is not None
        for _ in range(2):
            current = cluster(planes, current.shapes, 3, self.priors(current.posteriors), say)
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
        return _joined(posteriors, first, second)

    def likeliest_merger(self, planes: Array, posteriors: Array) -> Array:
        """One class fewer: joins the two that cost the least likelihood. Unlike `merged`, they may take turns."""
        priors, rows = self.priors(posteriors), self._sample()
        sample, sampled = np.ascontiguousarray(planes[rows]), posteriors[:, rows]
        pairs = combinations(range(len(posteriors)), 2)
        best = max(pairs, key=lambda pair: self._likelihood(sample, _joined(sampled, *pair), _joined(priors, *pair)))
        return _joined(posteriors, *best)

    def likelihood(self, planes: Array, posteriors: Array) -> float:
        """The mean log-likelihood of a bin, after a little EM on a sample of the frequencies."""
        rows = self._sample()
        return self._likelihood(np.ascontiguousarray(planes[rows]), posteriors[:, rows], self.priors(posteriors))

    def _sample(self) -> slice:
        return slice(1, None, max(1, len(self.weights) // _SAMPLED_BINS))

    def _likelihood(self, planes: Array, posteriors: Array, priors: Array) -> float:
        weights = self.weights[self._sample()]
        say = np.ones(posteriors.shape[1:]) if self._say is None else self._say[self._sample()]
        likelihoods = cluster(planes, shapes_from(planes, posteriors * say), 3, priors, say).likelihoods
        return float(likelihoods @ weights / (say.sum(1) @ weights + TINY))


def _joined(classes: Array, first: int, second: int) -> Array:
    fewer = np.delete(classes, second, axis=0)
    fewer[first] += classes[second]
    return fewer


def _likelier(first: Clustering, second: Clustering) -> Clustering:
    """At each frequency. Overwrites the first."""
    better = second.likelihoods > first.likelihoods
    first.posteriors[:, better], first.shapes[:, better] = second.posteriors[:, better], second.shapes[:, better]
    first.likelihoods[better] = second.likelihoods[better]
    return first


@kernel_in_lanes
def _band_sums(band: Index, posteriors: Rows, say: Rows, weights: Table, edges: Table, sums: Rows) -> None:
    """`say` has a row for each frequency, or one for all."""
    total = Cells()
    for j in span(posteriors.shape[0]):
        for n in windows():
            total.clear()
            for f in span(edges.whole_number(band), edges.whole_number(band + 1)):
                total[()] += weights[f] * say[Index.of(f).clipped(say.shape[0] - 1), n] * posteriors[j, f, n]
            sums[j, band, n] = total[()]
