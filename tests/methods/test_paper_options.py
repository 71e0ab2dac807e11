"""The options with which the experiments put a paper's claim to a fair test."""

import numpy as np
import pytest

from bss.methods.recipes.location import fullrank_geometric, map_inverse_wishart, map_wishart
from bss.methods.recipes.position import nmf_random
from bss.recording.problem import Problem
from bss.scenes.sources.music import Rendered
from tests.helpers import mean_sdr


@pytest.fixture
def problem(scenes):
    scene = next(one for one in scenes.values() if one.geometry and one.geometry.sources is not None)
    images = scene.images.astype(float) / scene.mixture.std()
    return Problem(mixture=images.sum(0), fs=scene.fs, n_sources=len(images), geometry=scene.geometry, images=images)


@pytest.mark.parametrize("method", [fullrank_geometric, map_wishart, map_inverse_wishart])
def test_the_variances_start_from_the_number_that_is_given(problem, method):
    def images(level, variance):
        scaled = Problem(**{**vars(problem), "mixture": level * problem.mixture})
        return method(scaled, iterations=3, start_variance=variance) / level

    from_one = images(1, 1.0)
    assert np.abs(images(10, 100.0) - from_one).max() < 1e-3 < 0.1 < np.abs(images(1, 100.0) - from_one).max()
    assert (images(1, "shares") == method(problem, iterations=3)).all()


@pytest.mark.parametrize("seed", range(2))
def test_instantaneous_nmf_finds_hard_panned_gains_from_a_random_start(seed):
    parts = Rendered("chorale", seed).signals(8000, 2)[:2]
    images = (parts - parts.mean(1, keepdims=True))[..., None] * np.eye(2)[:, None]
    images /= images.sum(0).std()
    duet = Problem(mixture=images.sum(0), fs=8000, n_sources=2, rng=np.random.default_rng(seed))
    found = nmf_random(duet, mixing="instantaneous", iterations=1000)
    assert mean_sdr(images, found) > 40
