"""The complex angular central Gaussian mixture: clusters each frequency's frames by direction alone.

A unit vector z of class j has the density (z^H B_j^-1 z)^-I / det B_j, up to a constant.
"""

from dataclasses import dataclass
from math import isqrt

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.compute import in_parallel, kernel, step
from bss.base.hermitian import adjoint, loaded
from bss.base.primitives import accumulate, aligned, contract, each, invert_packed, sum_of_logs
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
    powers, axes = np.linalg.eigh(loaded(coefficients @ adjoint(coefficients), 1e-9))
    return normalised_planes(adjoint(axes / np.sqrt(powers)[:, None])[:, -_MOST_DIMENSIONS:] @ coefficients)


@dataclass(frozen=True)
class Clustering:
    """posteriors: (J, F, N). shapes: the packed B, (J, F, I * I). likelihoods: of each frequency, in logarithms."""

    posteriors: Array
    shapes: Array
    likelihoods: Array


def shapes_from(planes: Array, posteriors: Array) -> Array:
    """A first B for each class, from (J, F, N) weights."""
    return np.ascontiguousarray((planes @ posteriors.transpose(1, 2, 0)).transpose(2, 0, 1))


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
    result = Clustering(np.empty((sources, bins, frames)), shapes.copy(), np.zeros(bins))
    given = np.ones((sources, 1, frames)) if priors is None else np.ascontiguousarray(priors)
    size = isqrt(planes.shape[1])
    say = np.empty((0, 0)) if say is None else np.ascontiguousarray(say, float)
    in_parallel(_em, bins, planes, size, given, say, priors is None, iterations, *vars(result).values())
    return result


@step
def _precision(shape: Array, precision: Array, scratch: Array) -> float:
    """Scales B to unit trace, which the density ignores, then inverts it. Returns 1 / det B."""
    size = len(scratch)
    scale = 1 / (shape[:size].sum() + TINY)
    for p in range(len(shape)):
        shape[p] = shape[p] * scale + (_LOADING if p < size else 0.0)
    return 1 / invert_packed(shape, precision, scratch)


@step
def _add_joint(size: int, gain: float, prior: Array, quadratic: Array, joint: Array, total: Array) -> None:
    """joint = gain * prior / quadratic^I. Leaves the reciprocal in `quadratic`."""
    for n in each(len(joint)):
        # The form is at least 1, except in a silent bin.
        quadratic[n] = reciprocal = 1 / max(quadratic[n], 0.5)
        joint[n] = gain * prior[n] * reciprocal * reciprocal
    for _ in range(size - 2):
        for n in each(len(joint)):
            joint[n] *= quadratic[n]
    for n in each(len(joint)):
        total[n] += joint[n]


@kernel
def _em(
    first: int,
    last: int,
    planes: Array,
    size: int,
    priors: Array,
    say: Array,
    learn: bool,
    iterations: int,
    posteriors: Array,
    shapes: Array,
    likelihoods: Array,
) -> None:
    sources, bins, frames = posteriors.shape
    work = aligned(sources + 1, (frames + 7) // 8 * 8)
    total, weights = work[sources, :frames], np.empty(sources)
    precision, scratch = np.empty(size * size), np.empty((size, size), np.complex128)
    for f in range(first, last):
        band = f * priors.shape[1] // bins
        weights[:] = 1 / sources if learn else 1.0
        for _ in range(iterations):
            total[:] = 1e-290
            for j in range(sources):
                gain = weights[j] * _precision(shapes[j, f], precision, scratch)
                contract(precision, planes[f], 0, work[j, :frames])
                _add_joint(size, gain, priors[j, band], work[j, :frames], posteriors[j, f], total)
            for n in each(frames):
                total[n] = 1 / total[n]
            for j in range(sources):
                posterior, mass = posteriors[j, f], 0.0
                for n in each(frames):
                    posterior[n] *= total[n]
                    work[j, n] *= posterior[n]
                    mass += posterior[n]
                if learn:
                    weights[j] = mass / frames + 1e-9
                for n in each(say.shape[1]):
                    work[j, n] *= say[f, n]
                shapes[j, f] = 0.0
                accumulate(work[j, :frames], planes[f], 0, shapes[j, f])
        for n in range(say.shape[1]):
            likelihoods[f] -= say[f, n] * np.log(total[n])
        for start in range(0, frames - say.shape[1], 512):
            likelihoods[f] -= sum_of_logs(total[start : start + 512])
