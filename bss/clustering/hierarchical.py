"""Hierarchical clustering of each frequency's frames (thesis 5.2.1)."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.numerics.hermitian import adjoint
from bss.numerics.jit import kernel, step
from bss.numerics.primitives import each
from bss.numerics.threads import in_parallel

# Linkage is quadratic in the frames. Past this many, each frequency keeps the loudest of every few neighbours.
MAX_FRAMES = 400
_FRAMES_PER_CLUSTER = 4  # A short clip gets fewer clusters, or they would all be single frames.


def cluster_frames(coefficients: Array, sources: int, clusters: int = 30) -> tuple[Array, Array]:
    """Mixing vectors (J, F, I) and spatial covariances (J, F, I, I) of the largest clusters, not yet aligned."""
    x = _bounded(coefficients)
    x = x * np.exp(-1j * np.angle(x[:, :1]))
    unit = x / (np.linalg.norm(x, axis=1, keepdims=True) + TINY)
    labels = average_linkage(
        np.concatenate([unit.real, unit.imag[:, 1:]], axis=1),
        max(min(clusters, x.shape[2] // _FRAMES_PER_CLUSTER), sources),
    )
    frames = labels.shape[1]
    # Frames of digital silence form a cluster too, which must not be taken for a source.
    offsets = frames * np.arange(len(labels))[:, None]
    sizes = np.bincount((labels + offsets).ravel(), x.any(1).ravel(), labels.size).reshape(labels.shape)
    members = labels == np.argsort(-sizes, axis=1, kind="stable")[:, :sources].T[:, :, None]
    weighted = x * (members / np.maximum(members.sum(-1, keepdims=True), 1))[:, :, None]
    return weighted.sum(-1), weighted @ adjoint(x)


def _bounded(coefficients: Array) -> Array:
    bins, channels, frames = coefficients.shape
    group = -(-frames // MAX_FRAMES)
    if group == 1:
        return coefficients
    groups = coefficients[:, :, : frames // group * group].reshape(bins, channels, -1, group)
    loudest = (groups.real**2 + groups.imag**2).sum(1, keepdims=True).argmax(-1)
    return np.take_along_axis(groups, loudest[..., None], -1)[..., 0]


def average_linkage(points: Array, clusters: int) -> Array:
    """(F, dimensions, N) points to (F, N) labels. A cluster's label is the index of one of its points."""
    labels = np.empty((points.shape[0], points.shape[2]), np.int64)
    in_parallel(_link, len(points), np.ascontiguousarray(points), clusters, labels)
    return labels


@step
def _nearest(distances: Array) -> int:
    # Non-negative floats order as their bits do, and a minimum over integers vectorises.
    bits = distances.view(np.int64)
    least = bits[0]
    for n in each(len(bits)):
        least = min(least, bits[n])
    index = len(bits)
    for n in range(len(bits)):
        index = min(index, n if bits[np.uint64(n)] == least else len(bits))
    return index


@kernel
def _link(first: int, last: int, points: Array, clusters: int, labels: Array) -> None:
    """The nearest-neighbour chain finds every merge; the lowest ones are then applied."""
    _, dimensions, count = points.shape
    far = 1e300
    distances, sizes = np.empty((count, count)), np.empty(count)
    chain, kept, absorbed = np.empty(count, np.int64), np.empty(count - 1, np.int64), np.empty(count - 1, np.int64)
    heights = np.empty(count - 1)
    for f in range(first, last):
        for a in range(count):
            row = distances[a]
            row[:] = 0.0
            for d in range(dimensions):
                own = points[f, d, a]
                for n in each(count):
                    row[n] += (points[f, d, n] - own) ** 2
            for n in each(count):
                row[n] = np.sqrt(row[n])
            row[a] = far
        sizes[:] = 1.0
        depth = 0
        for merge in range(count - 1):
            if depth == 0:
                chain[0], depth = np.argmax(sizes), 1
            while True:
                a = chain[depth - 1]
                b = _nearest(distances[a])
                if depth > 1 and distances[a, chain[depth - 2]] <= distances[a, b]:
                    break
                chain[depth] = b
                depth += 1
            b = chain[depth - 2]
            depth -= 2
            kept[merge], absorbed[merge], heights[merge] = a, b, distances[a, b]
            share = sizes[b] / (sizes[a] + sizes[b])
            sizes[a], sizes[b] = sizes[a] + sizes[b], 0.0
            for n in each(count):
                distances[a, n] += share * (distances[b, n] - distances[a, n])
            distances[a, a] = distances[a, b] = far
            for other in range(count):
                if sizes[other] > 0:
                    distances[other, a], distances[other, b] = distances[a, other], far
        parent = np.arange(count)
        for merge in np.argsort(heights, kind="mergesort")[: max(count - clusters, 0)]:
            parent[absorbed[merge]] = kept[merge]
        for point in range(count):
            root = point
            while parent[root] != root:
                root = parent[root]
            labels[f, point] = root
