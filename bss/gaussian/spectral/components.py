"""NMF by the EM of Ozerov and Fevotte (2010), in which one E-step serves both factors and the mixing."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bss.gaussian.kernels.diagonal import LEAST_FACTOR
from bss.gaussian.kernels.full_rank import LEAST_GROWTH
from bss.gaussian.posterior import Powers
from bss.gaussian.spectral.factorised import Nmf


@dataclass(frozen=True)
class LatentComponents(Nmf):
    """A component of variance c has the posterior power u = c + c^2 g, where g is the likelihood's slope in v.

    The bases become mean_n u / h, and then the activations mean_f u / b. No u is ever formed.
    """

    @property
    def needs(self) -> type:
        return Powers

    @property
    def shares_e_step(self) -> bool:
        return True

    def updated(self, posterior: Powers) -> Self:
        slopes = posterior.free_variances - self.variances
        slopes /= self.variances
        slopes /= self.variances
        bins, frames = slopes.shape[1:]
        growth = np.maximum(1 + self.bases * self.collected("bases", slopes) / frames, LEAST_GROWTH)
        numerator = (self.bases / growth).swapaxes(1, 2) @ slopes / bins
        later = np.maximum((1 / growth).mean(1)[..., None] + self.activations * numerator, LEAST_GROWTH)
        return replace(
            self,
            bases=np.maximum(self.bases * growth, LEAST_FACTOR),
            activations=np.maximum(self.activations * later, LEAST_FACTOR),
        )
