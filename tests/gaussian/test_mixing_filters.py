"""Mixing at any rank and over several frames: as filters, and as full-rank echoes."""

from dataclasses import replace

import numpy as np
import pytest

from bss.gaussian.model import fit
from bss.gaussian.spatial import filters as filters_module
from bss.gaussian.spatial.directions import DirectionKernels, DirectionMixture
from bss.gaussian.spatial.echoes import Echoes
from bss.gaussian.spatial.filters import MixingFilters, VariationalFilters
from bss.gaussian.spatial.full_rank import FullRank
from bss.numerics.hermitian import adjoint, unit_trace
from bss.transforms.stacking import stacked_frames
from tests.gaussian.survey_tools import (
    SPECTRAL,
    filtered_images,
    hermitian_noise,
    objective,
    random_spectra,
    seeds,
    slope,
)
from tests.helpers import (
    Known,
    assert_never_worsens,
    complex_normal,
    packed_covariances_of,
    random_covariances,
    sample_images,
    sampled_problem,
)

SHAPES = [((1, 1), 0), ((2, 1), 0), ((1, 1, 1), 2), ((1, 2), 1), ((3,), 3), ((1, 1, 1, 1), 1)]


def random_filters(rng, ranks, taps, bins=3, frames=7):
    filters = complex_normal(rng, bins, 3, sum(ranks) * (taps + 1))
    model = MixingFilters(complex_normal(rng, bins, 3, frames), filters, rng.uniform(0.2, 1, (bins, 3)), ranks)
    return model, rng.lognormal(0, 1, (len(ranks), bins, frames))


@seeds(12)
def test_the_posterior_equals_that_of_one_large_gaussian(seed, monkeypatch):
    monkeypatch.setattr(filters_module, "_BINS_AT_ONCE", 2)
    ranks, taps = SHAPES[seed % len(SHAPES)]
    model, variances = random_filters(np.random.default_rng(seed), ranks, taps)
    posterior, owners, likelihood = model.posterior(None, variances), np.repeat(range(len(ranks)), ranks), 0
    for f, mixture in enumerate(model.mixture):
        by_lag = np.split(model.filters[f], taps + 1, axis=1)[::-1]
        mixing = sum(np.kron(np.eye(7, k=-lag), one) for lag, one in enumerate(by_lag))
        prior, x = variances[owners, f].T.ravel(), mixture.T.ravel()
        covariance = mixing * prior @ adjoint(mixing) + np.diag(np.tile(model.noise_powers[f], 7))
        gain = prior[:, None] * adjoint(np.linalg.solve(covariance, mixing))
        likelihood -= np.linalg.slogdet(np.pi * covariance)[1] + np.vdot(x, np.linalg.solve(covariance, x)).real
        powers = (np.abs(gain @ x) ** 2 + prior * (1 - np.diag(gain @ mixing).real)).reshape(7, -1)
        for j in range(len(ranks)):
            np.testing.assert_allclose(posterior.free_variances[j, f], powers[:, owners == j].mean(1))
            image = mixing * np.tile(owners == j, 7) @ gain @ x
            np.testing.assert_allclose(posterior.images(model.mixture)[j, f], image.reshape(7, 3).T, atol=1e-10)
    assert posterior.log_likelihood == pytest.approx(likelihood)


