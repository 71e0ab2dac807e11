"""The block Schur algorithm equals a dense Cholesky factorisation."""

import numpy as np
import pytest
from scipy.linalg import solve_triangular

from bss.metrics.schur import schur


def block_toeplitz(rng, size, blocks):
    signals = rng.standard_normal((size, size)) @ rng.standard_normal((size, 4 * size * blocks)).cumsum(1)
    delayed = np.concatenate([np.pad(signals, ((0, 0), (lag, blocks - lag))) for lag in range(blocks)])
    return delayed @ delayed.T / np.sum(signals**2) + 1e-6 * np.eye(len(delayed))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("size", "blocks"), [(1, 1), (1, 70), (2, 16), (5, 13), (24, 4), (37, 3)])
def test_the_factor_and_the_whitened_sides_are_choleskys(seed, size, blocks):
    rng = np.random.default_rng(seed)
    upper = np.linalg.cholesky(block_toeplitz(rng, size, blocks)).T
    sides, factor = rng.standard_normal((3, len(upper))), np.zeros(upper.shape)
    whitened = schur(upper[:size], sides, factor)
    expected = solve_triangular(upper, sides.T, trans="T").T
    np.testing.assert_allclose(factor, upper, atol=1e-9)
    np.testing.assert_allclose(whitened, expected, atol=1e-7 * np.abs(expected).max())
    np.testing.assert_array_equal(schur(upper[:size], sides, np.empty((0, 0))), whitened)


@pytest.mark.parametrize("first_row", [[1, 1.5, 0], [1, 0.9, -0.9], [1, 1, 1]])
def test_a_matrix_that_is_not_positive_definite_is_refused(first_row):
    assert schur(np.array([first_row], float), np.ones((1, 3)), np.empty((0, 0))) is None
