"""Full-rank EM in which each variance leans on its neighbours in time and frequency.

Free variances overfit: there are more of them than observations. Smoothing them after each M-step is the EMS scheme.
It maximises no stated objective, so this pair of models is the only one whose likelihood may fall.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import FreeScatter, Powers
from bss.gaussian.spatial.full_rank import FullRank
from bss.numerics.hermitian import loaded, trace, unit_trace
from bss.transforms.covariance import local_average

# The weight of a neighbour in frequency and of one in time, where the bin itself has 1.
SMOOTHING = (0.5, 0.2)

# Added to the diagonal of a covariance of unit trace. Without it, one can lose rank while its variances grow without
# end, until the inversion fails.
_LOADING = 1e-7


def smoothed_powers(powers: Array, across_frequency: float, across_time: float) -> Array:
    """Of (J, F, N) powers. It averages fourth roots, which keeps a loud bin from flooding its quiet neighbours."""
    smoothed = np.empty_like(powers)
    for power, result in zip(powers, smoothed, strict=True):  # One source at a time stays in the processor's cache.
        roots = np.sqrt(np.sqrt(power, out=result), out=result)
        mean = local_average(roots[:, None], across_frequency, across_time)[:, 0]
        np.square(np.square(mean, out=mean), out=result)
    return smoothed


@dataclass(frozen=True)
class UnitTraceFullRank(FullRank):
    """(J, F, I, I) covariances that leave all scale to the variances, so that neighbouring ones can be compared."""

    def updated(self, posterior: Any, variances: Array) -> "UnitTraceFullRank":
        return UnitTraceFullRank(loaded(unit_trace(posterior.free_scatter), _LOADING))


@dataclass(frozen=True)
class SmoothedVariances:
    """The posterior powers, smoothed.

    variances: (J, F, N), in the squared unit of the coefficients
    across_frequency, across_time: as in `SMOOTHING`
    rescale: the variances take up the scale that `UnitTraceFullRank` drops
    """

    variances: Array
    across_frequency: float = SMOOTHING[0]
    across_time: float = SMOOTHING[1]
    rescale: bool = True
    shares_e_step = True

    @property
    def needs(self) -> type:
        return FreeScatter if self.rescale else Powers

    def updated(self, posterior: Any) -> "SmoothedVariances":
        powers = posterior.free_variances
        if self.rescale:
            powers = powers * (trace(posterior.free_scatter) / powers.shape[-1])[..., None]
        return replace(self, variances=smoothed_powers(powers, self.across_frequency, self.across_time))

    def log_prior(self) -> float:
        return 0.0
