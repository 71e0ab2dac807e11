"""The end of the spatial M-step, for all sources and frequencies, with a check of its rounding."""

import numpy as np

from bss.base.arrays import Array
from bss.numerics.jit import kernel, step

SAFE_ROUNDING = 1e-14  # Some tens of times the rounding error of one operation.
LOADING = 1e-11  # The share of a scatter matrix's trace that is added to its diagonal.
_MOST_LOADINGS = 12


@step
def _is_positive(matrix: Array, scratch: Array) -> bool:
    """Whether elimination meets no negative pivot."""
    for a in range(len(matrix)):
        for b in range(a, len(matrix)):
            scratch[a, b] = matrix[a, b]
            for k in range(a):
                scratch[a, b] -= scratch[k, a].conjugate() * scratch[k, b] * (1 / max(scratch[k, k].real, 1e-300))
        if not scratch[a, a].real >= 0:
            return False
    return True


@kernel
def scatter_pass(first: int, last: int, r: Array, ratios: Array, sums: Array, out: Array, doubtful: Array) -> None:
    """out = ratios R + R sums R for a flat stack of matrices, made exactly Hermitian and loaded until positive.

    `doubtful` marks those in which the two terms cancel, in some direction, to little more than their rounding error.
    """
    size = r.shape[1]
    half, margin = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    for m in range(first, last):
        scale = largest = loading = 0.0
        for a in range(size):
            scale += r[m, a, a].real
            largest = max(largest, abs(sums[m, a, a].real))
            for b in range(size):
                entry = ratios[m] * (a == b) + 0j
                for k in range(size):
                    entry += r[m, a, k] * sums[m, k, b]
                half[a, b] = entry
        error = SAFE_ROUNDING * (ratios[m] + scale * largest)
        for a in range(size):
            for b in range(a, size):
                # Mirroring one triangle would spread the error of R's strong directions over its weak ones.
                entry = 0j
                for k in range(size):
                    entry += half[a, k] * r[m, k, b] + r[m, a, k] * half[b, k].conjugate()
                out[m, a, b], out[m, b, a] = 0.5 * entry, 0.5 * entry.conjugate()
                margin[a, b] = 0.5 * entry - error * r[m, a, b]
            loading += LOADING * abs(out[m, a, a].real)
        for a in range(size):
            margin[a, a] += loading
        doubtful[m] = not _is_positive(margin, half)
        for _ in range(_MOST_LOADINGS):
            for a in range(size):
                out[m, a, a] = abs(out[m, a, a].real) + loading
            if not doubtful[m] or _is_positive(out[m], half):
                break
            loading *= 10
