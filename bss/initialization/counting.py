"""How many sources there are, from the weights of a variational sparse model over a grid of directions."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.sparse import Activations
from bss.initialization.directions import direction_evidence

_DIMENSIONS = 4.0  # Far fewer than a frame has bins, because their errors are not independent.
_SLACK = 0.05  # The residual of a perfect match.
_CONCENTRATION = 1e-2
_LEAST_WEIGHT = 0.06
_SAME_SOURCE = 0.7


def count_sources(mixture: Array, fs: int, spacing: float | None) -> int:
    """The bins of one short frame share their active source. Directions that no frame needs lose their weight."""
    evidence, ceilings = direction_evidence(mixture, fs, spacing)
    frames = np.flatnonzero(ceilings >= np.median(ceilings[ceilings > 0]))
    matches = evidence[:, frames] / (evidence[:, frames].max(0) + TINY)
    residuals = 1 - matches[:, None].astype(float) + _SLACK
    state = Activations((matches == 1)[:, None] / np.maximum((matches == 1).sum(0), 1), _CONCENTRATION)
    for _ in range(30):
        state = state.updated(residuals, np.full((1, len(frames)), _DIMENSIONS))
    # Neighbouring directions that match the same frames belong to one source.
    weights, posteriors, sources = state.weights.copy(), state.posteriors[:, 0], 0
    while weights.any():
        leader = int(weights.argmax())
        alike = posteriors @ matches[leader] >= _SAME_SOURCE * posteriors.sum(1)
        alike[leader] = True
        sources += weights[alike].sum() >= _LEAST_WEIGHT
        weights[alike] = 0
    return max(int(sources), 1)
