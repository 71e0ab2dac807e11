"""One variance for each source in each bin."""

from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import Powers


@dataclass(frozen=True)
class FreeVariances:
    """v = tr(R^-1 Sigma) / I, with Sigma the image's posterior second moment (thesis 5.21)."""

    variances: Array
    needs = Powers
    shares_e_step = True

    @classmethod
    def flat(cls, sources: int, observed: Array) -> "FreeVariances":
        return cls(np.ones((sources, observed.shape[0], observed.shape[2])))

    def updated(self, posterior: Powers) -> "FreeVariances":
        return FreeVariances(posterior.free_variances)

    def log_prior(self) -> float:
        return 0.0
