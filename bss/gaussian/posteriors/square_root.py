"""The E-step of one frequency without a subtraction, for where the fast kernels' terms cancel.

The mixture is x = K z for white z, with K = [(v_1 R_1)^1/2 ... (v_J R_J)^1/2 (B + floor)^1/2]. If K^H = [Q1 Q2] [U; 0]
is a complete QR factorisation, the posterior of z has the mean Q1 U^-H x and the covariance Q2 Q2^H.
"""

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.numerics.hermitian import adjoint, power, unpack


def whitened_moments(observed: Array, variances: Array, covariances: Array, noise: Array) -> tuple[Array, Array]:
    """R^1/2, (J, I, I), and the positive M, (J, N, I, I), for which an image's second moment is v R^1/2 M R^1/2.

    observed: packed, (I * I, N). variances: (J, N). covariances: (J, I, I). noise: packed, (I * I,).
    """
    (sources, frames), channels = variances.shape, covariances.shape[-1]
    floor = RELATIVE_FLOOR * observed[:channels].sum(0) + ABSOLUTE_FLOOR
    roots = power(covariances, 0.5)
    of_sources = (np.sqrt(variances.T)[..., None, None] * roots).reshape(frames, -1, channels)
    of_noise = adjoint(np.linalg.cholesky(unpack(noise) + floor[:, None, None] * np.eye(channels)))
    basis, triangle = np.linalg.qr(np.concatenate([of_sources, of_noise], axis=1), "complete")
    whitened = np.linalg.solve(adjoint(triangle[:, :channels]), power(unpack(observed.T), 0.5))
    basis[..., :channels] = basis[..., :channels] @ whitened
    factors = basis[:, :-channels].reshape(frames, sources, channels, -1).swapaxes(0, 1)
    return roots, factors @ adjoint(factors)
