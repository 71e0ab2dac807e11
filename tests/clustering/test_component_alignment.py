from itertools import permutations

import numpy as np
import pytest

from bss.acoustics.field import steering_vectors
from bss.clustering.alignment.component import align_to_masks, component_masks, factorised
from bss.clustering.alignment.permutation import reordered
from tests.helpers import complex_normal

FREQUENCIES = np.linspace(0, 4000, 257)


def notes_at_a_wide_pair(rng, frames=90):
    """Three players of four notes each. The room bends every frequency's vector by a third of the direct power."""
    partials = rng.random((3, 257, 4)) < 0.08
    playing = np.repeat(rng.integers(5, size=(3, 1, frames // 3)) == np.arange(4)[:, None], 3, axis=2)
    signals = np.sqrt(partials @ (1.0 * playing) + 1e-6) * np.exp(2j * np.pi * rng.random((3, 257, frames)))
    vectors = steering_vectors(np.outer([-0.7, 0.1, 0.8], [0, 1 / 343]), FREQUENCIES)
    bends = complex_normal(rng, *vectors.shape)
    return (vectors + bends * np.sqrt(1 / 3) / bends.std())[..., None] * signals[:, :, None]


@pytest.mark.parametrize("seed", range(6))
def test_the_masks_give_each_source_its_own_power_far_beyond_aliasing(seed):
    rng = np.random.default_rng(seed)
    images = notes_at_a_wide_pair(rng)
    masks, powers = component_masks(images.sum(0), FREQUENCIES, 1.0, 3, rng), (np.abs(images) ** 2).sum(2)
    np.testing.assert_allclose(masks.sum(0), 1)
    kept = max((masks[list(order)] * powers).sum() for order in permutations(range(3))) / powers.sum()
    assert kept > 0.7  # By chance, a third.


def test_clusters_are_put_in_the_order_of_the_masks(rng):
    powers = rng.gamma(0.2, 1, (3, 40, 200))
    shuffled = reordered(powers, rng.permuted(np.tile(np.arange(3), (40, 1)), axis=1))
    np.testing.assert_array_equal(reordered(shuffled, align_to_masks(shuffled, powers / powers.sum(0))), powers)


@pytest.mark.parametrize("level", [1e-20, 1e20])
def test_the_factorisation_never_worsens_and_recovers_a_product(rng, level):
    values = rng.gamma(1, 1, (2, 30, 2)) @ rng.gamma(1, 1, (2, 2, 40))
    models = [np.matmul(*factorised(level * values, 2, n, np.random.default_rng(1))) / level for n in (*range(8), 300)]
    divergences = [np.sum(values * np.log(values / model) - values + model) for model in models]
    assert (np.diff(divergences) < 0).all() and divergences[-1] < 1e-4 * values.sum()
