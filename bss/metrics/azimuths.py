"""Errors of estimated directions, which are all that a compact array can tell."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bss.base.arrays import Array

TOLERANCE_DEGREES = 15.0
LOST_DEGREES = 180.0  # The error of a source that was not found.


def azimuth_scores(microphones: Array, true: Array, estimates: Array, permute: bool = True) -> dict[str, Array]:
    """Scores for each of the (J, 3) true positions, from (K, 3) or (frames, K, 3) estimates, seen from the array.

    `azimuth_error` is the mean error in degrees, and `azimuth_located` the percentage of frames within 15 degrees.
    """
    frames = estimates.reshape(-1, *estimates.shape[-2:])
    wanted, given = ((points - microphones.mean(0)) @ [1, 1j, 0] for points in (true, frames))
    errors = np.full((len(frames), len(true)), LOST_DEGREES)
    for row, frame in zip(errors, given, strict=True):
        angles = np.abs((np.angle(wanted[:, None], deg=True) - np.angle(frame, deg=True) + 180) % 360 - 180)
        in_order = not permute and len(frame) == len(true)
        # Along a circle, a chain of near misses sums to the same as one far miss. The root keeps the hits together.
        sources, matches = np.diag_indices(len(true)) if in_order else linear_sum_assignment(np.sqrt(angles))
        row[sources] = angles[sources, matches]
    return {"azimuth_error": errors.mean(0), "azimuth_located": 100 * np.mean(errors <= TOLERANCE_DEGREES, 0)}
