"""Errors of estimated positions."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bss.acoustics.geometry import distances_between
from bss.base.arrays import Array

POSITION_METRICS = ("rmse", "located", "frame_rmse", "frame_located")

TOLERANCE = 0.1 + 1e-6  # Metres.
LOST_METRES = 10.0  # The error of a source that was not found.


def position_scores(true: Array, estimates: Array, permute: bool = True) -> dict[str, Array]:
    """Scores for each of the (J, 3) true positions, from (K, 3) or (frames, K, 3) estimates.

    `rmse` is the source's RMS error in metres, and `located` the percentage of frames that put it within 0.1 m.
    A source that a frame has no estimate for is lost there.

    `frame_rmse` and `frame_located` judge the estimates that were given, and overlook the sources that were not found.
    They are the figures of papers that seek one position in each frame. With K < J, all sources share them.
    """
    frames = estimates.reshape(-1, *estimates.shape[-2:])
    errors, found = np.full((len(frames), len(true)), LOST_METRES), np.zeros((len(frames), len(true)), bool)
    for index, frame in enumerate(frames):
        distances = distances_between(true, frame)
        in_order = not permute and len(frame) == len(true)
        sources, matches = np.diag_indices(len(true)) if in_order else linear_sum_assignment(distances)
        errors[index, sources], found[index, sources] = distances[sources, matches], True
    given = errors if found.all() else np.tile(errors[found][:, None], len(true))
    return dict(zip(POSITION_METRICS, (*_summary(errors), *_summary(given)), strict=True))


def _summary(errors: Array) -> tuple[Array, Array]:
    return np.sqrt(np.mean(errors**2, 0)), 100 * np.mean(errors <= TOLERANCE, 0)
