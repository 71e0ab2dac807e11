"""Ties the frequencies of a cACGMM together: a source that is active in a frame is likely so in all of its bins."""

from itertools import combinations

import numpy as np

from bss.base.arrays import TINY, Array, as_real
from bss.clustering.alignment.correlation import standardised
from bss.clustering.alignment.permutation import best_orders, reordered
from bss.clustering.cacgmm import Clustering, cluster, shape_matrices_from
from bss.numerics.lanes.compiling import kernel_in_lanes
from bss.numerics.lanes.loops import span, windows
from bss.numerics.lanes.memory import Cells, Rows, Table
from bss.numerics.lanes.values import Index
from bss.transforms.covariance import summed_powers

_BAND_HZ = 62.5
_NEIGHBOURHOOD_HZ = 250.0
_LOCAL_SHARE = 0.6
_SAMPLED_BINS = 250

_POWER_REACH = 15  # Bins to either side over which a frequency's power is summed, to bridge the harmonics.
_EMPTY_SHARE = 1e-3  # Of the mean power. A band below it is empty, as above a codec's cut-off.
_KNEE_HZ = 240.0  # Below it the weights level off.
_LEAST_WEIGHT = 1e-12  # Keeps the sum of an empty band positive.


class Activity:
    """Class priors for each frame and band: the mean posterior nearby, mixed with that over all frequencies.

    `saliency`, (F, N), weighs the bins. Without it, pauses and noise count as much as speech, and can take a class.
    """

    def __init__(self, coefficients: Array, frequencies: Array, saliency: Array | None = None) -> None:
        self._real = as_real(coefficients[:0].real).dtype
        self._saliency = None if saliency is None else np.ascontiguousarray(saliency, self._real)
        self._bands = min(len(frequencies), max(1, round(frequencies[-1] / _BAND_HZ)))
        band_of = np.arange(len(frequencies)) * self._bands // len(frequencies)
        self._edges = np.searchsorted(band_of, np.arange(self._bands + 1)).astype(np.int64)
        powers = summed_powers(coefficients).sum(1, dtype=float)
        powers = np.convolve(powers, np.ones(2 * _POWER_REACH + 1), "full")[_POWER_REACH:-_POWER_REACH]
        # weight(f) = occupied(f) / (f + knee): the energy and the harmonics of speech lie at low frequencies.
        occupied = powers / (powers + _EMPTY_SHARE * powers.mean() + TINY)
        self.weights: Array = occupied / (frequencies + _KNEE_HZ) + _LEAST_WEIGHT
        masses = np.add.reduceat(self.weights, self._edges[:-1])
        near = np.abs(np.subtract.outer(*[np.arange(self._bands)] * 2)) <= _NEIGHBOURHOOD_HZ / _BAND_HZ
        mixing = _LOCAL_SHARE * near / (near @ masses)[:, None] + (1 - _LOCAL_SHARE) / masses.sum()
        self._mixing, self._band_of = mixing.astype(self._real), band_of

    def _band_sums(self, posteriors: Array, saliency: Array | None = None) -> Array:
        sources, bins, frames = posteriors.shape
        if bins != len(self.weights):
            raise ValueError("shapes disagree")  # The kernel does not check bounds.
        sums = np.empty((sources, self._bands, frames), self._real)
        saliency = np.ones((1, frames), self._real) if saliency is None else saliency
        _band_sums(self._bands, np.ascontiguousarray(posteriors, self._real), saliency, self.weights, self._edges, sums)
        return sums

    def priors(self, posteriors: Array) -> Array:
        """(J, bands, N)."""
        if self._saliency is None:
            return np.asarray(self._mixing @ self._band_sums(posteriors) + 1e-6)
        masses = self._mixing @ self._band_sums(posteriors, self._saliency) + 1e-7
        return np.asarray(masses / masses.sum(0) + 1e-6)

    def refined(self, packed_covariances: Array, posteriors: Array, rounds: int) -> Array:
        """Posteriors after EM under these priors.

        Each round gives a frequency two ways out of a wrong solution: starting again from the priors alone, and
        reordering its classes.
        """
        current, saliency = None, self._saliency
        for _ in range(rounds):
            priors = self.priors(posteriors)
            sharpened = (priors * priors * priors)[:, self._band_of]
            fresh = cluster(
                packed_covariances,
                shape_matrices_from(packed_covariances, sharpened if saliency is None else sharpened * saliency),
                6,
                priors,
                saliency,
            )
            if current is not None:
                fresh = _likelier(fresh, cluster(packed_covariances, current.shape_matrices, 3, priors, saliency))
            current = self._reordered(
                cluster(packed_covariances, fresh.shape_matrices, 1, None, saliency), self.priors(fresh.posteriors)
            )
            posteriors = current.posteriors
        assert current is not None
        for _ in range(2):
            current = cluster(packed_covariances, current.shape_matrices, 3, self.priors(current.posteriors), saliency)
        return current.posteriors

    def _reordered(self, free: Clustering, priors: Array) -> Clustering:
        expected = standardised(priors).swapaxes(0, 1)[self._band_of]
        orders = best_orders(expected @ standardised(free.posteriors).transpose(1, 2, 0))
        return Clustering(reordered(free.posteriors, orders), reordered(free.shape_matrices, orders), free.likelihoods)

    def merged(self, posteriors: Array) -> Array:
        """One class fewer: joins the two whose activity is most alike."""
        sums = self._band_sums(posteriors)
        courses = (sums - sums.mean(-1, keepdims=True)).reshape(len(sums), -1)
        courses /= np.linalg.norm(courses, axis=1, keepdims=True) + TINY
        first, second = sorted(divmod(int(np.argmax(courses @ courses.T - 3 * np.eye(len(sums)))), len(sums)))
        return _joined(posteriors, first, second)

    def likeliest_merger(self, packed_covariances: Array, posteriors: Array) -> Array:
        """One class fewer: joins the two that cost the least likelihood. Unlike `merged`, they may take turns."""
        priors, rows = self.priors(posteriors), self._sample()
        sample, sampled = np.ascontiguousarray(packed_covariances[rows]), posteriors[:, rows]
        pairs = combinations(range(len(posteriors)), 2)
        best = max(pairs, key=lambda pair: self._likelihood(sample, _joined(sampled, *pair), _joined(priors, *pair)))
        return _joined(posteriors, *best)

    def likelihood(self, packed_covariances: Array, posteriors: Array) -> float:
        """The mean log-likelihood of a bin, after a little EM on a sample of the frequencies."""
        rows = self._sample()
        return self._likelihood(
            np.ascontiguousarray(packed_covariances[rows]), posteriors[:, rows], self.priors(posteriors)
        )

    def _sample(self) -> slice:
        return slice(1, None, max(1, len(self.weights) // _SAMPLED_BINS))

    def _likelihood(self, packed_covariances: Array, posteriors: Array, priors: Array) -> float:
        weights = self.weights[self._sample()]
        saliency = np.ones(posteriors.shape[1:]) if self._saliency is None else self._saliency[self._sample()]
        likelihoods = cluster(
            packed_covariances, shape_matrices_from(packed_covariances, posteriors * saliency), 3, priors, saliency
        ).likelihoods
        return float(likelihoods @ weights / (saliency.sum(1) @ weights + TINY))


def _joined(classes: Array, first: int, second: int) -> Array:
    fewer = np.delete(classes, second, axis=0)
    fewer[first] += classes[second]
    return fewer


def _likelier(first: Clustering, second: Clustering) -> Clustering:
    """At each frequency. Overwrites the first."""
    better = second.likelihoods > first.likelihoods
    first.posteriors[:, better], first.shape_matrices[:, better] = (
        second.posteriors[:, better],
        second.shape_matrices[:, better],
    )
    first.likelihoods[better] = second.likelihoods[better]
    return first


@kernel_in_lanes
def _band_sums(band: Index, posteriors: Rows, saliency: Rows, weights: Table, edges: Table, sums: Rows) -> None:
    """`saliency` has a row for each frequency, or one for all."""
    total = Cells()
    for j in span(posteriors.shape[0]):
        for n in windows():
            total.clear()
            for f in span(edges.whole_number(band), edges.whole_number(band + 1)):
                total[()] += weights[f] * saliency[Index.of(f).clipped(saliency.shape[0] - 1), n] * posteriors[j, f, n]
            sums[j, band, n] = total[()]