@seeds(18)
def test_filters_never_worsen(seed):
    rng = np.random.default_rng(seed)
    (ranks, taps), name = SHAPES[seed % len(SHAPES)], list(SPECTRAL)[(seed + seed // 6) % len(SPECTRAL)]
    packed_covariances, mixture, variances, covariances = sampled_problem(rng, len(ranks), 3, 9, 16)
    start = MixingFilters.starting_from(mixture, covariances, ranks, taps)
    spectral = replace(random_spectra(rng, name, variances.shape), shares_e_step=seed % 2 == 0)
    assert_never_worsens(fit(packed_covariances, start, spectral, 6).objective)


@seeds(12)
def test_each_step_of_the_filters_is_the_scaled_gradient_and_so_stops_where_that_is_zero(seed):
    rng = np.random.default_rng(seed)
    model, variances = random_filters(rng, *SHAPES[seed % len(SHAPES)])
    posterior = model.posterior(None, variances)
    new, noise = model.updated(posterior, variances), model.noise_powers

    way = complex_normal(rng, *model.filters.shape)
    gradient = (new.filters - model.filters) @ posterior.second_moments / noise[..., None]
    found = slope(lambda t: objective(None, replace(model, filters=model.filters + t * way), variances))
    assert found == pytest.approx(2 * np.vdot(gradient, way).real, abs=1e-5)

    way = rng.standard_normal(noise.shape)
    found = slope(lambda t: objective(None, replace(model, noise_powers=noise * np.exp(t * way)), variances))
    assert found == pytest.approx(np.sum(way * (posterior.misfit(model.filters) / noise - 7)), abs=1e-5)
    np.testing.assert_allclose(7 * new.noise_powers, posterior.misfit(new.filters))

    way = rng.standard_normal(variances.shape)
    gradient = np.reshape(model.ranks, (-1, 1, 1)) * (posterior.free_variances / variances - 1)
    found = slope(lambda t: objective(None, model, variances * np.exp(t * way)))
    assert found == pytest.approx(np.sum(way * gradient), abs=1e-5)


def test_each_source_is_told_its_own_rank(rng):
    class Listening(Known):
        def updated(self, posterior):
            heard.append(posterior.rank)
            return self

    heard, (model, variances) = [], random_filters(rng, (1, 3, 2), 1)
    spectra = replace(random_spectra(rng, "free", variances.shape), parts=tuple(map(Listening, variances[:, None])))
    spectra.updated(model.posterior(None, variances))
    assert heard == [1, 3, 2]


@pytest.mark.parametrize(("ranks", "taps", "variational"), [((2, 1), 0, False), ((1, 1), 1, False), ((1, 1), 1, True)])
def test_filters_are_recovered(rng, ranks, taps, variational):
    """Each of the frequencies is a problem of its own. Their start knows neither the directions nor the echoes."""
    bins, frames = 12, 250
    truth = complex_normal(rng, bins, 3, sum(ranks) * (taps + 1)) * np.repeat([0.5, 1][1 - taps :], sum(ranks))
    variances = rng.lognormal(-1, 2, (2, bins, frames))
    mixture = filtered_images(rng, truth, variances, ranks).sum(0) + 0.7 * complex_normal(rng, bins, 3, frames)
    start = MixingFilters.starting_from(mixture, random_covariances(rng, 2, bins, 3, 0.5), ranks, taps)
    start = replace(start, noise_powers=100 * start.noise_powers)
    found = fit(None, VariationalFilters.around(start) if variational else start, Known(variances), 30, False).spatial

    def products(filters):  # Of a source's response at all lags: free of its phase, and of its subsources' rotation.
        stacked = filters.reshape(bins, -1, sum(ranks))
        return np.stack([own @ adjoint(own) for own in np.split(stacked, ranks[:1], axis=2)])

    errors, sizes = (
        np.linalg.norm(one, axis=(2, 3)) for one in (products(found.filters) - products(truth), products(truth))
    )
    assert np.median(errors / sizes) < 0.25
    assert np.median(found.noise_powers) == pytest.approx(0.49, rel=0.15)


def echoes_after(kind, rng, covariances, taps):
    kernels = unit_trace(random_covariances(rng, 5, *covariances.shape[1:3]))
    direct = {
        "full-rank": (FullRank(covariances),),
        "mixture": (DirectionMixture(covariances, kernels, 5.0),),
        "per-source": (DirectionKernels(kernels, np.ones((1, 5))), FullRank(covariances[1:])),
    }
    return Echoes.after(direct[kind], taps)


@seeds(6)
@pytest.mark.parametrize("kind", ["full-rank", "mixture", "per-source"])
def test_echoes_never_worsen(seed, kind):
    rng = np.random.default_rng(seed)
    packed_covariances, _, variances, covariances = sampled_problem(rng, 3, 2 + seed % 2, 9, 30)
    spectral = random_spectra(rng, list(SPECTRAL)[seed], variances.shape)
    assert_never_worsens(
        fit(packed_covariances, echoes_after(kind, rng, covariances, 1 + seed % 3), spectral, 8).objective
    )


@seeds(8)
def test_the_free_variances_of_echoes_are_the_scaled_gradient_and_the_images_add_up(seed):
    rng = np.random.default_rng(seed)
    packed_covariances, mixture, variances, covariances = sampled_problem(rng, frames=8)
    model, way = echoes_after("full-rank", rng, covariances, 1 + seed % 3), rng.standard_normal(variances.shape)
    posterior = model.posterior(packed_covariances, variances)
    found = slope(lambda t: objective(packed_covariances, model, variances * np.exp(t * way)))
    assert found == pytest.approx(posterior.rank * np.sum(way * (posterior.free_variances / variances - 1)), abs=1e-5)
    np.testing.assert_allclose(posterior.images(mixture).sum(0), mixture, atol=1e-9)


@seeds(4)
def test_echoes_are_recovered_at_a_stationary_point(seed):
    rng = np.random.default_rng(seed)
    variances = rng.lognormal(0, 2, (2, 2, 1500))
    truth = random_covariances(rng, 4, 2, 2, 0.5) * np.reshape([1, 1, 0.4, 0.4], (4, 1, 1, 1))
    lagged = stacked_frames(variances.swapaxes(0, 1), range(2)).swapaxes(0, 1)
    packed_covariances = packed_covariances_of(sample_images(rng, lagged, truth).sum(0))
    start = Echoes.after((FullRank(np.tile(np.eye(2, dtype=complex), (2, 2, 1, 1))),), 1)
    found = fit(packed_covariances, start, Known(variances), 250, False).spatial
    assert np.linalg.norm(found.lagged.covariances - truth) < 0.15 * np.linalg.norm(truth)

    def gradient(model, way=hermitian_noise(rng, 4, 2, 2, 2)):  # noqa: B008
        def moved(t):
            return Echoes(replace(model.lagged, parts=(FullRank(model.lagged.covariances + t * way),)))

        return abs(slope(lambda t: objective(packed_covariances, moved(t), variances)))

    assert gradient(found) < 1e-5 * gradient(start)
