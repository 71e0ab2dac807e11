"""Kullback-Leibler divergences of conjugate posteriors from their priors, for the variational bounds."""

import numpy as np
from scipy.special import digamma, gammaln

from bss.base.arrays import Array


def expected_log_weights(counts: Array) -> Array:
    """Under a Dirichlet distribution."""
    return np.asarray(digamma(counts) - digamma(counts.sum()))


def dirichlet_divergence(counts: Array, concentration: float) -> float:
    prior = np.full(len(counts), concentration)
    return _log_beta(prior) - _log_beta(counts) + float((counts - prior) @ expected_log_weights(counts))


def _log_beta(counts: Array) -> float:
    return float(gammaln(counts).sum() - gammaln(counts.sum()))


def gamma_divergence(shape: Array, rate: Array, prior_shape: float, prior_rate: Array | float) -> float:
    """Summed over all entries."""
    of_shapes = (shape - prior_shape) * digamma(shape) - gammaln(shape) + gammaln(prior_shape)
    return float(np.sum(of_shapes + prior_shape * np.log(rate / prior_rate) + shape * (prior_rate / rate - 1)))
