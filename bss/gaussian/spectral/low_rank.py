"""The spectral models of the jointly diagonalisable spatial model, which reads their `factors`."""

from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.kernels.diagonal import LEAST_FACTOR
from bss.gaussian.posterior import FactorGradient, Factors, FrameEnergies
from bss.gaussian.spectral.factorised import Nmf


@dataclass(frozen=True)
class LowRank:
    """`Nmf` with the MM rule."""

    factors: Factors
    needs = FactorGradient
    shares_e_step = True  # The spatial update reads only the new factors.

    @classmethod
    def of(cls, nmf: Nmf) -> "LowRank":
        return cls(Factors(nmf.bases, nmf.activations))

    @property
    def variances(self) -> Array:
        return self.factors.product

    def updated(self, posterior: FactorGradient) -> "LowRank":
        bases, numerator, denominator = posterior.activation_gradient(free_bases=True)
        activations = self.factors.activations * np.sqrt(numerator / (denominator + TINY))
        return LowRank(Factors(bases, np.maximum(activations, LEAST_FACTOR)))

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
    needs = FrameEnergies
    shares_e_step = True

    @property
    def factors(self) -> Factors:
        return Factors(np.ones((len(self.levels), self.bins, 1)), self.levels)

    @property
    def variances(self) -> Array:
        return self.factors.product

    def updated(self, posterior: FrameEnergies) -> "FlatSpectra":
        energies = posterior.frame_energies() + LEAST_FACTOR
        return replace(self, levels=2 * np.sqrt(energies) if self.laplace else energies / self.bins)

    def log_prior(self) -> float:
        return float(np.sum(self.bins * np.log(self.levels) - self.levels / 4)) if self.laplace else 0.0
