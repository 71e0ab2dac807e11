"""Full-rank EM in which each variance leans on its neighbours in time and frequency.

Free variances overfit: there are more of them than observations. Smoothing them after each M-step is the EMS scheme.
It maximises no stated objective, so this pair of models is the only one whose likelihood may fall.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import FreeScatter, Powers
from bss.gaussian.spatial.full_rank import FullRank
from bss.numerics.hermitian import loaded, trace, unit_trace
from bss.transforms.covariance import local_average

_LOADING = 1e-7


@dataclass(frozen=True)
class UnitTraceFullRank(FullRank):
    """Leaves all scale to the variances, so that those of neighbouring frequencies can be compared."""

    def updated(self, posterior: Any, variances: Array) -> "UnitTraceFullRank":
        # Unloaded, a covariance can lose rank while its variances grow without end, until the inversion fails.
        return UnitTraceFullRank(loaded(unit_trace(posterior.free_scatter), _LOADING))


@dataclass(frozen=True)
class SmoothedVariances:
    """Averages fourth roots, which keeps a loud bin from flooding its quiet neighbours.

    With `rescale`, the variances take up the scale that `UnitTraceFullRank` drops.
    """

    variances: Array
    across_frequency: float = 0.5
    across_time: float = 0.2
    rescale: bool = True
    shares_e_step = True

    @property
    def needs(self) -> type:
        return FreeScatter if self.rescale else Powers

    def updated(self, posterior: Any) -> "SmoothedVariances":
        free = posterior.free_variances
        scales = trace(posterior.free_scatter) / free.shape[-1] if self.rescale else np.ones(free.shape[:2])
        smoothed = np.empty_like(free)
        for source, scale in enumerate(scales):
            roots = np.multiply(free[source], scale[:, None], out=smoothed[source])
            np.sqrt(np.sqrt(roots, out=roots), out=roots)
            mean = local_average(roots[:, None], self.across_frequency, self.across_time)[:, 0]
            np.square(np.square(mean, out=mean), out=smoothed[source])
        return SmoothedVariances(smoothed, self.across_frequency, self.across_time, self.rescale)

    def log_prior(self) -> float:
        return 0.0
