"""Models near singularity, over many seeds: whether rounding bites depends on the draw and on the processor.

BSS_TEST_SEEDS multiplies the number of seeds.
"""

import os

import numpy as np
import pytest

import bss
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.gaussian.model import fit
from bss.gaussian.posteriors import full_rank as posterior_module
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.spatial.anechoic_prior import AnechoicChain
from bss.gaussian.spatial.continuity import DriftingCovariances
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank, RiccatiFullRank
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.free import FreeVariances
from bss.methods import spectrogram as analysis
from bss.numerics.hermitian import adjoint, loaded, outer, pack, trace, unpack
from bss.transforms.covariance import outer_products
from tests.helpers import assert_never_worsens, complex_normal, matrices_of, packed_covariances_of, sampled_problem


def generators(count):
    for seed in range(count * int(os.environ.get("BSS_TEST_SEEDS", "1"))):
        print("seed", seed)  # Shown on failure.
        yield np.random.default_rng(seed)


def dwarfed(rng, channels, bins):
    """Two sources from nearly one direction, 100 dB apart, and data that fall silent."""
    vectors = complex_normal(rng, 1, bins, channels) + 0.01 * complex_normal(rng, 2, bins, channels)
    covariances = loaded(outer(vectors), 1e-6)
    covariances[0] *= 1e-10
    return outer_products(complex_normal(rng, bins, channels, 40) * (np.arange(40) < 10)), covariances


@pytest.mark.parametrize("channels", [2, 3, 4, 5, 8])
def test_covariances_stay_positive_when_one_source_dwarfs_the_other_in_silence(channels):
    for rng in generators(20 if channels <= 4 else 4):
        packed_covariances, covariances = dwarfed(rng, channels, 50 if channels == 4 else 10)
        fitted = fit(packed_covariances, FullRank(covariances), FreeVariances.flat(2, packed_covariances), 3)
        assert np.linalg.eigvalsh(fitted.spatial.covariances).min() > 0
        assert_never_worsens(fitted.objective)


def test_drifting_covariances_stay_positive_there_too():
    for rng in generators(20):
        packed_covariances, covariances = dwarfed(rng, 2, 10)
        start = DriftingCovariances(np.repeat(pack(covariances)[..., None], 40, -1))
        fitted = fit(packed_covariances, start, FreeVariances.flat(2, packed_covariances), 3)
        assert np.linalg.eigvalsh(unpack(fitted.spatial.packed_covariances.swapaxes(2, 3))).min() > 0
        assert_never_worsens(fitted.objective)


@pytest.mark.parametrize("channels", [2, 3, 4, 5])
def test_a_lone_source_far_above_the_data_takes_all_of_it(channels):
    """Its image is the mixture, so the second moment is C plus the floor, whatever the model's level."""
    for rng in generators(10):
        packed_covariances, covariances = dwarfed(rng, channels, 4)
        floor = RELATIVE_FLOOR * packed_covariances[:, :channels].sum(1) + ABSOLUTE_FLOOR
        moments = matrices_of(packed_covariances) + floor[..., None, None] * np.eye(channels)
        variances, ones = np.full((1, 4, 40), 1e9), np.ones((1, 4, 40))
        scatter = FullRankPosterior(packed_covariances, variances, covariances[1:]).scatter(ones)[0]
        np.testing.assert_allclose(scatter, moments.sum(1), atol=1e-5)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_the_square_root_form_equals_the_kernels_and_is_not_needed_on_ordinary_data(rng, monkeypatch, channels):
    packed_covariances, _, variances, covariances = sampled_problem(rng, 3, channels)
    noise, needed = 0.1 * outer(complex_normal(rng, 5, channels)), []
    exact = posterior_module.whitened_moments
    monkeypatch.setattr(posterior_module, "whitened_moments", lambda *given: needed.append(1) or exact(*given))
    posterior = FullRankPosterior(packed_covariances, variances, covariances, noise=noise)
    roots, moments = exact(packed_covariances[2], variances[:, 2], covariances[:, 2], pack(noise[2]))
    np.testing.assert_allclose(variances[:, 2] * trace(moments) / channels, posterior.free_variances[:, 2], rtol=1e-7)
    np.testing.assert_allclose(roots @ moments.sum(1) @ roots, posterior.scatter(variances)[:, 2], rtol=1e-7)
    assert np.isfinite(posterior.free_scatter).all() and not needed


