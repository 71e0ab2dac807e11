"""The complex angular central Gaussian mixture: clusters each frequency's frames by direction alone.

A unit vector z of class j has the density (z^H B_j^-1 z)^-I / det B_j, up to a constant.
"""

# Each lambda is called in the turn of the loop that makes it.
# ruff: noqa: B023

from dataclasses import dataclass
from math import isqrt

import numpy as np

from bss.base.arrays import TINY, Array, as_complex, as_real
from bss.base.hermitian import adjoint, loaded
from bss.base.lanes.compiling import kernel_in_lanes
from bss.base.lanes.loops import frame_count, if_equal, span, windows
from bss.base.lanes.matrices import Packed, factorised, inner, real_sum, unpacked
from bss.base.lanes.memory import Cells, Rows, Table
from bss.base.lanes.values import Complex, Index, Lanes, Size
from bss.transforms.covariance import outer_products

# With more, a few hundred frames cannot pin down the classes' shapes.
_MOST_DIMENSIONS = 4

_LOADING = 1e-6


def normalised_planes(coefficients: Array) -> Array:
    """z z^H in packed planes, for (F, I, N) coefficients scaled to unit norm. Silent bins stay zero."""
    planes = outer_products(coefficients)
    planes *= 1 / (planes[:, : coefficients.shape[1]].sum(1, keepdims=True) + TINY)
    return planes


def whitened_planes(coefficients: Array) -> Array:
    """`normalised_planes` of each frequency's strongest components, at equal power."""
    x = as_complex(coefficients)
    powers, axes = np.linalg.eigh(loaded(x @ adjoint(x), 1e-9))
    powers = np.maximum(powers, np.finfo(x.dtype).eps * powers[:, -1:])
    return normalised_planes(adjoint(axes / np.sqrt(powers)[:, None])[:, -_MOST_DIMENSIONS:].astype(x.dtype) @ x)


@dataclass(frozen=True)
class Clustering:
    """posteriors: (J, F, N). shapes: the packed B, (J, F, I * I). likelihoods: of each frequency, in logarithms."""

    posteriors: Array
    shapes: Array
    likelihoods: Array


def shapes_from(planes: Array, posteriors: Array) -> Array:
    """A first B for each class, from (J, F, N) weights."""
    weights = posteriors.astype(planes.dtype, copy=False)
    return np.ascontiguousarray((planes @ weights.transpose(1, 2, 0)).transpose(2, 0, 1))


def cluster(
    planes: Array, shapes: Array, iterations: int, priors: Array | None = None, say: Array | None = None
) -> Clustering:
    """EM. The class priors are the given (J, bands, N) ones, on equal bands; or else learned for each frequency.

    `say`, (F, N), weighs each bin in the shapes and the likelihoods.
    """
    sources, bins, frames = len(shapes), len(planes), planes.shape[2]
    if shapes.shape[1:] != planes.shape[:2] or (priors is not None and priors.shape[::2] != (sources, frames)):
        raise ValueError("shapes disagree")  # The kernel does not check bounds.
    if say is not None and say.shape != (bins, frames):
        raise ValueError("shapes disagree")
    planes = as_real(planes)
    real, ones = planes.dtype, np.ones((sources, 1, frames))
    result = Clustering(np.empty((sources, bins, frames), real), np.array(shapes, real, order="C"), np.zeros(bins))
    given = np.ascontiguousarray(ones if priors is None else priors, real)
    say = np.ascontiguousarray(ones[0] if say is None else say, real)
    least = np.finfo(real).tiny / np.finfo(real).eps
    _em(bins, planes, isqrt(planes.shape[1]), given, say, priors is None, iterations, least, *vars(result).values())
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
    planes: Rows,
    size: Size,
    priors: Rows,
    say: Rows,
    learn: Lanes,
    iterations: Index,
    least: Lanes,
    posteriors: Rows,
    shapes: Table,
    likelihoods: Table,
) -> None:
    sources, bins, entries = shapes.shape[0], planes.shape[0], size * size
    band, row = f * priors.shape[1] // bins, f * say.shape[0] // bins
    precisions, sums, total, likelihood = Cells(sources, entries), Cells(sources, entries), Cells(), Cells()
    gains, masses, joints, reciprocals = (Cells(sources) for _ in range(4))
    likelihood.clear()
    for j in span(sources):
        masses[j] = frame_count() / Lanes.of(sources)
    for iteration in span(iterations):
        for j in span(sources):
            precision, gain = _precision(size, lambda p: shapes[j, f, p])
            gains[j], masses[j] = gain * learn.if_above(0, masses[j] / frame_count() + 1e-9, 1), 0
            for p in span(entries):
                precisions[j, p], sums[j, p] = precision(p), 0
        for n in windows():
            total[()], weight = least, n.fresh * say[row, n]
            for j in span(sources):
                # The form is at least 1, except in a silent bin.
                reciprocals[j] = 1 / inner(size, lambda p: precisions[j, p], lambda p: planes[f, p, n]).at_least(0.5)
                joints[j] = gains[j] * priors[j, band, n] * _product(size, lambda _: reciprocals[j])
                total[()] += joints[j]
            scale = 1 / total[()]
            for j in span(sources):
                posterior = joints[j] * scale
                masses[j] += n.fresh * posterior
                pull = posterior * reciprocals[j] * weight
                for p in span(entries):
                    sums[j, p] += pull * planes[f, p, n]
            with if_equal(iteration + 1, iterations):
                likelihood[()] += weight * total[()].log()
                for j in span(sources):
                    posteriors[j, f, n] = joints[j] * scale
        for j in span(sources):
            masses[j] = masses[j].total()
            for p in span(entries):
                shapes[j, f, p] = sums[j, p].total()
    likelihoods[f] = likelihood[()].total()
