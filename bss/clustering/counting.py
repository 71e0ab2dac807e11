"""How many sources there are. docs/methods/library.md explains the two ways of counting."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.clustering.frame_classes import least_margins
from bss.clustering.frame_likeness import frame_likeness
from bss.gaussian.sparse_mixing import Activations

_SURE_MARGIN = 0.2
_LEAST_FALL = 0.06
_FALL_IN_CLEAR_ROOMS = 0.043, 0.06  # An offset, and a share of the margin between two classes.


_DIMENSIONS = 4.0  # Far fewer than a frame has bins, because their errors are not independent.
_SLACK = 0.05  # The residual of a perfect match.
_CONCENTRATION = 1e-2
_LEAST_WEIGHT = 0.06
_SAME_SOURCE = 0.7


def count_frame_classes(mixture: Array, fs: int) -> int | None:
    """The most classes of frames that all differ in where their sound comes from. None if too few frames sound."""
    likeness = frame_likeness(mixture, fs)
    return None if likeness is None else _last_distinct(dict(least_margins(likeness)))


def _last_distinct(margins: dict[int, float]) -> int:
    """Splitting one source leaves a small margin too, more so in a dry room. So look for where the margins fall."""
    offset, share = _FALL_IN_CLEAR_ROOMS
    least_fall = max(_LEAST_FALL, offset + share * margins[2])
    for count in sorted(margins, reverse=True):
        if margins[count] > _SURE_MARGIN or margins[count] - margins.get(count + 1, 0) > least_fall:
            return count
    return 1


def count_on_grid(evidence: Array, ceilings: Array) -> int:
    """The bins of one short frame share their active source. Directions that no frame needs lose their weight.

    evidence: how well each direction of a grid matches each frame, (directions, frames)
    ceilings: the most that any direction could reach in each frame, (frames,)
    """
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
