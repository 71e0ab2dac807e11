"""Sub-band demixing with any spectral model, and full-rank covariances under the Euclidean criterion."""

from dataclasses import replace

import numpy as np
import pytest

from bss.gaussian.model import fit
from bss.gaussian.per_source import SpectralPerSource
from bss.gaussian.spatial.demixing import Demixing
from bss.gaussian.spatial.euclidean_full_rank import LEAST_EIGENVALUE, EuclideanFullRank
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.free import FreeVariances
from bss.numerics.hermitian import pack, unit_trace
from tests.gaussian.survey_tools import SPECTRAL, hermitian_noise, objective, random_spectra, seeds, slope
from tests.helpers import Known, assert_never_worsens, complex_normal, random_covariances, sampled_problem


@seeds(3)
@pytest.mark.parametrize("name", SPECTRAL)
def test_demixing_never_worsens(seed, name):
    rng, sources = np.random.default_rng(seed), 2 + seed % 2
    packed_covariances, mixture, variances, _ = sampled_problem(rng, sources, sources, 9, 40)
    start = Demixing.starting_from(mixture, variances, seed)
    assert_never_worsens(fit(packed_covariances, start, random_spectra(rng, name, variances.shape), 12).objective)


@seeds(6)
def test_demixing_settles_where_the_likelihood_is_stationary(seed):
    rng = np.random.default_rng(seed)
    variances = rng.lognormal(0, 1.5, (2, 3, 60))
    mixture = complex_normal(rng, 3, 2, 2) @ (complex_normal(rng, 3, 2, 60) * np.sqrt(variances.swapaxes(0, 1)))
    found = fit(None, Demixing.starting_from(mixture, variances, 2), Known(variances), 40, False).spatial
    for name in ("demixing", "prediction"):
        way = complex_normal(rng, *getattr(found, name).shape)

        def likelihood(t, name=name, way=way):
            return objective(None, replace(found, **{name: getattr(found, name) + t * way}), variances)

        assert abs(slope(likelihood)) < 1e-4


@seeds(3)
@pytest.mark.parametrize("name", ["ar", "excitation-filter"])
def test_demixing_and_all_pole_spectra_are_recovered_together(seed, name):
    rng, bins, frames = np.random.default_rng(seed), 33, 500
    angles = rng.uniform(0.3, 2.8, (2, 1, 2))[..., rng.integers(2, size=frames)]
    unit = np.exp(-1j * np.linspace(0, np.pi, bins))[:, None]
    truth = rng.lognormal(0, 1.5, (2, 1, frames)) / np.abs(1 - 1.6 * np.cos(angles) * unit + 0.64 * unit**2) ** 2
    mixing, echo = np.eye(2) + 0.3 * complex_normal(rng, bins, 2, 2), 0.2 * complex_normal(rng, bins, 2, 2)
    mixture = mixing @ (np.sqrt(truth) * complex_normal(rng, *truth.shape)).swapaxes(0, 1)
    for n in range(1, frames):
        mixture[..., n] += (echo @ mixture[..., n - 1, None])[..., 0]
    spectral = SpectralPerSource(tuple(SPECTRAL[name](power, rng) for power in np.abs(mixture.swapaxes(0, 1)) ** 2))
    fitted = fit(None, Demixing.starting_from(mixture, spectral.variances, 1), spectral, 15, False)
    overall = np.abs(fitted.spatial.demixing @ mixing)
    assert np.mean(overall[:, [0, 1], [1, 0]] / overall[:, [0, 1], [0, 1]]) < 0.03
    assert np.abs(fitted.spatial.prediction - echo).mean() < 0.02
    errors = np.log(fitted.spectral.variances / truth)
    assert np.abs(errors - errors.mean(2, keepdims=True)).mean() < 0.4  # The raw power's error is 0.98.


@seeds(10)
def test_the_euclidean_cost_never_worsens_and_covariances_stay_positive(seed):
    rng = np.random.default_rng(seed)
    packed_covariances, _, variances, _ = sampled_problem(rng, 3, 2 + seed % 3, 9, 12)
    start = EuclideanFullRank.starting_from(unit_trace(random_covariances(rng, 3, 9, 2 + seed % 3, 0)))
    fitted = fit(
        packed_covariances, start, FreeVariances(variances) if seed % 2 else Nmf.random(np.ones((3, 9)), 12, 2, rng), 15
    )
    assert_never_worsens(fitted.objective)
    assert np.linalg.eigvalsh(fitted.spatial.covariances).min() > 0.999 * LEAST_EIGENVALUE


@seeds(6)
def test_euclidean_covariances_are_recovered_at_a_stationary_point(seed):
    rng = np.random.default_rng(seed)
    variances, truth = rng.gamma(1, 1, (3, 4, 200)), random_covariances(rng, 3, 4, 3, 0.5)
    packed_covariances = np.einsum("jfp,jfn->fpn", pack(truth), variances) + 0.3 * rng.standard_normal((4, 9, 200))
    found = fit(
        packed_covariances, EuclideanFullRank(np.tile(np.eye(3), (3, 4, 1, 1))), Known(variances), 40, False
    ).spatial
    np.testing.assert_allclose(found.covariances, truth, atol=0.1)
    way = hermitian_noise(rng, *truth.shape)
    assert (
        abs(slope(lambda t: objective(packed_covariances, EuclideanFullRank(found.covariances + t * way), variances)))
        < 1e-5
    )
