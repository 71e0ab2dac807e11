"""Variances that vary smoothly along time or along frequency, under a Markov inverse-gamma prior (thesis 7.2)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import Powers
from bss.numerics.jit import kernel
from bss.numerics.threads import in_parallel

Along = Literal["time", "frequency"]


@dataclass(frozen=True)
class ContinuousVariances:
    """Each variance's prior has the previous one as its mean, and the `shape` alpha > 1."""

    variances: Array
    along: tuple[Along, ...]
    shape: float = 10.0
    strength: float = 1.0
    needs = Powers
    shares_e_step = True

    def _chains(self, values: Array) -> list[Array]:
        """A view of each source's values, with its chains along the last axis."""
        return [own if along == "time" else own.T for own, along in zip(values, self.along, strict=True)]

    def updated(self, posterior: Powers) -> "ContinuousVariances":
        variances = self.variances.copy()
        for own, free in zip(self._chains(variances), self._chains(posterior.free_variances), strict=True):
            chains = np.ascontiguousarray(own)
            in_parallel(
                _update, len(own), np.ascontiguousarray(free), posterior.rank, self.shape, self.strength, chains
            )
            own[:] = chains
        return replace(self, variances=variances)

    def log_prior(self) -> float:
        alpha, pairs = self.shape, ((own[:, :-1], own[:, 1:]) for own in self._chains(self.variances))
        densities = (alpha * np.log(old) - (alpha + 1) * np.log(new) - (alpha - 1) * old / new for old, new in pairs)
        return self.strength * float(sum(density.sum() for density in densities))


@kernel
def _update(first: int, last: int, free: Array, rank: int, alpha: float, gamma: float, v: Array) -> None:
    """The positive root of a v^2 + b v = c (7.9), for even elements and then odd ones."""
    length = v.shape[1]
    for row in range(first, last):
        for parity in range(2):
            for n in range(parity, length, 2):
                a, b, c = 0.0, float(rank), rank * free[row, n]
                if n > 0:
                    b, c = b + gamma * (alpha + 1), c + gamma * (alpha - 1) * v[row, n - 1]
                if n < length - 1:
                    a, b = gamma * (alpha - 1) / v[row, n + 1], b - gamma * alpha
                total = np.sqrt(b * b + 4 * a * c) + abs(b)
                v[row, n] = max(2 * c / total if b > 0 else total / (2 * a), 1e-30)
