"""The Gaussian posterior of sources that reach the microphones over several frames.

Frame n hears the window z_n = [s(n - L); ...; s(n)] of S sources, so the precision of all frames together is banded.
Elimination along the frames gives the means, and Takahashi's recursion on the way back gives the covariances inside
the band. Frequencies are the last axis of every array here, so each step is a few long vector operations.
"""

import numpy as np

from bss.base.arrays import Array


def smoothed(gram: Array, matched: Array, precisions: Array) -> tuple[Array, Array, Array, Array]:
    """For the log-density sum_n (2 Re z_n^H matched_n - z_n^H gram z_n) - sum precisions |s|^2.

    gram: (P, P, F), with P = S (L + 1). matched: (N, P, F). precisions: (N + L, S, F).
    Returns the means and the variances, each (N + L, S, F), the sum over n of the covariance of z_n, (P, P, F), and
    the log-determinant of the whole precision, (F,).
    """
    (steps, sources, bins), (frames, width, _) = precisions.shape, matched.shape
    kept = width - sources
    means = np.zeros((steps * sources + kept, bins), complex)
    pivots, leans = np.empty(precisions.shape), np.empty((steps, sources, width, bins), complex)

    front = np.zeros((width, width, bins), complex)
    for n in range(steps):
        window = means[n * sources :][:width]
        if n < frames:
            front += gram
            window += matched[n]
        for k in range(sources):
            pivots[n, k] = np.maximum(front[k, k].real, 0) + precisions[n, k]
            lean = np.multiply(front[k, k + 1 :], 1 / pivots[n, k], out=leans[n, k, k + 1 :])
            front[k + 1 :, k + 1 :] -= front[k + 1 :, k, None] * lean
            window[k + 1 :] -= lean.conj() * window[k]
        front[:kept, :kept] = front[sources:, sources:]
        front[kept:] = front[:kept, kept:] = 0

    variances, covariance, total = np.empty(precisions.shape), np.zeros_like(front), np.zeros_like(front)
    for n in reversed(range(steps)):
        window = means[n * sources :][:width]
        covariance[sources:, sources:] = covariance[:kept, :kept]
        for k in reversed(range(sources)):
            lean, own = leans[n, k, k + 1 :], 1 / pivots[n, k]
            window[k] = own * window[k] - (lean * window[k + 1 :]).sum(0)
            covariance[k, k + 1 :] = -(lean[:, None] * covariance[k + 1 :, k + 1 :]).sum(0)
            covariance[k + 1 :, k] = covariance[k, k + 1 :].conj()
            covariance[k, k] = variances[n, k] = own - (lean * covariance[k + 1 :, k]).real.sum(0)
        if n < frames:
            total += covariance
    return means[: steps * sources].reshape(precisions.shape), variances, total, np.log(pivots).sum((0, 1))
