"""From soft masks, such as a clustering gives, to the parameters of any Gaussian model."""

from math import isqrt

import numpy as np

from bss.base.arrays import Array
from bss.clustering.cacgmm import shape_matrices_from
from bss.numerics.hermitian import loaded, unit_trace, unpack


def parameters_from_masks(observed: Array, masks: Array) -> tuple[Array, Array]:
    """Spatial covariances of unit trace, (J, F, I, I), and variances, (J, F, N).

    Bins count by their amplitude: by their power, a few loud ones would decide everything.
    """
    power = observed[:, : isqrt(observed.shape[1])].sum(1) + 1e-12
    covariances = loaded(unit_trace(unpack(shape_matrices_from(observed, masks / np.sqrt(power)))), 1e-6)
    return covariances, masks * power + 1e-12
