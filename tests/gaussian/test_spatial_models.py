import numpy as np
import pytest

from bss.gaussian.model import fit
from bss.gaussian.oracle import full_rank_covariances
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank
from bss.gaussian.spatial.location_prior import LocationPrior, learn_freedom
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.free import FreeVariances
from bss.numerics.hermitian import adjoint, outer, unit_trace
from tests.helpers import (
    Known,
    assert_never_worsens,
    complex_normal,
    matrices_of,
    packed_covariances_of,
    random_covariances,
    sample_images,
    sampled_problem,
)

MODELS = {
    "full-rank": lambda r, h, c: FullRank(r),
    "fixed": lambda r, h, c: FixedCovariances(r),
    "fixed rank-1": lambda r, h, c: FixedCovariances(outer(h), 1),
    "rank-1": lambda r, h, c: RankOne.starting_from(h, c),
    "wishart": lambda r, h, c: LocationPrior(r, r[::-1], "wishart", 5.0, 100.0),
    "weak wishart": lambda r, h, c: LocationPrior(r, r[::-1], "wishart", 3.5, 0.5),
    "inverse-wishart": lambda r, h, c: LocationPrior(r, r[::-1], "inverse-wishart", 5.0, 100.0),
}


@pytest.mark.parametrize("channels", [2, 3])
@pytest.mark.parametrize("name", MODELS)
def test_the_objective_never_worsens(rng, name, channels):
    packed_covariances = sampled_problem(rng, 3, channels)[0]
    spatial = MODELS[name](
        random_covariances(rng, 3, 5, channels), complex_normal(rng, 3, 5, channels), packed_covariances
    )
    objective = fit(packed_covariances, spatial, FreeVariances.flat(3, packed_covariances), 25).objective
    assert len(objective) == 26
    assert_never_worsens(objective)


@pytest.mark.parametrize("family", ["wishart", "inverse-wishart"])
def test_a_prior_of_no_strength_gives_maximum_likelihood(rng, family):
    packed_covariances, _, _, start = sampled_problem(rng)

    def estimated(spatial):
        return fit(packed_covariances, spatial, FreeVariances.flat(3, packed_covariances), 5).spatial.covariances

    likeliest = estimated(FullRank(start))
    np.testing.assert_allclose(estimated(LocationPrior(start, start, family, 4.0, 0.0)), likeliest, rtol=1e-9)
    np.testing.assert_allclose(estimated(LocationPrior(start, start, family, 4.0, 1e-7)), likeliest, rtol=1e-4)
    pinned = estimated(LocationPrior(start, start, family, 4.0, 1e8))
    np.testing.assert_allclose(unit_trace(pinned), unit_trace(start), atol=1e-4)


@pytest.mark.parametrize("family", ["wishart", "inverse-wishart"])
@pytest.mark.parametrize(("channels", "freedom"), [(2, 3), (2, 12), (3, 6)])
def test_degrees_of_freedom_are_recovered(rng, family, channels, freedom):
    means = random_covariances(rng, 1, 4000, channels)[0]
    scale = means if family == "wishart" else np.linalg.inv(means)
    draws = np.linalg.cholesky(scale) @ complex_normal(rng, 4000, channels, freedom)
    samples = draws @ adjoint(draws) if family == "wishart" else np.linalg.inv(draws @ adjoint(draws))
    samples *= rng.lognormal(0, 3, (4000, 1, 1))
    assert learn_freedom(samples, means, family, channels) == pytest.approx(freedom, rel=0.04)


def test_full_rank_covariances_are_recovered_from_a_mixture(rng):
    variances = rng.lognormal(0, 2, (3, 2, 6000))
    truth = random_covariances(rng, 3, 2, 2)
    packed_covariances = packed_covariances_of(sample_images(rng, variances, truth).sum(0))
    fitted = fit(packed_covariances, FullRank(random_covariances(rng, 3, 2, 2, 1.0)), Known(variances), 200)
    assert np.linalg.norm(fitted.spatial.covariances - truth) < 0.06 * np.linalg.norm(truth)


def test_oracle_covariances_are_recovered_from_an_image(rng):
    truth = random_covariances(rng, 1, 3, 2)
    image = sample_images(rng, rng.lognormal(0, 2, (1, 3, 20000)), truth)[0]
    np.testing.assert_allclose(
        unit_trace(full_rank_covariances(packed_covariances_of(image), 10)), unit_trace(truth[0]), atol=0.02
    )


def test_rank_one_mixing_and_noise_are_recovered(rng):
    variances, truth = rng.lognormal(0, 1.5, (2, 2, 6000)), complex_normal(rng, 2, 2, 3)
    sources = complex_normal(rng, 2, 2, 6000) * np.sqrt(variances)
    packed_covariances = packed_covariances_of(
        np.einsum("jfi,jfn->fin", truth, sources) + 0.5 * complex_normal(rng, 2, 3, 6000)
    )
    start = RankOne.starting_from(truth + 0.5 * complex_normal(rng, 2, 2, 3), packed_covariances)
    fitted = fit(packed_covariances, start, Known(variances), 400).spatial
    assert np.linalg.norm(outer(fitted.vectors) - outer(truth)) < 0.05 * np.linalg.norm(outer(truth))
    np.testing.assert_allclose(fitted.noise_powers, 0.25, rtol=0.2)


def test_a_rank_one_iteration_is_algorithm_5_1(rng):
    packed_covariances, _, variances, _ = sampled_problem(rng)
    model = RankOne(complex_normal(rng, 3, 5, 2), rng.uniform(0.1, 0.3, (5, 2)))
    fitted = fit(packed_covariances, model, FreeVariances(variances), 1)

    observed, mixing = matrices_of(packed_covariances), model.vectors.transpose(1, 2, 0)[:, None]
    prior = variances.transpose(1, 2, 0)[..., None] * np.eye(3)
    wiener = prior @ adjoint(mixing) @ np.linalg.inv(mixing @ prior @ adjoint(mixing) + model.noise[:, None])
    ss = wiener @ observed @ adjoint(wiener) + (np.eye(3) - wiener @ mixing) @ prior
    xs = (observed @ adjoint(wiener)).mean(1)
    new = xs @ np.linalg.inv(ss.mean(1))
    noise = observed.mean(1) - new @ adjoint(xs) - xs @ adjoint(new) + new @ ss.mean(1) @ adjoint(new)
    np.testing.assert_allclose(fitted.spectral.variances, np.einsum("fnjj->jfn", ss).real, rtol=1e-3)
    np.testing.assert_allclose(fitted.spatial.vectors, new.transpose(2, 0, 1), rtol=1e-3)
    np.testing.assert_allclose(fitted.spatial.noise_powers, np.einsum("fii->fi", noise).real, rtol=1e-3)