@pytest.mark.parametrize(("sources", "channels"), [(1, 1), (1, 3), (2, 2), (3, 2), (2, 4), (5, 3), (3, 8)])
def test_solving_for_the_sources_equals_inverting_the_mixture(rng, sources, channels):
    packed_covariances, _, variances, _ = sampled_problem(rng, sources, channels, bins=3, frames=350)
    model = RankOne(complex_normal(rng, sources, 3, channels), rng.uniform(0.1, 0.5, (3, channels)))
    found, usual = (
        model.posterior(packed_covariances, variances),
        FullRankPosterior(packed_covariances, variances, outer(model.vectors), 1, model.noise),
    )
    assert found.log_likelihood == pytest.approx(usual.log_likelihood, rel=1e-10)
    np.testing.assert_allclose(found.free_variances, usual.free_variances, rtol=1e-7)
    np.testing.assert_allclose(found.variance_gradient(), usual.variance_gradient(), rtol=1e-7, atol=1e-9)

    observed, prior = matrices_of(packed_covariances), variances.transpose(1, 2, 0)[..., None] * np.eye(sources)
    mixing, noise = model.vectors.transpose(1, 2, 0)[:, None], model.noise[:, None]
    floor = (RELATIVE_FLOOR * trace(observed) + ABSOLUTE_FLOOR)[..., None, None] * np.eye(channels)
    precision = np.linalg.inv(mixing @ prior @ adjoint(mixing) + noise + floor)
    g, lean = precision @ observed @ precision - precision, mixing @ prior
    np.testing.assert_allclose(found.moments.sources, (prior + adjoint(lean) @ g @ lean).sum(1), rtol=1e-8)
    np.testing.assert_allclose(found.moments.cross, (noise @ g @ lean).sum(1), rtol=1e-8)
    np.testing.assert_allclose(found.moments.noise, np.einsum("fnii->fi", noise + noise @ g @ noise).real, rtol=1e-8)


def anechoic(rng, sources, channels):
    """A noiseless mixture of rank-1 sources with a wide range of levels, and its mixing vectors."""
    vectors = complex_normal(rng, sources, 3, channels)
    signals = complex_normal(rng, sources, 3, 40) * rng.lognormal(0, 2, (sources, 3, 40))
    return packed_covariances_of(np.einsum("jfi,jfn->fin", vectors, signals)), vectors


SPATIAL = {
    "rank-1": lambda guess, truth, packed_covariances: RankOne.starting_from(guess, packed_covariances),
    "anechoic prior": lambda guess, truth, packed_covariances: AnechoicChain.starting_from(guess, packed_covariances),
    "known rank-1": lambda guess, truth, packed_covariances: FixedCovariances(outer(truth), 1),
    "full-rank": lambda guess, truth, packed_covariances: FullRank(loaded(outer(guess), 0.1)),
    "riccati": lambda guess, truth, packed_covariances: RiccatiFullRank(loaded(outer(guess), 0.1)),
}


@pytest.mark.parametrize(("sources", "channels"), [(1, 2), (2, 3), (2, 4), (3, 6)])
@pytest.mark.parametrize(
    ("spatial", "rule"),
    [
        ("rank-1", "mm"),
        ("rank-1", "em"),
        ("rank-1", None),
        ("anechoic prior", "em"),
        ("known rank-1", None),
        ("full-rank", "em"),
        ("riccati", "mm"),
    ],
)
def test_spare_channels_without_noise_never_worsen(spatial, rule, sources, channels):
    for rng in generators(4):
        packed_covariances, truth = anechoic(rng, sources, channels)
        start = SPATIAL[spatial](complex_normal(rng, *truth.shape), truth, packed_covariances)
        levels = np.tile(packed_covariances[:, 0].mean(1), (sources, 1))
        spectral = Nmf.random(levels, 40, 2, rng, rule) if rule else FreeVariances.flat(sources, packed_covariances)
        fitted = fit(packed_covariances, start, spectral, 80)
        assert_never_worsens(fitted.objective)
        if isinstance(start, RankOne):  # The hard case was reached: at some frequency, the noise vanished.
            assert (fitted.spatial.noise_powers / start.noise_powers).mean(1).min() < 1e-3


@pytest.mark.parametrize("seed", [30, 37])
def test_the_riccati_update_holds_still_once_a_covariance_is_as_singular_as_it_may_be(seed):
    """Few draws get that far in 80 iterations."""
    rng = np.random.default_rng(seed)
    packed_covariances, truth = anechoic(rng, 1, 2)
    start = SPATIAL["riccati"](complex_normal(rng, *truth.shape), truth, packed_covariances)
    fitted = fit(packed_covariances, start, Nmf.random(packed_covariances[None, :, 0].mean(2), 40, 2, rng, "mm"), 80)
    assert np.linalg.cond(fitted.spatial.covariances).max() > 1e9
    assert_never_worsens(fitted.objective)


def test_nmf_random_estimates_its_noise_and_never_worsens(rng, monkeypatch):
    fits = []
    monkeypatch.setattr(analysis, "fit", lambda *given, traced: fits.append((given[1], fit(*given))) or fits[-1][1])
    signals = rng.standard_normal((2, 4000)) * np.repeat(rng.lognormal(0, 2, (2, 10)), 400, axis=1)
    # A little noise keeps the third channel from being dropped as a combination of the others.
    mixture = signals.T @ rng.uniform(0.1, 1, (2, 3)) + 1e-2 * rng.standard_normal((4000, 3))
    bss.separate(mixture, 8000, 2, "nmf-random", iterations=60)
    ((start, fitted),) = fits
    assert start.vectors.shape[-1] == 3
    assert_never_worsens(fitted.objective)
    assert np.median(fitted.spatial.noise_powers / start.noise_powers) < 0.1
