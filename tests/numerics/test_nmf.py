import numpy as np
import pytest
from scipy.special import kl_div

from bss.numerics.nmf import fit_kullback_leibler


@pytest.mark.parametrize("order", [("bases", "activations"), ("activations", "bases"), ("activations",), ("bases",)])
@pytest.mark.parametrize("seed", range(5))
def test_the_divergence_falls_and_only_the_named_factors_move(seed, order):
    rng = np.random.default_rng(seed)
    target = rng.exponential(size=(2, 13, 9)) ** 3
    start = {"bases": rng.uniform(0.1, 1, (2, 13, 3)), "activations": rng.uniform(0.1, 1, (2, 3, 9))}
    bases, activations = (one.copy() for one in start.values())
    divergences = []
    for _ in range(10):
        divergences.append(kl_div(target, bases @ activations).sum())
        fit_kullback_leibler(target, bases, activations, 1, order, 1e-20)
    assert (np.diff(divergences) < 0).all()
    # An update makes the model's sums along the other factor's axis those of the target.
    axis = -1 if order[-1] == "bases" else -2
    np.testing.assert_allclose((bases @ activations).sum(axis), target.sum(axis))
    for name, found in zip(start, (bases, activations), strict=True):
        assert np.array_equal(found, start[name]) == (name not in order)


def test_silence_leaves_the_factors_at_the_least_in_single_precision():
    bases, activations = np.ones((5, 2), np.float32), np.ones((2, 4), np.float32)
    fit_kullback_leibler(np.zeros((5, 4), np.float32), bases, activations, 3, ("activations", "bases"), 1e-9)
    assert (bases == np.float32(1e-9)).all() and (activations == np.float32(1e-9)).all()
