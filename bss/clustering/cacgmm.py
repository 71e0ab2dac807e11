"""The complex angular central Gaussian mixture: clusters each frequency's frames by direction alone.

A unit vector z of class j has the density (z^H B_j^-1 z)^-I / det B_j, up to a constant.
"""

# Each lambda is called in the turn of the loop that makes it.
# ruff: noqa: B023

from dataclasses import dataclass
from math import isqrt

import numpy as np

from bss.base.arrays import TINY, Array, as_complex, as_real
from bss.numerics.hermitian import adjoint, loaded
from bss.numerics.lanes.compiling import kernel_in_lanes
from bss.numerics.lanes.loops import frame_count, if_equal, span, windows
from bss.numerics.lanes.matrices import Packed, factorised, inner, real_sum, unpacked
from bss.numerics.lanes.memory import Cells, Rows, Table
from bss.numerics.lanes.values import Complex, Index, Lanes, Size
from bss.transforms.covariance import outer_products

# With more, a few hundred frames cannot pin down the classes' shapes.
_MOST_DIMENSIONS = 4

_LOADING = 1e-6


def normalised_covariances(coefficients: Array) -> Array:
    """Packed z z^H, for (F, I, N) coefficients scaled to unit norm. Silent bins stay zero."""
    packed_covariances = outer_products(coefficients)
    packed_covariances *= 1 / (packed_covariances[:, : coefficients.shape[1]].sum(1, keepdims=True) + TINY)
    return packed_covariances


def whitened_covariances(coefficients: Array) -> Array:
    """`normalised_covariances` of each frequency's strongest components, at equal power."""
    x = as_complex(coefficients)
    powers, axes = np.linalg.eigh(loaded(x @ adjoint(x), 1e-9))
    powers = np.maximum(powers, np.finfo(x.dtype).eps * powers[:, -1:])
    return normalised_covariances(adjoint(axes / np.sqrt(powers)[:, None])[:, -_MOST_DIMENSIONS:].astype(x.dtype) @ x)


@dataclass(frozen=True)
class Clustering:
    """posteriors: (J, F, N). shape_matrices: the packed B, (J, F, I * I). likelihoods: logarithms, (F,)."""

    posteriors: Array
    shape_matrices: Array
    likelihoods: Array


def shape_matrices_from(packed_covariances: Array, posteriors: Array) -> Array:
    """A first B for each class, from (J, F, N) weights."""
    weights = posteriors.astype(packed_covariances.dtype, copy=False)
    return np.ascontiguousarray((packed_covariances @ weights.transpose(1, 2, 0)).transpose(2, 0, 1))


def cluster(
    packed_covariances: Array,
    shape_matrices: Array,
    iterations: int,
    priors: Array | None = None,
    saliency: Array | None = None,
) -> Clustering:
    """EM. The class priors are the given (J, bands, N) ones, on equal bands; or else learned for each frequency.

    `saliency`, (F, N), weighs each bin in the shapes and the likelihoods.
    """
    sources, bins, frames = len(shape_matrices), len(packed_covariances), packed_covariances.shape[2]
    if shape_matrices.shape[1:] != packed_covariances.shape[:2] or (
        priors is not None and priors.shape[::2] != (sources, frames)
    ):
        raise ValueError("shapes disagree")  # The kernel does not check bounds.
    if saliency is not None and saliency.shape != (bins, frames):
        raise ValueError("shapes disagree")
    packed_covariances = as_real(packed_covariances)
    real, ones = packed_covariances.dtype, np.ones((sources, 1, frames))
    result = Clustering(
        np.empty((sources, bins, frames), real), np.array(shape_matrices, real, order="C"), np.zeros(bins)
    )
    given = np.ascontiguousarray(ones if priors is None else priors, real)
    saliency = np.ascontiguousarray(ones[0] if saliency is None else saliency, real)
    least = np.finfo(real).tiny / np.finfo(real).eps
    _em(
        bins,
        packed_covariances,
        isqrt(packed_covariances.shape[1]),
        given,
        saliency,
        priors is None,
        iterations,
        least,
        *vars(result).values(),
    )
    return result


def _precision(size: Size, shape: Packed) -> tuple[Packed, Lanes]:
    """B^-1 and 1 / det B, after scaling B to unit trace, which the density ignores."""
    scale = 1 / (real_sum(0, size, shape) + TINY)
    matrix = unpacked(size, lambda p: shape(p) * scale)
    for a in span(size):
        matrix[a, a] += Complex.of(_LOADING)
    factors = factorised(matrix, _LOADING / 2)
    return factors.inverse(), _product(size, factors.reciprocals.__getitem__)


def _product(count: Size, factor: Packed) -> Lanes:
    product = Cells()
    product[()] = 1
    for k in span(count):
        product[()] *= factor(k)
    return product[()]


@kernel_in_lanes
def _em(
    f: Index,
    packed_covariances: Rows,
    size: Size,
    priors: Rows,
    saliency: Rows,
    learn: Lanes,
    iterations: Index,
    least: Lanes,
    posteriors: Rows,
    shape_matrices: Table,
    likelihoods: Table,
) -> None:
    sources, bins, entries = shape_matrices.shape[0], packed_covariances.shape[0], size * size
    band, row = f * priors.shape[1] // bins, f * saliency.shape[0] // bins
    precisions, sums, total, likelihood = Cells(sources, entries), Cells(sources, entries), Cells(), Cells()
    gains, masses, joints, reciprocals = (Cells(sources) for _ in range(4))
    likelihood.clear()
    for j in span(sources):
        masses[j] = frame_count() / Lanes.of(sources)
    for iteration in span(iterations):
        for j in span(sources):
            precision, gain = _precision(size, lambda p: shape_matrices[j, f, p])
            gains[j], masses[j] = gain * learn.if_above(0, masses[j] / frame_count() + 1e-9, 1), 0
            for p in span(entries):
                precisions[j, p], sums[j, p] = precision(p), 0
        for n in windows():
            total[()], weight = least, n.fresh * saliency[row, n]
            for j in span(sources):
                # The form is at least 1, except in a silent bin.
                reciprocals[j] = 1 / inner(
                    size, lambda p: precisions[j, p], lambda p: packed_covariances[f, p, n]
                ).at_least(0.5)
                joints[j] = gains[j] * priors[j, band, n] * _product(size, lambda _: reciprocals[j])
                total[()] += joints[j]
            scale = 1 / total[()]
            for j in span(sources):
                posterior = joints[j] * scale
                masses[j] += n.fresh * posterior
                scaled_posterior = posterior * reciprocals[j] * weight
                for p in span(entries):
                    sums[j, p] += scaled_posterior * packed_covariances[f, p, n]
            with if_equal(iteration + 1, iterations):
                likelihood[()] += weight * total[()].log()
                for j in span(sources):
                    posteriors[j, f, n] = joints[j] * scale
        for j in span(sources):
            masses[j] = masses[j].total()
            for p in span(entries):
                shape_matrices[j, f, p] = sums[j, p].total()
    likelihoods[f] = likelihood[()].total()
