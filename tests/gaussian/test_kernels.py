import numpy as np
import pytest

from bss.gaussian.model import fit
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spectral.free import FreeVariances
from bss.numerics.hermitian import outer, trace
from bss.transforms.covariance import outer_products
from tests.helpers import complex_normal, matrices_of, packed_covariances_of, plain_e_step, sampled_problem

SHAPES = [(3, channels) for channels in range(1, 9)] + [(1, 2), (2, 2), (4, 2), (6, 2), (2, 4), (5, 4), (4, 3)]


def assert_close(actual, expected):
    """The kernels add a noise floor 70 dB down, which the plain equations lack."""
    np.testing.assert_allclose(actual, expected, rtol=2e-3, atol=2e-4 * np.abs(expected).mean())


@pytest.mark.parametrize(("sources", "channels"), SHAPES)
def test_each_statistic_equals_its_equation(rng, sources, channels):
    packed_covariances, coefficients, variances, covariances = sampled_problem(
        rng, sources, channels, bins=3, frames=339
    )
    filters, moments, likelihood = plain_e_step(packed_covariances, variances, covariances)
    posterior = FullRankPosterior(packed_covariances, variances, covariances)
    assert posterior.log_likelihood == pytest.approx(likelihood, rel=1e-5)

    free = trace(np.linalg.inv(covariances)[:, :, None] @ moments) / channels
    assert_close(posterior.free_variances, free)
    assert_close(posterior.scatter(posterior.free_variances), (moments / free[..., None, None]).sum(2))
    other = rng.uniform(0.5, 2, variances.shape)
    assert_close(posterior.scatter(other), (moments / other[..., None, None]).sum(2))
    assert_close(posterior.images(coefficients), np.einsum("jfnab,fbn->jfan", filters, coefficients))

    precision = np.linalg.inv(np.einsum("jfn,jfab->fnab", variances, covariances))
    sandwich = precision @ matrices_of(packed_covariances) @ precision
    for part, summed, matrices in zip(
        posterior.variance_gradient(), posterior.weighted_sums(other), (sandwich, precision), strict=True
    ):
        assert_close(part, trace(covariances[:, :, None] @ matrices))
        assert_close(summed, np.einsum("jfn,fnab->jfab", other, matrices))


@pytest.mark.parametrize("channels", [2, 3])
def test_results_do_not_depend_on_the_thread_count(rng, monkeypatch, channels):
    packed_covariances, coefficients, _, covariances = sampled_problem(rng, 3, channels, bins=17)
    results = []
    for threads in "125":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        fitted = fit(packed_covariances, FullRank(covariances), FreeVariances.flat(3, packed_covariances), 4)
        results.append((fitted.posterior.images(coefficients).tobytes(), fitted.objective))
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("channels", [2, 4])
def test_singular_and_silent_data_stay_finite_and_sum_to_the_mixture(rng, channels):
    _, coefficients, _, covariances = sampled_problem(rng, 2, channels)
    coefficients[:, 1], coefficients[0], coefficients[:, :, :9] = coefficients[:, 0], 0, 0
    packed_covariances = packed_covariances_of(coefficients)
    fitted = fit(packed_covariances, FullRank(covariances), FreeVariances.flat(2, packed_covariances), 300)
    np.testing.assert_allclose(fitted.posterior.images(coefficients).sum(0), coefficients, atol=1e-5)


def test_mismatched_shapes_never_reach_a_kernel(rng):
    packed_covariances, _, variances, covariances = sampled_problem(rng)
    with pytest.raises(ValueError, match="shapes disagree"):
        FullRankPosterior(packed_covariances, variances[:, :, 1:], covariances)


@pytest.mark.parametrize("channels", [2, 3, 4, 5])
def test_variances_far_above_the_data_lose_no_accuracy(rng, channels):
    """With one rank-1 source that outweighs all else, v tr(R S^-1) is 1 however ill-conditioned S is."""
    vectors = complex_normal(rng, 1, 20, channels)
    packed_covariances, noise = (
        outer_products(complex_normal(rng, 20, channels, 8)),
        np.tile(np.eye(channels), (20, 1, 1)),
    )
    variances = np.full((1, 20, 8), 1e10)
    denominator = FullRankPosterior(packed_covariances, variances, outer(vectors), 1, noise).variance_gradient()[1]
    np.testing.assert_allclose(variances * denominator, 1, atol=0.05)
