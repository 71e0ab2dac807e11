"""Exact maximum-likelihood variances for stereo instantaneous mixtures (Vincent, Arberet and Gribonval 2009)."""

from itertools import combinations
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.numerics.hermitian import outer, pack
from bss.numerics.jit import kernel
from bss.numerics.threads import in_parallel
from bss.transforms.covariance import local_average

Taper = Literal["hann", "rectangular"]


def neighbourhood_average(values: Array, taper: Taper, length: int) -> Array:
    """(2): the weighted mean of (F, any, N) values over `length` x `length` bins, or those of them that exist.

    Hann's window has no zeros at its ends, and is not squared as in Duong's thesis.
    """
    if length % 2 == 0:
        raise InputError(f"neighbourhood must be odd, so that it has a centre, not {length}")
    weights = np.hanning(length + 2)[1:-1] if taper == "hann" else np.ones(length)
    if length == 3:  # The default has a faster kernel.
        return local_average(values, float(weights[0]), float(weights[0]))
    from scipy.ndimage import correlate1d

    def summed(terms: Array) -> Array:
        across_frequency = correlate1d(terms, weights, axis=0, mode="constant")
        return np.asarray(correlate1d(across_frequency, weights, axis=2, mode="constant"))

    return np.asarray(summed(values) / summed(np.ones_like(values[:, :1])))


def likeliest_variances(observed: Array, gains: Array, most_active: int = 3) -> Array:
    """Algorithm 1 for (F, 4, N) covariances and real (J, 2) gains: (J, F, N). With two active sources it is SSDP."""
    sources = len(gains)
    pairs = np.array(list(combinations(range(sources), 2)))
    triplets = np.array(list(combinations(range(sources), 3)) if most_active > 2 else [], np.int64).reshape(-1, 3)
    solvers = np.linalg.pinv(pack(outer(gains))[triplets][:, :, :3].swapaxes(1, 2))  # (15)
    unmixing = np.linalg.pinv(gains[pairs].swapaxes(1, 2))
    variances = np.zeros((sources, *observed.shape[::2]))
    arguments = (observed, triplets, np.ascontiguousarray(solvers), pairs, np.ascontiguousarray(unmixing), variances)
    in_parallel(_search, len(observed), *arguments)
    return variances


@kernel
def _search(
    first: int, last: int, c: Array, triplets: Array, solvers: Array, pairs: Array, unmixing: Array, v: Array
) -> None:
    found = np.empty(3)
    for f in range(first, last):
        for n in range(c.shape[2]):
            left, right, real = c[f, 0, n], c[f, 1, n], c[f, 2, n]
            best, least = -1, 1e300
            for t in range(len(triplets)):
                s = solvers[t]
                x = s[0, 0] * left + s[0, 1] * right + s[0, 2] * real
                y = s[1, 0] * left + s[1, 1] * right + s[1, 2] * real
                z = s[2, 0] * left + s[2, 1] * right + s[2, 2] * real
                if min(x, y, z) > 0 and x * y * z < least:  # As p goes to 0, the lp norm orders like the product.
                    best, least = t, x * y * z
                    found[0], found[1], found[2] = x, y, z
            if best >= 0:
                for k in range(3):
                    v[triplets[best, k], f, n] = found[k]
                continue
            best = 0
            for p in range(len(pairs)):
                a, b, d, e = unmixing[p, 0, 0], unmixing[p, 0, 1], unmixing[p, 1, 0], unmixing[p, 1, 1]
                x = abs(a * a * left + b * b * right + 2 * a * b * real)
                y = abs(d * d * left + e * e * right + 2 * d * e * real)
                # The model's determinant orders the pairs as their correlation (4) does, and needs no full rank.
                volume = x * y / ((a * e - b * d) ** 2 + 1e-300)
                if volume < least:
                    best, least = p, volume
                    found[0], found[1] = x, y
            if least < 1e300:
                v[pairs[best, 0], f, n], v[pairs[best, 1], f, n] = found[0], found[1]
