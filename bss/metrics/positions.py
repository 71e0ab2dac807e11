"""Errors of estimated positions."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bss.acoustics.geometry import distances_between
from bss.base.arrays import Array

POSITION_METRICS = ("rmse", "located")

TOLERANCE = 0.1 + 1e-6  # Metres.


def position_scores(true: Array, estimates: Array, permute: bool = True) -> dict[str, Array]:
    """For each of the (J, 3) true positions: its RMS error in metres, and the percentage of estimates within 0.1 m.

    For (J, 3) estimates `located` is 0 or 100, and its mean is the share of correctly localised sources. For
    (frames, K, 3) ones it is the share of correctly localised frames; with K < J, all sources share the frames' values.
    """
    errors = []
    for frame in estimates.reshape(-1, *estimates.shape[-2:]):
        distances = distances_between(true, frame)
        in_order = not permute and len(frame) == len(true)
        errors.append(np.diag(distances) if in_order else distances[linear_sum_assignment(distances)])
    table = np.array(errors)
    axis = 0 if table.shape[1] == len(true) else None
    values = np.sqrt(np.mean(table**2, axis)), 100 * np.mean(table <= TOLERANCE, axis)
    return {name: np.broadcast_to(value, len(true)) for name, value in zip(POSITION_METRICS, values, strict=True)}
