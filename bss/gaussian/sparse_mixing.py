"""The sparse mixing model: x = a_z s + u, with one active source z in each bin (survey 1.15).

With white noise u of precision p and s at its best value, a bin's log-density is d log(p / pi) - p r, where r is the
energy of x off the line of a_z and d the number of dimensions that are left.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, logsumexp, softmax

from bss.base.arrays import TINY, Array
from bss.gaussian.divergences import dirichlet_divergence, expected_log_weights, gamma_divergence
from bss.gaussian.oracle import traces_with
from bss.numerics.hermitian import outer, principal_vectors, unpack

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
    precisions: Array | None = None  # Their means, (F,), after the first update.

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
            counts = counts + self.concentration
            log_weights, log_precisions = expected_log_weights(counts), digamma(shape) - np.log(rate)
            divergence = dirichlet_divergence(counts, self.concentration) + gamma_divergence(shape, rate, _SHAPE, _RATE)
        logs = log_weights[:, None, None] - (shape / rate)[:, None] * residuals
        peaks = logs.max(0)
        joint = np.exp(np.maximum(logs - peaks, -60))
        total = joint.sum(0)
        bound = np.sum(peaks + np.log(total)) + dimensions.sum(1) @ (log_precisions - np.log(np.pi)) - divergence
        objective = (*self.objective, float(bound))
        return replace(self, posteriors=joint / total, objective=objective, precisions=shape / rate)


@dataclass(frozen=True)
class DirectionPrior:
    """Each source has one of K equally likely directions, whose unit `steering` vectors d are (K, F, I).

    Given the direction, the unit mixing vector a of each frequency has the Watson density exp(tightness |d^H a|^2).
    """

    steering: Array
    tightness: float

    def _log_densities(self, vectors: Array) -> Array:
        cosines = vectors.swapaxes(0, 1) @ self.steering.conj().transpose(1, 2, 0)
        return np.asarray(self.tightness * np.sum(np.abs(cosines) ** 2, axis=0))

    def probabilities(self, vectors: Array) -> Array:
        """Of each direction, (J, K), for (J, F, I) vectors."""
        return np.asarray(softmax(self._log_densities(vectors), axis=1))

    def quadratic_forms(self, vectors: Array) -> Array:
        """The (J, F, I, I) matrices M for which the expected log-prior of a new vector a is a^H M a."""
        return np.asarray(self.tightness * np.tensordot(self.probabilities(vectors), outer(self.steering), 1))

    def log_prior(self, vectors: Array) -> float:
        """Up to a constant."""
        return float(np.sum(logsumexp(self._log_densities(vectors), axis=1)))


def fit_sparse(
    observed: Array, start: Activations, iterations: int, prior: DirectionPrior | None = None
) -> tuple[Array, Activations]:
    """Unit mixing vectors, (J, F, I), and the activations, for (F, I * I, N) outer products.

    The objective includes the `prior`, which acts from the second iteration, when the noise is known.
    """
    channels, activations = unpack(observed[0, :, 0]).shape[0], start
    power = observed[:, :channels].sum(1)
    vectors: Array = np.empty(0)
    for _ in range(max(iterations, 1)):
        scatter = unpack((observed @ activations.posteriors.transpose(1, 2, 0)).transpose(2, 0, 1))
        if prior and vectors.size and activations.precisions is not None:
            scatter += prior.quadratic_forms(vectors) / activations.precisions[:, None, None]
        vectors = principal_vectors(scatter)
        vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True) + TINY
        residuals = np.maximum(power - np.stack([traces_with(outer(own), observed) for own in vectors]), 0)
        activations = activations.updated(residuals, (channels - 1) * (power > 0))
        if prior:
            *earlier, bound = activations.objective
            activations = replace(activations, objective=(*earlier, bound + prior.log_prior(vectors)))
    return vectors, activations


def sparse_images(coefficients: Array, vectors: Array, posteriors: Array) -> Array:
    """(1.25): each source's presence times its distortionless beamformer, as images (J, F, I, N)."""
    return np.asarray(vectors[..., None] * (vectors.conj()[:, :, None] @ coefficients * posteriors[:, :, None]))
