import itertools

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage

from bss.acoustics.field import steering_vectors
from bss.clustering.alignment.direction import align_by_direction
from bss.clustering.alignment.permutation import reordered
from bss.clustering.hierarchical import average_linkage, cluster_frames
from bss.initialization.known_mixing import binary_mask, lp_minimisation
from tests.helpers import complex_normal


def test_linkage_agrees_with_scipy(rng):
    points = rng.standard_normal((4, 3, 90))
    for own, labels in zip(points, average_linkage(points, 12), strict=True):
        theirs = fcluster(linkage(own.T, "average"), 12, "maxclust")
        assert np.array_equal(labels[:, None] == labels, theirs[:, None] == theirs)


@pytest.mark.parametrize("frames", [150, 1500])
def test_clusters_find_the_mixing_vectors_despite_silence(rng, frames):
    truth = complex_normal(rng, 3, 4, 2)
    coefficients = truth[rng.integers(3, size=frames)].transpose(1, 2, 0) * complex_normal(rng, 4, 1, frames)
    coefficients += 1e-3 * complex_normal(rng, 4, 2, frames)
    coefficients[:, :, : frames // 2] = 0
    found = cluster_frames(coefficients, 3, clusters=4)[0]
    overlap = np.abs(
        np.einsum("jfi,kfi->fjk", *(v / np.linalg.norm(v, axis=-1, keepdims=True) for v in (truth.conj(), found)))
    )
    assert overlap.max(2).min() > 0.999


@pytest.mark.parametrize("spacing", [0.05, 0.6])
@pytest.mark.parametrize("stated", [True, False])
def test_alignment_undoes_random_orders_beyond_spatial_aliasing(rng, spacing, stated):
    frequencies = np.linspace(0, 8000, 513)
    delays = np.outer([-0.8, 0.1, 0.7], [0, spacing / 343])
    truth = steering_vectors(delays, frequencies)
    shuffled = reordered(truth, rng.permuted(np.tile(np.arange(3), (513, 1)), axis=1))
    noisy = shuffled * complex_normal(rng, 3, 513, 1) * (1 + 0.02 * complex_normal(rng, 3, 513, 2))
    aligned = reordered(shuffled, align_by_direction(noisy, frequencies, spacing if stated else None))
    agreement = max(
        np.isclose(aligned[list(order)], truth).all((0, 2)).mean() for order in itertools.permutations(range(3))
    )
    assert agreement > 0.93


def test_binary_mask_recovers_disjoint_sources(rng):
    vectors = complex_normal(rng, 3, 4, 2)
    sources = complex_normal(rng, 3, 4, 30) * (rng.integers(3, size=(4, 30)) == np.arange(3)[:, None, None])
    images = vectors[..., None] * sources[:, :, None]
    np.testing.assert_allclose(binary_mask(images.sum(0), vectors), images, atol=1e-8)


def test_l1_picks_the_pair_of_least_norm_and_the_oracle_the_true_pair(rng):
    vectors = complex_normal(rng, 3, 1, 2)
    vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True)
    sources = complex_normal(rng, 3, 1, 50) * (rng.integers(3, size=50) != np.arange(3)[:, None, None])
    images = vectors[..., None] * sources[:, :, None]
    mixture = images.sum(0)
    pairs = [np.linalg.solve(vectors[list(pair), 0].T, mixture[0]) for pair in itertools.combinations(range(3), 2)]
    found = lp_minimisation(mixture, vectors)
    np.testing.assert_allclose(np.linalg.norm(found, axis=2).sum(0)[0], np.abs(pairs).sum(1).min(0), rtol=1e-6)
    np.testing.assert_allclose(lp_minimisation(mixture, vectors, truth=images), images, atol=1e-6)
