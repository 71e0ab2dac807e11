"""One variance for each source and frame, which makes a demixing model independent vector analysis."""

from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import Posterior
from bss.gaussian.spatial.diagonalisable import DiagonalPosterior


@dataclass(frozen=True)
class FlatSpectra:
    """variances: (J, 1, N). With `laplace`, a gamma prior turns each frame's norm r into the density exp(-r)."""

    variances: Array
    bins: int
    laplace: bool = True
    shares_e_step = True  # Iterative projection reads the new variances, not the posterior.

    def updated(self, posterior: Posterior) -> "FlatSpectra":
        assert isinstance(posterior, DiagonalPosterior) and not posterior.model.free_gains
        energies = posterior.model.powers.sum(0)[:, None] + 1e-20
        return replace(self, variances=2 * np.sqrt(energies) if self.laplace else energies / self.bins)

    def log_prior(self) -> float:
        return float(np.sum(self.bins * np.log(self.variances) - self.variances / 4)) if self.laplace else 0.0
