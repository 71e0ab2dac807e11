import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bss.numerics.hermitian import pack, solve_quadratic, unpack
from bss.numerics.primitives import best_assignment
from tests.helpers import random_covariances


@pytest.mark.parametrize("size", [1, 2, 3, 8])
def test_packing_round_trips(rng, size):
    matrices = random_covariances(rng, 2, 3, size)
    np.testing.assert_allclose(unpack(pack(matrices)), matrices, atol=1e-14)


@pytest.mark.parametrize("b", [-50.0, 0.0, 300.0])
def test_the_quadratic_matrix_equation_is_solved(rng, b):
    a, c = random_covariances(rng, 2, 4, 3)
    solution = solve_quadratic(a, b, c)
    np.testing.assert_allclose(solution @ a @ solution + b * solution, c, atol=1e-8)
    assert np.linalg.eigvalsh(solution).min() > 0


@given(size=st.integers(1, 6), seed=st.integers(0, 1000), ties=st.booleans())
def test_assignment_equals_brute_force(size, seed, ties):
    gains = np.random.default_rng(seed).standard_normal((size, size)).round(0 if ties else 9)
    order = np.empty(size, np.int64)
    best_assignment(gains, order)
    assert sorted(order) == list(range(size))
    best = max(gains[range(size), one].sum() for one in itertools.permutations(range(size)))
    assert gains[range(size), order].sum() == pytest.approx(best)
