"""Frames beside their predecessors, as filters over several frames read them."""

import numpy as np

from bss.base.arrays import Array


def stacked_frames(coefficients: Array, lags: range) -> Array:
    """(F, I, N) coefficients delayed by each lag, in frames, one below the other: (F, lags * I, N).

    Before the first frame there is silence.
    """
    bins, channels, frames = coefficients.shape
    stacked = np.zeros((bins, len(lags), channels, frames), coefficients.dtype)
    for index, lag in enumerate(lags):
        stacked[:, index, :, lag:] = coefficients[..., : max(frames - lag, 0)]
    return stacked.reshape(bins, len(lags) * channels, frames)
