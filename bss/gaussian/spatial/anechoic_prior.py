"""Rank-1 mixing whose filters follow a Markov chain along frequency: a_f = delta a_(f-1) + noise of variance s2."""

from dataclasses import dataclass, field

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posteriors.narrowband import SourceMoments
from bss.gaussian.spatial.rank_one import RankOne
from bss.numerics.hermitian import adjoint

# The likelihood cannot tell small filters from loud sources, so s2 could shrink without end. The filters start at
# unit norm, and s2 stops here.
LEAST_SPREAD = 1e-4


@dataclass(frozen=True)
class AnechoicChain(RankOne):
    """delta and s2 are always the most likely ones for the present filters. `strength` weighs the prior."""

    isotropic: bool = field(default=True, init=False)
    strength: float = 1.0

    @property
    def turns(self) -> Array:
        """delta, (J, I)."""
        return np.asarray(np.exp(1j * np.angle((self.vectors[:, 1:] * self.vectors[:, :-1].conj()).sum(1))))

    @property
    def _squared_residuals(self) -> Array:
        return np.asarray(np.abs(self.vectors[:, 1:] - self.turns[:, None] * self.vectors[:, :-1]) ** 2)

    @property
    def spread(self) -> float:
        """s2."""
        return max(float(self._squared_residuals.mean()), LEAST_SPREAD)

    def _step(self, moments: SourceMoments) -> Array:
        """Even frequencies, then odd ones, so that each is solved exactly given its neighbours."""
        old, turns = self.vectors.transpose(1, 2, 0), self.turns.T
        new, stiffness = old.copy(), self.noise_powers[:, :1, None] * (self.strength / self.spread)
        neighbours = np.full((len(old), 1, 1), 2.0)
        neighbours[[0, -1]] = 1
        system = moments.sources + stiffness * neighbours * np.eye(old.shape[2])
        for parity in (slice(0, None, 2), slice(1, None, 2)):
            prior_slope = -neighbours * old
            prior_slope[1:] += turns * new[:-1]
            prior_slope[:-1] += turns.conj() * new[1:]
            new[parity] += adjoint(
                np.linalg.solve(system[parity], adjoint((moments.cross + stiffness * prior_slope)[parity]))
            )
        return np.asarray(new - old)

    def log_prior(self) -> float:
        residuals, spread = self._squared_residuals, self.spread
        return self.strength * float(-residuals.size * np.log(np.pi * spread) - residuals.sum() / spread)
