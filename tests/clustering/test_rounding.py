"""The last bits of a recording must not decide anything that matters."""

import numpy as np
import pytest

import bss
from bss.clustering.cacgmm import normalised_covariances
from bss.clustering.frame_clustering import frame_shares
from tests.helpers import complex_normal, mean_sdr


def dithered(values, rng):
    return values * (1 + 1e-6 * rng.standard_normal(values.shape))


@pytest.mark.parametrize("name", ["two-talkers", "three-microphones"])
def test_a_tiny_dither_leaves_the_score_of_auto_alone(scenes, name):
    scene, rng = scenes[name], np.random.default_rng(1)
    mixtures = [scene.mixture.astype(float), *(dithered(scene.mixture, rng) for _ in range(3))]
    separated = (bss.separate(one, scene.fs, len(scene.images), "auto", scene.mic_spacing) for one in mixtures)
    assert np.ptp([mean_sdr(scene.images, images) for images in separated]) < 0.03


@pytest.mark.parametrize("seed", range(20))
def test_a_tiny_dither_leaves_the_classes_of_frames_in_their_order(seed):
    rng = np.random.default_rng(seed)
    vectors = complex_normal(rng, 30, 2, 4)
    coefficients = vectors[..., rng.integers(4, size=120)] + 0.3 * complex_normal(rng, 30, 2, 120)
    first, second = (
        frame_shares(normalised_covariances(dithered(coefficients, rng)), np.ones((30, 120)), 4) for _ in range(2)
    )
    np.testing.assert_allclose(first, second, atol=1e-3)
