"""Spectral models whose parameters have posteriors: variational Bayes (survey 1.3.2.3) inside the usual loop.

The expected log-density of a source of rank r is, or is bounded by, -r (P E[1 / v] + E[log v]) for its posterior power
P. So the E-step takes 1 / E[1 / v] as the `variances`, and `log_prior` is all the rest of the bound.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import digamma, entr, softmax

from bss.base.arrays import Array
from bss.gaussian.divergences import dirichlet_divergence, expected_log_weights, gamma_divergence
from bss.gaussian.kernels.diagonal import LEAST_FACTOR
from bss.gaussian.posterior import Powers
from bss.gaussian.spectral.factorised import Factorised
from bss.gaussian.spectral.states import States

_PRIOR_LEVEL = 1e-3  # The scale of a template's prior, as a share of the source's mean power at that frequency.


@dataclass(frozen=True)
class VariationalFactors:
    """Each entry x of a free factor has the gamma prior x^-1/2 exp(-b x), and the posterior x^-1/2 exp(-c (x + m^2/x)).

    That is a generalised inverse Gaussian, with 1 / E[1 / x] = m and E[x] = m + 1 / (2 c). Jensen's inequality bounds
    E[1 / v] by the model of the m, which is `harmonic`, and E[log v] by that of the means. `rates` holds c, and
    `prior_rates` b, for each factor.
    """

    harmonic: Factorised
    rates: dict[str, Array]
    prior_rates: dict[str, Array]
    rank: int
    needs = Powers
    shares_e_step = True

    @classmethod
    def around(cls, start: Factorised, rank: int) -> "VariationalFactors":
        """Narrow posteriors. The prior mean of a spectrum is the mean over components, and of a gain over frames."""
        factors = {name: getattr(start, name) for name in start.free_factors}
        priors = {name: 0.5 / values.mean(-1, keepdims=True) for name, values in factors.items()}
        return cls(start, {name: 50 / values for name, values in factors.items()}, priors, rank)

    @property
    def variances(self) -> Array:
        return self.harmonic.variances

    @cached_property
    def mean(self) -> Factorised:
        means = {name: getattr(self.harmonic, name) + 0.5 / rate for name, rate in self.rates.items()}
        return replace(self.harmonic, **means)

    def updated(self, posterior: Powers) -> "VariationalFactors":
        model = self
        for name, prior in self.prior_rates.items():
            numerator = self.rank * model.harmonic.collected(name, posterior.free_variances / model.variances**2)
            rate = prior + self.rank * model.mean.collected(name, 1 / model.mean.variances)
            values = np.maximum(getattr(model.harmonic, name) * np.sqrt(numerator / rate), LEAST_FACTOR)
            model = replace(model, harmonic=replace(model.harmonic, **{name: values}), rates=model.rates | {name: rate})
        return model

    def log_prior(self) -> float:
        divergence = sum(
            np.sum(0.5 * np.log(self.rates[name] / prior) - 0.5 + prior * getattr(self.mean, name))
            for name, prior in self.prior_rates.items()
        )
        return float(self.rank * np.log(self.variances / self.mean.variances).sum() - divergence)


@dataclass(frozen=True)
class VariationalStates:
    """One source's GMM, with posteriors over the states, (K, N), the weights and the templates.

    The weights' prior is uniform. A template's entry has an inverse-gamma prior of shape 1 and scale `prior_scales`,
    (F, 1), and such a posterior with `scales`, (F, K). The other parameters follow from the states' counts.
    """

    probabilities: Array
    scales: Array
    prior_scales: Array
    rank: int
    needs = Powers
    shares_e_step = True

    @classmethod
    def around(cls, start: States, rank: int) -> "VariationalStates":
        members = 1.0 * (start.states == np.arange(start.templates.shape[1])[:, None])
        prior = _PRIOR_LEVEL * start.variances[0].mean(1, keepdims=True)
        return cls(members, prior + rank * members.sum(1) * start.templates, prior, rank)

    @property
    def _counts(self) -> Array:
        return np.asarray(self.probabilities.sum(1))

    @property
    def _shapes(self) -> Array:
        return np.asarray(1 + self.rank * self._counts)

    @cached_property
    def variances(self) -> Array:
        return np.asarray(1 / (self._shapes / self.scales @ self.probabilities)[None])

    @property
    def _log_odds(self) -> Array:
        """The part of each state's expected log-density that does not depend on the frame."""
        volumes = (np.log(self.scales) - digamma(self._shapes)).sum(0)
        return np.asarray(expected_log_weights(1 + self._counts) - self.rank * volumes)

    def updated(self, posterior: Powers) -> "VariationalStates":
        energies = self.rank * posterior.free_variances[0]
        probabilities = softmax(self._log_odds[:, None] - (self._shapes / self.scales).T @ energies, axis=0)
        return replace(self, probabilities=probabilities, scales=self.prior_scales + energies @ probabilities.T)

    def log_prior(self) -> float:
        of_states = self._counts @ self._log_odds + entr(self.probabilities).sum()
        divergence = dirichlet_divergence(1 + self._counts, 1.0)
        divergence += gamma_divergence(self._shapes, self.scales, 1.0, self.prior_scales)
        return float(self.rank * np.log(self.variances).sum() + of_states - divergence)
