"""Variances that are a product of non-negative factors, each updated in turn from the likelihood's gradient."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels.diagonal import LEAST_FACTOR
from bss.gaussian.kernels.full_rank import LEAST_GROWTH
from bss.gaussian.posterior import Gradient, Powers
from bss.numerics.nmf import Factor, fit_kullback_leibler
from bss.numerics.threads import in_parallel

Rule = Literal["mm", "em", "free"]


@dataclass(frozen=True)
class Factorised(ABC):
    """`rule` is one of:

    mm: majorisation-minimisation on the likelihood (survey 1.4.2)
    em: EM with every component as latent data (survey 1.4.1)
    free: Itakura-Saito updates towards the free variances of one E-step (thesis 7.1)
    """

    rule: Rule = field(default="mm", kw_only=True)

    @property
    def needs(self) -> type:
        return Powers if self.rule == "free" else Gradient

    @property
    def shares_e_step(self) -> bool:
        return self.rule == "free"

    @property
    @abstractmethod
    def variances(self) -> Array: ...

    @property
    @abstractmethod
    def free_factors(self) -> tuple[str, ...]:
        """The fields to estimate, in order."""

    @abstractmethod
    def collected(self, factor: str, weights: Array) -> Array:
        """For each entry of a factor, the sum of (J, F, N) weights times the variances' derivative in that entry."""

    @abstractmethod
    def components_per_entry(self, factor: str) -> int: ...

    def updated(self, posterior: Any) -> Self:
        model = self
        for factor in self.free_factors:
            if self.rule == "free":
                model = model._stepped(factor, *itakura_saito(posterior.free_variances, model.variances), 1)
            else:
                current = posterior if model is self else posterior.at(model.variances)
                numerator, denominator = current.variance_gradient()
                model = model._stepped(factor, numerator, denominator, posterior.rank)
        return model

    def fitted_to(self, powers: Array, iterations: int, gradient: Callable[..., tuple[Array, Array]]) -> Self:
        """Approximates (J, F, N) powers, by `itakura_saito` or `kullback_leibler`."""
        model = self
        for _ in range(iterations):
            for factor in self.free_factors:
                numerator, denominator = (model.collected(factor, part) for part in gradient(powers, model.variances))
                ratio = numerator / (denominator + TINY)
                model = model._with(factor, ratio if gradient is kullback_leibler else np.sqrt(ratio))
        return model

    def _stepped(self, factor: str, numerator: Array, denominator: Array, rank: int) -> Self:
        if self.rule == "em":
            slope = self.collected(factor, numerator - denominator) / (rank * self.components_per_entry(factor))
            return self._with(factor, np.maximum(1 + getattr(self, factor) * slope, LEAST_GROWTH))
        ratio = np.maximum(self.collected(factor, numerator), 0) / (self.collected(factor, denominator) + TINY)
        return self._with(factor, ratio if self.rule == "free" else np.sqrt(ratio))

    def _with(self, factor: str, ratio: Array) -> Self:
        return replace(self, **{factor: np.maximum(getattr(self, factor) * ratio, LEAST_FACTOR)})

    def log_prior(self) -> float:
        return 0.0


def itakura_saito(powers: Array, variances: Array) -> tuple[Array, Array]:
    reciprocal = 1 / variances
    return powers * reciprocal * reciprocal, reciprocal


def kullback_leibler(powers: Array, variances: Array) -> tuple[Array, Array]:
    return powers / variances, np.ones(variances.shape)


@dataclass(frozen=True)
class Nmf(Factorised):
    """v_j = B_j H_j with bases (J, F, K) and activations (J, K, N). A pre-trained dictionary is `fixed`."""

    bases: Array
    activations: Array
    fixed: bool = False

    @classmethod
    def random(cls, levels: Array, frames: int, components: int, rng: np.random.Generator, rule: Rule = "mm") -> "Nmf":
        """With the (J, F) `levels` as the mean variances."""
        bases = rng.uniform(0.1, 1, (*levels.shape, components)) * (levels[..., None] + 1e-12) / (0.3 * components)
        return cls(bases, rng.uniform(0.1, 1, (len(levels), components, frames)), rule=rule)

    @cached_property
    def variances(self) -> Array:
        return np.asarray(self.bases @ self.activations)

    @property
    def free_factors(self) -> tuple[Factor, ...]:
        return ("activations",) if self.fixed else ("bases", "activations")

    def collected(self, factor: str, weights: Array) -> Array:
        if factor == "bases":
            return np.asarray(weights @ self.activations.swapaxes(1, 2))
        return np.asarray(self.bases.swapaxes(1, 2) @ weights)

    def components_per_entry(self, factor: str) -> int:
        return int(self.activations.shape[2] if factor == "bases" else self.bases.shape[1])

    def fitted_to(self, powers: Array, iterations: int, gradient: Callable[..., tuple[Array, Array]]) -> Self:
        """By `kullback_leibler` it takes the sources one by one, so that each stays in the cache of one core."""
        if gradient is not kullback_leibler:
            return super().fitted_to(powers, iterations, gradient)
        bases, activations = self.bases.copy(), self.activations.copy()

        def fit(first: int, last: int) -> None:
            for j in range(first, last):
                fit_kullback_leibler(powers[j], bases[j], activations[j], iterations, self.free_factors, LEAST_FACTOR)

        in_parallel(fit, len(powers))
        return replace(self, bases=bases, activations=activations)


@dataclass(frozen=True)
class Ntf(Factorised):
    """v_j = B diag(phi_j) H: the sources share bases (F, K) and activations (K, N) by `shares` (J, K)."""

    bases: Array
    activations: Array
    shares: Array
    fixed_shares: bool = False

    @property
    def free_factors(self) -> tuple[str, ...]:
        return ("bases", "activations") if self.fixed_shares else ("bases", "activations", "shares")

    @classmethod
    def pooling(cls, nmf: Nmf, leak: float = 0.1) -> "Ntf":
        """Each source keeps its own components and gets a small share of the others'."""
        sources, _, components = nmf.bases.shape
        shares = np.repeat((1 - leak) * np.eye(sources) + leak / sources, components, axis=1)
        return cls(np.concatenate(nmf.bases, axis=1), np.concatenate(nmf.activations), shares, rule=nmf.rule)

    @cached_property
    def variances(self) -> Array:
        return np.asarray(self.bases * self.shares[:, None] @ self.activations)

    def collected(self, factor: str, weights: Array) -> Array:
        if factor == "activations":
            return np.asarray((self.bases.T @ weights * self.shares[:, :, None]).sum(0))
        along_time = weights @ self.activations.T
        if factor == "bases":
            return np.asarray((along_time * self.shares[:, None]).sum(0))
        return np.asarray((along_time * self.bases).sum(1))

    def components_per_entry(self, factor: str) -> int:
        sizes = {"bases": len(self.bases), "activations": self.activations.shape[1], "shares": len(self.shares)}
        return int(np.prod([size for name, size in sizes.items() if name != factor]))
