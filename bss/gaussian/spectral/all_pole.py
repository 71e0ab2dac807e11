"""Spectra with all-pole envelopes: the autoregressive model (survey 1.39) and the excitation-filter model (1.40)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.posterior import Powers
from bss.gaussian.spectral.factorised import Factorised, Nmf, itakura_saito


def all_pole_fit(powers: Array, order: int, previous: Array | None = None) -> Array:
    """The all-pole spectra nearest to each column of (F, N) powers, by the Yule-Walker equations.

    Those equations are exact only on a continuum of frequencies, so a `previous` column that fits better is kept.
    """
    size = 2 * (len(powers) - 1)
    order = min(order, size // 2 - 1)
    lags = np.fft.irfft(powers / powers.mean(0), size, axis=0)[: order + 1].T
    toeplitz = lags[:, np.abs(np.subtract.outer(np.arange(order), np.arange(order)))] + 1e-9 * np.eye(order)
    polynomials = np.pad(-np.linalg.solve(toeplitz, lags[:, 1:, None])[..., 0], ((0, 0), (1, 0)), constant_values=1)
    inverse = np.abs(np.fft.rfft(polynomials, size).T) ** 2 + 1e-12
    spectra: Array = (powers * inverse).mean(0) / inverse
    if previous is None:
        return spectra
    new, old = ((powers / one + np.log(one)).sum(0) for one in (spectra, previous))
    return np.where(new <= old, spectra, previous)


@dataclass(frozen=True)
class Autoregressive:
    """One all-pole spectrum for each frame of one source: variances (1, F, N)."""

    variances: Array
    order: int
    needs = Powers
    shares_e_step = True

    def updated(self, posterior: Powers) -> "Autoregressive":
        fitted = all_pole_fit(posterior.free_variances[0], self.order, self.variances[0])
        return Autoregressive(fitted[None], self.order)

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class ExcitationFilter(Factorised):
    """Every pair of an excitation (F, K) and an all-pole filter (F, L) is a component: activations (K * L, N)."""

    excitations: Array
    filters: Array
    activations: Array
    order: int
    fixed: bool = False

    @classmethod
    def learned(
        cls, powers: Array, count: int, order: int, rng: np.random.Generator, filters: int = 3
    ) -> "ExcitationFilter":
        """From (F, N) powers. The first filters are the envelopes of random frames."""
        bins, frames = powers.shape
        envelopes = all_pole_fit(powers[:, rng.integers(frames, size=filters)] + powers.mean(1, keepdims=True), order)
        activations = rng.uniform(0.1, 1, (count * filters, frames)) / (count * filters)
        model = cls(rng.uniform(0.5, 1.5, (bins, count)), envelopes, activations, order, rule="free")
        return model.fitted_to(powers[None], 15, itakura_saito)

    @cached_property
    def _nmf(self) -> Nmf:
        bases = self.excitations[:, :, None] * self.filters[:, None]
        return Nmf(bases.reshape(1, len(bases), -1), self.activations[None])

    @property
    def variances(self) -> Array:
        return self._nmf.variances

    @property
    def free_factors(self) -> tuple[str, ...]:
        return ("activations",) if self.fixed else ("excitations", "activations")

    def collected(self, factor: str, weights: Array) -> Array:
        if factor == "activations":
            return np.asarray(self._nmf.collected(factor, weights)[0])
        pairs = self._nmf.collected("bases", weights).reshape(*self.excitations.shape, -1)
        if factor == "excitations":
            return np.asarray((pairs * self.filters[:, None]).sum(2))
        return np.asarray((pairs * self.excitations[:, :, None]).sum(1))

    def components_per_entry(self, factor: str) -> int:
        others = {"excitations": self.filters.shape[1], "filters": self.excitations.shape[1]}
        return int(others[factor] * self.activations.shape[1] if factor in others else len(self.filters))

    def updated(self, posterior: Any) -> "ExcitationFilter":
        model = super().updated(posterior)
        if self.fixed:
            return model
        # An EM step over the components gives each filter a free target, to which it is then fitted.
        slope = model.collected("filters", np.subtract(*itakura_saito(posterior.free_variances, model.variances)))
        target = model.filters * np.maximum(1 + model.filters * slope / model.components_per_entry("filters"), TINY)
        return replace(model, filters=all_pole_fit(target, self.order, model.filters))
