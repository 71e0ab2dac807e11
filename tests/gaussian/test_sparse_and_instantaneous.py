import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from bss.gaussian.instantaneous import likeliest_variances
from bss.gaussian.sparse_mixing import Activations, fit_sparse, sparse_images
from bss.initialization.panning import estimate_panning
from bss.methods.recipes.harmonic_percussive import diffusion_step
from bss.numerics.hermitian import adjoint, outer, pack
from tests.helpers import assert_never_worsens, complex_normal, packed_covariances_of


@pytest.mark.parametrize("sources", [3, 4, 5])
def test_algorithm_1_reaches_the_brute_force_minimum(rng, sources):
    angles = np.linspace(0.1, 1.5, sources)
    gains = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    draws = gains.T @ (complex_normal(rng, 12, sources, 4) * rng.lognormal(0, 1, (12, sources, 1)))
    observed = draws @ adjoint(draws) / 4
    found = likeliest_variances(np.ascontiguousarray(pack(observed).T[None]), gains)[:, 0].T
    assert {2, 3} == set((found > 0).sum(1))
    for covariance, variances in zip(observed, found, strict=True):

        def cost(v, covariance=covariance):
            model = (gains.T * v) @ gains + 1e-12 * np.eye(2)
            return np.trace(np.linalg.solve(model, covariance)).real + np.linalg.slogdet(model)[1]

        starts = (np.array(active) + 1e-2 for active in itertools.product([0, 1], repeat=sources) if sum(active) == 2)
        least = min(minimize(cost, start, bounds=[(0, None)] * sources).fun for start in starts)
        assert least - 1e-3 < cost(variances) < least + 1e-6


def test_panning_is_recovered_with_hard_and_antiphase_sources(rng):
    angles = np.radians([-30, 0, 40, 90])
    gains = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    levels = np.kron(rng.lognormal(0, 2.5, (20, 4, 30)), np.ones((5, 1, 5)))
    np.testing.assert_allclose(
        estimate_panning(gains.T @ (complex_normal(rng, 100, 4, 150) * levels), 4), gains, atol=0.01
    )


@pytest.mark.parametrize("concentration", [None, 1e-3])
def test_the_sparse_model_never_worsens_and_is_recovered(rng, concentration):
    truth = complex_normal(rng, 3, 4, 3)
    truth /= np.linalg.norm(truth, axis=-1, keepdims=True)
    active = rng.choice(3, (4, 2000), p=[0.5, 0.3, 0.2]) == np.arange(3)[:, None, None]
    images = truth[..., None] * (active * complex_normal(rng, 4, 2000))[:, :, None]
    mixture = images.sum(0) + 0.03 * complex_normal(rng, 4, 3, 2000)
    start = active + rng.random(active.shape) * 3
    vectors, found = fit_sparse(packed_covariances_of(mixture), Activations(start / start.sum(0), concentration), 30)
    assert_never_worsens(found.objective)
    np.testing.assert_allclose(outer(vectors), outer(truth), atol=0.02)
    np.testing.assert_allclose(found.weights, [0.5, 0.3, 0.2], atol=0.02)
    assert np.linalg.norm(sparse_images(mixture, vectors, found.posteriors) - images) < 0.05 * np.linalg.norm(images)


def test_the_variational_bound_lies_just_under_the_evidence(rng):
    """With two classes and four bins, the evidence is a sum over 16 assignments of closed-form integrals."""
    from scipy.special import betaln, gammaln, logsumexp

    residuals = np.array([[0.01, 0.02, 3, 2], [2, 4, 0.03, 0.01]])
    state = Activations(np.array([[[1.0, 1, 0, 0]], [[0, 0, 1, 1]]]), 1.0)
    for _ in range(20):
        state = state.updated(residuals[:, None], np.ones((1, 4)))
    terms = [
        betaln(1 + sum(z), 5 - sum(z)) + gammaln(4.001) - gammaln(1e-3) + 1e-3 * np.log(1e-3) - 4 * np.log(np.pi)
        - 4.001 * np.log(1e-3 + residuals[z, range(4)].sum())
        for z in itertools.product([0, 1], repeat=4)
    ]  # fmt: skip
    assert logsumexp(terms) - 0.01 < state.objective[-1] <= logsumexp(terms)


def test_diffusion_never_worsens(rng):
    power, objective = rng.gamma(1, 1, (15, 20)), []
    roots = np.stack([np.sqrt(power / 2)] * 2)
    for _ in range(15):
        model = (roots**2).sum(0)
        roughness = np.sum(np.diff(roots[0], axis=1) ** 2) + np.sum(np.diff(roots[1], axis=0) ** 2)
        objective.append(-np.sum(power * np.log(power / model) - power + model) - roughness / (2 * 0.3**2))
        diffusion_step(roots, power, 0.3)
    assert_never_worsens(objective)
