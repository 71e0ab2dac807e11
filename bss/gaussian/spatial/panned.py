"""Instantaneous rank-1 mixing: one real gain for each source and channel, which all frequencies share."""

from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posteriors.narrowband import SourceMoments
from bss.gaussian.spatial.rank_one import RankOne


@dataclass(frozen=True)
class Panned(RankOne):
    """`vectors` repeat the gains at every frequency. With `fixed`, the gains are known."""

    fixed: bool = False

    def _step(self, moments: SourceMoments) -> Array:
        """Least squares for each channel over all frequencies, each weighed by its noise's precision."""
        if self.fixed:
            return np.zeros_like(moments.cross)
        precisions = 1 / self.noise_powers
        sources = np.einsum("fi,fjk->ijk", precisions, moments.sources.real)
        cross = np.einsum("fi,fij->ij", precisions, moments.cross.real)
        step = np.linalg.pinv(sources, hermitian=True) @ cross[..., None]
        return np.broadcast_to(step[..., 0], moments.cross.shape).astype(complex)
