"""The posterior of the narrowband model x = A s + b, which stays accurate however far the noise b falls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels.narrowband import source_pass
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.numerics.hermitian import adjoint, outer
from bss.numerics.threads import in_parallel


@dataclass(frozen=True)
class SourceMoments:
    """Posterior moments, summed over frames, of the sources s and the noise b at the current mixing matrix."""

    sources: Array  # s s^H, (F, J, J)
    cross: Array  # b s^H, (F, I, J)
    noise: Array  # |b|^2, (F, I)
    frames: int

    def noise_powers(self, step: Array) -> Array:
        """The EM update of the noise, (F, I), once the mixing matrix has moved by `step`."""
        change = np.einsum("fij,fij->fi", step @ self.sources - 2 * self.cross, step.conj()).real
        return np.asarray(np.maximum((self.noise + change) / self.frames, TINY))


class SourcePosterior(FullRankPosterior):
    """vectors: the columns of A, (J, F, I). noise_powers: (F, I)."""

    def __init__(self, observed: Array, variances: Array, vectors: Array, noise_powers: Array) -> None:
        if noise_powers.shape != vectors.shape[1:]:
            raise ValueError(f"shapes disagree: {vectors.shape}, {noise_powers.shape}")
        super().__init__(observed, variances, outer(vectors), 1, noise_powers[..., None] * np.eye(vectors.shape[-1]))
        self._vectors, self._noise_powers = vectors, np.array(noise_powers, float, order="C")

    def at(self, variances: Array) -> "SourcePosterior":
        if variances is self.variances:
            return self
        return SourcePosterior(self.observed, variances, self._vectors, self._noise_powers)

    def _pass(self, *outputs: Array) -> None:
        mixing = np.ascontiguousarray(self._vectors.transpose(1, 2, 0), complex)
        in_parallel(source_pass, len(mixing), self.observed, self.variances, mixing, self._noise_powers, *outputs)

    @cached_property
    def _statistics(self) -> tuple[Array, float, SourceMoments]:
        sources, bins, channels = self._vectors.shape
        powers, likelihood = np.empty(self.variances.shape), np.zeros(bins)
        sums = np.zeros((bins, sources + channels, sources + 1), complex)
        self._pass(powers, np.empty((0, 0, 0)), likelihood, sums)
        upper, of_noise = sums[:, :sources, :sources], sums[:, sources:]
        products = (upper + adjoint(upper)) / (1 + np.eye(sources))
        moments = SourceMoments(products, of_noise[..., :-1], of_noise[..., -1].real, self.observed.shape[2])
        return powers, float(likelihood.sum()), moments

    @property
    def free_variances(self) -> Array:
        return self._statistics[0]

    @property
    def log_likelihood(self) -> float:
        return self._statistics[1]

    @property
    def moments(self) -> SourceMoments:
        return self._statistics[2]

    def variance_gradient(self) -> tuple[Array, Array]:
        numerator, denominator = np.empty(self.variances.shape), np.empty(self.variances.shape)
        self._pass(numerator, denominator, np.empty(0), np.empty((0, 0, 0), complex))
        return numerator, denominator
