"""The network's own frequencies, which are the same for every window, scale and sample rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from bss.base.arrays import Array

TOP_HZ = 4000.0
FINE_ROWS = 256
FINE_HZ = 7.8125  # Resolves harmonics. Above 2 kHz they hold little power, so the rows are eight times as wide.
CENTRES = FINE_HZ * np.concatenate([np.arange(FINE_ROWS), FINE_ROWS + 3.5 + 8 * np.arange(32)])


@dataclass(frozen=True)
class Grid:
    """Sparse maps between the first `rows` frequencies of a representation and `CENTRES`."""

    rows: int
    gathering: Any
    spreading: Any

    @classmethod
    def of(cls, frequencies: Array) -> "Grid":
        own = frequencies[frequencies <= TOP_HZ]
        spreading = _interpolation(CENTRES, own)
        # The first term averages where the representation is finer, and the second fills in where it is coarser.
        weights = spreading.T + _interpolation(own, CENTRES)
        gathering = sparse.diags_array(1 / weights.sum(1)) @ weights
        return cls(len(own), gathering.tocsr().astype(np.float32), spreading.astype(np.float32))

    def gathered(self, values: Array) -> Array:
        """(J, at least `rows`, N) to (J, centres, N)."""
        return np.stack([self.gathering @ one[: self.rows].astype(np.float32) for one in values])

    def spread(self, values: Array) -> Array:
        """(J, centres, N) to (J, rows, N)."""
        return np.stack([self.spreading @ one for one in values])

    def spread_adjoint(self, values: Array) -> Array:
        return np.stack([self.spreading.T @ one for one in values])


def _interpolation(known: Array, wanted: Array) -> Any:
    """The (wanted, known) matrix of linear interpolation, which holds the last value beyond either end."""
    places = np.interp(wanted, known, np.arange(len(known)))
    below = places.astype(int)
    columns = np.concatenate([below, np.minimum(below + 1, len(known) - 1)])
    weights = np.concatenate([1 - (places - below), places - below])
    return sparse.csr_array((weights, (np.tile(np.arange(len(wanted)), 2), columns)), (len(wanted), len(known)))
