"""The narrowband model x = H s + b (thesis Algorithm 5.1)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.posteriors.narrowband import SourceMoments, SourcePosterior
from bss.gaussian.posteriors.stereo_narrowband import StereoSourcePosterior
from bss.numerics.hermitian import adjoint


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

    def posterior(self, observed: Array, variances: Array) -> SourcePosterior:
        sources, _, channels = self.vectors.shape
        kind = StereoSourcePosterior if sources >= channels == 2 else SourcePosterior
        return kind(observed, variances, self.vectors, self.noise_powers)

    def updated(self, posterior: SourcePosterior, variances: Array) -> Self:
        moments = posterior.moments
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
