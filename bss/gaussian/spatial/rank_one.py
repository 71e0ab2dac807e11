"""The narrowband model x = H s + b (thesis Algorithm 5.1)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.hermitian import adjoint, outer
from bss.gaussian.posterior import Posterior


@dataclass(frozen=True)
class SourceMoments:
    """Posterior moments, summed over frames, of the sources s and the noise b at the current mixing matrix."""

    sources: Array  # s s^H, (F, J, J)
    cross: Array  # b s^H, (F, I, J)
    noise: Array  # b b^H, (F, I, I)
    frames: int

    def noise_powers(self, step: Array) -> Array:
        """The EM update of the noise, (F, I), once the mixing matrix has moved by `step`."""
        explained = step @ adjoint(self.cross)
        residual = self.noise - explained - adjoint(explained) + step @ self.sources @ adjoint(step)
        return np.asarray(np.maximum(np.einsum("fii->fi", residual).real / self.frames, TINY))


@dataclass(frozen=True)
class RankOne:
    """vectors: (J, F, I). noise_powers: (F, I). Without the noise, EM could not move the vectors.

    With `isotropic`, all channels have the same noise power.
    """

    vectors: Array
    noise_powers: Array
    isotropic: bool = False

    @classmethod
    def starting_from(cls, vectors: Array, observed: Array, noise_share: float = 0.01) -> Self:
        """The noise starts at a share of each frequency's mean power."""
        channels = vectors.shape[-1]
        power = observed[:, :channels].mean((1, 2))
        return cls(vectors, np.repeat(noise_share * power[:, None] + TINY, channels, axis=1))

    @property
    def noise(self) -> Array:
        return np.asarray(self.noise_powers[:, :, None] * np.eye(self.noise_powers.shape[1]))

    def posterior(self, observed: Array, variances: Array) -> Posterior:
        return Posterior(observed, variances, outer(self.vectors), 1, self.noise)

    def moments(self, posterior: Posterior) -> SourceMoments:
        """E[s s^H] = V + V H^H G H V, E[b s^H] = B G H V and E[b b^H] = B + B G B, with V = diag(v)."""
        variances, vectors, noise = posterior.variances, self.vectors, self.noise
        count, bins, frames = variances.shape
        rows, columns = np.triu_indices(count)
        weights = np.concatenate([variances[rows] * variances[columns], variances, np.ones((1, bins, frames))])
        sums = np.subtract(*posterior.weighted_sums(weights))
        pairs, singles, plain = sums[: len(rows)], sums[len(rows) : -1], sums[-1]
        upper = np.einsum("pfa,pfab,pfb->fp", vectors[rows].conj(), pairs, vectors[columns])
        sources = np.empty((bins, count, count), complex)
        sources[:, columns, rows], sources[:, rows, columns] = upper.conj(), upper
        sources += variances.sum(-1).T[:, :, None] * np.eye(count)
        cross = noise @ np.einsum("jfab,jfb->faj", singles, vectors)
        return SourceMoments(sources, cross, frames * noise + noise @ plain @ noise, frames)

    def updated(self, posterior: Posterior, variances: Array) -> Self:
        moments = self.moments(posterior)
        step = self._step(moments)
        noise = moments.noise_powers(step)
        noise = np.broadcast_to(noise.mean(1, keepdims=True), noise.shape) if self.isotropic else noise
        return replace(self, vectors=self.vectors + step.transpose(2, 0, 1), noise_powers=noise)

    def _step(self, moments: SourceMoments) -> Array:
        """The change of the mixing matrices, (F, I, J)."""
        steady = moments.sources * (1 + 1e-12 * np.eye(len(self.vectors))) + TINY * np.eye(len(self.vectors))
        return adjoint(np.linalg.solve(steady, adjoint(moments.cross)))

    def log_prior(self) -> float:
        return 0.0


class SteadyNoiseRankOne(RankOne):
    """Holds the noise at its start. On a noiseless mixture with spare channels, its estimate would vanish."""

    def updated(self, posterior: Posterior, variances: Array) -> Self:
        return replace(super().updated(posterior, variances), noise_powers=self.noise_powers)
