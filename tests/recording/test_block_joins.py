"""How blocks are joined, with a separator that is known exactly."""

from itertools import permutations

import numpy as np
import pytest

from bss.recording import blocks
from bss.recording.blocks import Blocks
from bss.recording.problem import Problem

FS = 1000


@pytest.fixture
def problem(rng, monkeypatch):
    """Three channels, each of which holds one source, and long enough for several blocks."""
    monkeypatch.setattr(blocks, "WHOLE_SAMPLES", 1)
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 1)
    return Problem(mixture=rng.standard_normal((30 * FS, 3)), fs=FS, n_sources=3)


def true_images(mixture):
    return mixture * np.eye(3)[:, None]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_every_order_of_a_later_block_is_undone(problem, order):
    """A rotation is not its own inverse, so it tells the similarities from their transpose."""
    joined = Blocks(problem)
    for number, block in enumerate(joined.problems()):
        joined.add(true_images(block.mixture)[list(order) if number else [0, 1, 2]])
    assert number >= 2
    np.testing.assert_allclose(joined.images, true_images(problem.mixture), atol=1e-12)


def test_one_block_fades_into_the_next_without_a_step(problem):
    joined = Blocks(problem)
    for gain, block in enumerate(joined.problems(), 1):
        joined.add(gain * true_images(block.mixture))
    gains = joined.images[0, :, 0] / problem.mixture[:, 0]
    assert gain >= 3 and (gains[0], gains[-1]) == pytest.approx((1, gain))
    assert np.diff(gains).min() > -1e-9 and np.diff(gains).max() < 0.01
