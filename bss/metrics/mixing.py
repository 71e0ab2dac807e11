"""The mixing error ratio: how well each estimate points along the true mixing vector."""

import numpy as np

from bss.base.arrays import Array
from bss.metrics.bss_eval import decibels
from bss.numerics.hermitian import adjoint, principal_vectors
from bss.transforms.stft import Stft, transfer_functions

_WINDOW = 0.128


def mixing_error_ratios(responses: Array, estimates: Array, fs: int) -> Array:
    """In dB, averaged over frequency, for (sources, taps, channels) responses and images in the same order.

    The estimated vector is the principal one of the estimated image, so any method can be scored.
    """
    stft = Stft.lasting(_WINDOW, fs)
    true = transfer_functions(responses, stft.frequencies, fs)
    found = np.stack([principal_vectors(x @ adjoint(x)) for x in map(stft.analyse, estimates)])
    along = np.abs((true.conj() * found).sum(-1)) ** 2
    across = (np.abs(true) ** 2).sum(-1) * (np.abs(found) ** 2).sum(-1) - along
    return np.asarray(decibels(along, across)[:, 1:-1].mean(1))
