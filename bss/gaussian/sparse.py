"""The sparse mixing model: x = a_z s + u, with one active source z in each bin (survey 1.15).

With white noise u of precision p and s at its best value, a bin's log-density is d log(p / pi) - p r, where r is the
energy of x off the line of a_z and d the number of dimensions that are left.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, gammaln

from bss.base.arrays import TINY, Array
from bss.base.hermitian import outer, principal_vectors, unpack
from bss.gaussian.oracle import traces_with

_SHAPE = _RATE = 1e-3  # Of the vague gamma prior on each precision.


@dataclass(frozen=True)
class Activations:
    """What is known of z, of the sources' weights and of the noise, from (K, F, N) residuals r.

    With a `concentration`, this is variational Bayes (survey 1.3.2.3): the weights have a Dirichlet posterior and each
    frequency's precision a gamma one, and `objective` is the lower bound. Without, it is EM and the log-likelihood.
    """

    posteriors: Array
    concentration: float | None = None
    objective: tuple[float, ...] = ()

    @property
    def weights(self) -> Array:
        counts = self.posteriors.sum((1, 2)) + (self.concentration or TINY)
        return np.asarray(counts / counts.sum())

    def updated(self, residuals: Array, dimensions: Array) -> "Activations":
        """`dimensions` is d for each bin, (F, N)."""
        counts, energy = self.posteriors.sum((1, 2)), np.einsum("kfn,kfn->f", self.posteriors, residuals)
        shape, rate = dimensions.sum(1) + _SHAPE, energy + _RATE
        if self.concentration is None:
            log_weights, log_precisions = np.log(self.weights), np.log(shape / rate)
            divergence = float(np.sum(_RATE * shape / rate - _SHAPE * log_precisions))
        else:
            prior, counts = np.full(len(counts), self.concentration), counts + self.concentration
            log_weights, log_precisions = digamma(counts) - digamma(counts.sum()), digamma(shape) - np.log(rate)
            divergence = _log_beta(prior) - _log_beta(counts) + float((counts - prior) @ log_weights)
            gamma = (shape - _SHAPE) * digamma(shape) - gammaln(shape) + gammaln(_SHAPE)
            divergence += float(np.sum(gamma + _SHAPE * np.log(rate / _RATE) + shape * (_RATE / rate - 1)))
        logs = log_weights[:, None, None] - (shape / rate)[:, None] * residuals
        peaks = logs.max(0)
        joint = np.exp(np.maximum(logs - peaks, -60))
        total = joint.sum(0)
        bound = np.sum(peaks + np.log(total)) + dimensions.sum(1) @ (log_precisions - np.log(np.pi)) - divergence
        return replace(self, posteriors=joint / total, objective=(*self.objective, float(bound)))


def _log_beta(counts: Array) -> float:
    return float(gammaln(counts).sum() - gammaln(counts.sum()))


def fit_sparse(observed: Array, start: Activations, iterations: int) -> tuple[Array, Activations]:
    """Unit mixing vectors, (J, F, I), and the activations, for (F, I * I, N) outer products."""
    channels, activations = unpack(observed[0, :, 0]).shape[0], start
    power = observed[:, :channels].sum(1)
    for _ in range(max(iterations, 1)):
        vectors = principal_vectors(unpack((observed @ activations.posteriors.transpose(1, 2, 0)).transpose(2, 0, 1)))
        vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True) + TINY
        residuals = np.maximum(power - np.stack([traces_with(outer(own), observed) for own in vectors]), 0)
        activations = activations.updated(residuals, (channels - 1) * (power > 0))
    return vectors, activations


def sparse_images(coefficients: Array, vectors: Array, posteriors: Array) -> Array:
    """(1.25): each source's presence times its distortionless beamformer, as images (J, F, I, N)."""
    return np.asarray(vectors[..., None] * (vectors.conj()[:, :, None] @ coefficients * posteriors[:, :, None]))
