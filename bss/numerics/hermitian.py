"""Stacks of Hermitian matrices, as (..., I, I) complex arrays or packed into I * I reals.

The packed order is the diagonal, then the real and imaginary part of each entry above it, row by row. Kernels keep
one real row for each packed entry, with frames as the contiguous axis, which lets their loops vectorise.
"""

from functools import cache
from itertools import combinations
from math import isqrt

import numpy as np

from bss.base.arrays import TINY, Array
from bss.numerics.jit import kernel
from bss.numerics.two_by_two import quadratic_root


@cache
def _unpacking(size: int) -> Array:
    """Row p holds the real and imaginary parts of the matrix whose packed form is the p-th unit vector."""
    basis = np.zeros((size * size, size, size), complex)
    basis[range(size), range(size), range(size)] = 1
    for pair, (row, column) in enumerate(combinations(range(size), 2)):
        basis[size + 2 * pair :][:2, row, column] = 1, 1j
        basis[size + 2 * pair :][:2, column, row] = 1, -1j
    return basis.view(float).reshape(size * size, -1)


def pack(matrices: Array) -> Array:
    """(..., I, I) to (..., I * I). Takes the Hermitian part, which drops the asymmetry that rounding leaves."""
    size = matrices.shape[-1]
    basis = _unpacking(size)
    parts = np.ascontiguousarray(matrices, complex).view(float).reshape(-1, 2 * size * size)
    return np.asarray(parts @ (basis.T / (basis**2).sum(1))).reshape(*matrices.shape[:-2], size * size)


def unpack(packed: Array) -> Array:
    """(..., I * I) to (..., I, I)."""
    size = isqrt(packed.shape[-1])
    parts: Array = packed.reshape(-1, size * size) @ _unpacking(size)
    return parts.view(complex).reshape(*packed.shape[:-1], size, size)


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def outer(vectors: Array) -> Array:
    """h h^H for (..., I) vectors."""
    return np.asarray(vectors[..., :, None] * vectors[..., None, :].conj())


def trace(matrices: Array) -> Array:
    return np.asarray(np.einsum("...ii->...", matrices).real)


def unit_trace(matrices: Array) -> Array:
    return np.asarray(matrices / (trace(matrices)[..., None, None] + TINY))


def loaded(matrices: Array, share: float = 1e-9) -> Array:
    """Adds a share of the mean eigenvalue to the diagonal, which makes a semi-definite matrix invertible."""
    size = matrices.shape[-1]
    return np.asarray(matrices + (share * trace(matrices) / size + TINY)[..., None, None] * np.eye(size))


def power(matrices: Array, exponent: float) -> Array:
    """A real power of positive semi-definite matrices."""
    values, vectors = np.linalg.eigh(matrices)
    values = np.maximum(values, 1e-15 * values[..., -1:] + TINY**2)
    return np.asarray((vectors * values[..., None, :] ** exponent) @ adjoint(vectors))


def log_determinant(matrices: Array) -> Array:
    return np.asarray(np.linalg.slogdet(matrices)[1])


def principal_vectors(matrices: Array) -> Array:
    """The h whose h h^H is nearest to each matrix."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(vectors[..., -1] * np.sqrt(np.maximum(values[..., -1:], 0)))


def solve_quadratic(a: Array, b: float, c: Array) -> Array:
    """The positive definite R with R A R + b R = C, for positive definite A and C."""
    if a.shape[-1] == 2:
        solution = np.empty(c.shape, complex)
        first, second = (np.ascontiguousarray(one, complex).reshape(-1, 4) for one in (a, c))
        _solve_stereo(first, second, float(b), solution.reshape(-1, 4))
        return solution
    root = power(a, 0.5)
    values, vectors = np.linalg.eigh(root @ c @ root)
    values = np.maximum(values, 1e-15 * values[..., -1:] + TINY**2)
    total = np.sqrt(b**2 + 4 * values) + abs(b)
    roots = 2 * values / total if b > 0 else total / 2  # Each branch avoids the other's cancellation.
    basis = np.linalg.solve(root, vectors)
    return np.asarray((basis * roots[..., None, :]) @ adjoint(basis))


@kernel
def _solve_stereo(a: Array, c: Array, b: float, out: Array) -> None:
    for m in range(len(a)):
        root = quadratic_root((a[m, 0], a[m, 1], a[m, 2], a[m, 3]), b, (c[m, 0], c[m, 1], c[m, 2], c[m, 3]))
        out[m, 0], out[m, 1], out[m, 2], out[m, 3] = root[0].real, root[1], root[1].conjugate(), root[3].real
