"""The spectral models of the jointly diagonalisable spatial model. Their `variances` are `joined` factors."""

from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels.diagonal import LEAST_FACTOR
from bss.gaussian.posteriors.full_rank import Posterior
from bss.gaussian.spatial.diagonalisable import DiagonalPosterior, joined
from bss.gaussian.spectral.factorised import Nmf


@dataclass(frozen=True)
class LowRank:
    """`Nmf` with the MM rule."""

    variances: Array
    shares_e_step = True  # The spatial update reads only the new variances.

    @classmethod
    def of(cls, nmf: Nmf) -> "LowRank":
        return cls(joined(nmf.bases, nmf.activations))

    def updated(self, posterior: Posterior) -> "LowRank":
        assert isinstance(posterior, DiagonalPosterior)
        bases, numerator, denominator = posterior.activation_gradient(free_bases=True)
        return LowRank(
            joined(bases, np.maximum(posterior.factors[1] * np.sqrt(numerator / (denominator + TINY)), LEAST_FACTOR))
        )

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class FlatSpectra:
    """One variance for each source and frame, (J, 1, N), which makes a demixing model independent vector analysis.

    With `laplace`, a gamma prior turns each frame's norm r into the density exp(-r).
    """

    levels: Array
    bins: int
    laplace: bool = True
    shares_e_step = True

    @property
    def variances(self) -> Array:
        return joined(np.ones((len(self.levels), self.bins, 1)), self.levels)

    def updated(self, posterior: Posterior) -> "FlatSpectra":
        assert isinstance(posterior, DiagonalPosterior) and not posterior.model.free_gains
        _, numerator, denominator = posterior.activation_gradient(free_bases=False)
        energies = numerator * (self.bins / denominator) ** 2 + 1e-20
        return replace(self, levels=2 * np.sqrt(energies) if self.laplace else energies / self.bins)

    def log_prior(self) -> float:
        return float(np.sum(self.bins * np.log(self.levels) - self.levels / 4)) if self.laplace else 0.0
