"""The pieces behind the music experiments: each against its plain equation, its objective, and sampled data."""

from dataclasses import replace

import numpy as np
import pytest

from bss.gaussian.annealing import annealed, noise_schedule, renormalised
from bss.gaussian.model import fit
from bss.gaussian.posteriors.narrowband import SourcePosterior
from bss.gaussian.posteriors.stereo_narrowband import StereoSourcePosterior
from bss.gaussian.spatial.anechoic_prior import AnechoicChain
from bss.gaussian.spatial.continuity import DriftingCovariances
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.components import LatentComponents
from bss.gaussian.spectral.continuity import ContinuousVariances
from bss.numerics.hermitian import outer, pack, unit_trace, unpack
from tests.gaussian.test_priors import assert_stationary, assert_stationary_in_turn, log_gaussian, log_inverse_wishart
from tests.helpers import (
    Known,
    assert_never_worsens,
    complex_normal,
    matrices_of,
    packed_covariances_of,
    plain_e_step,
    random_covariances,
    sampled_problem,
)


@pytest.fixture(params=range(4))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.mark.parametrize("sources", [2, 3, 5])
@pytest.mark.parametrize(("noise_level", "spread"), [(1, 1), (1e-12, 4)])
def test_the_stereo_e_step_equals_the_general_one(rng, sources, noise_level, spread):
    vectors, variances = complex_normal(rng, sources, 3, 2), rng.lognormal(0, spread, (sources, 3, 21))
    packed_covariances = packed_covariances_of(
        np.einsum("jfi,jfn->fin", vectors, np.sqrt(variances) * complex_normal(rng, sources, 3, 21))
    )
    model = packed_covariances, variances, vectors, noise_level * rng.uniform(0.5, 2, (3, 2))
    found, general = StereoSourcePosterior(*model), SourcePosterior(*model)
    assert found.log_likelihood == pytest.approx(general.log_likelihood, rel=1e-7)
    np.testing.assert_allclose(found.free_variances, general.free_variances, rtol=1e-4)
    for name in ("sources", "cross", "noise"):
        expected = getattr(general.moments, name)
        np.testing.assert_allclose(getattr(found.moments, name), expected, atol=1e-6 * np.abs(expected).max())


def narrowband(rng, sources=3, bins=12, frames=30):
    """Coefficients, and the mixing vectors and the NMF that they were drawn from."""
    vectors = complex_normal(rng, sources, bins, 2)
    nmf = LatentComponents(rng.gamma(1, 1, (sources, bins, 2)) + 0.1, rng.gamma(0.3, 1, (sources, 2, frames)) + 1e-3)
    signals = np.sqrt(nmf.variances) * complex_normal(rng, sources, bins, frames)
    return np.einsum("jfi,jfn->fin", vectors, signals), vectors, nmf


def test_latent_components_maximise_the_complete_likelihood_in_turn(rng):
    coefficients, vectors, old = narrowband(rng, bins=3, frames=4)
    packed_covariances, spatial = packed_covariances_of(coefficients), RankOne(vectors, np.full((3, 2), 0.3))
    new = old.updated(spatial.posterior(packed_covariances, old.variances))
    inverse = np.linalg.inv(np.einsum("jfn,jfab->fnab", old.variances, outer(vectors)) + 0.3 * np.eye(2))
    prior = np.einsum("jfk,jkn->jkfn", old.bases, old.activations)
    gains = prior[..., None] * np.einsum("jfa,fnab->jfnb", vectors.conj(), inverse)[:, None]
    means, kept = np.einsum("jkfnb,fbn->jkfn", gains, coefficients), np.einsum("jkfnb,jfb->jkfn", gains, vectors).real
    powers = np.abs(means) ** 2 + (1 - kept) * prior

    def objective(log_bases, log_activations):
        variances = np.einsum("jfk,jkn->jkfn", np.exp(log_bases), np.exp(log_activations))
        return np.sum(-powers / variances - np.log(variances))

    bases, activations = np.log(new.bases), np.log(old.activations)
    assert_stationary(lambda x: objective(x, activations), np.log(old.bases), bases)
    assert_stationary(lambda x: objective(bases, x), activations, np.log(new.activations))


@pytest.mark.parametrize("kind", [RankOne, AnechoicChain])
def test_latent_components_never_worsen(rng, kind):
    coefficients, vectors, _ = narrowband(rng)
    packed_covariances = packed_covariances_of(coefficients)
    start = kind.starting_from(complex_normal(rng, *vectors.shape), packed_covariances)
    assert_never_worsens(fit(packed_covariances, start, narrowband(rng)[2], 40).objective)


def test_a_weighted_anechoic_prior_never_worsens_and_smooths_more(rng):
    coefficients, vectors, nmf = narrowband(rng)
    packed_covariances = packed_covariances_of(coefficients)
    start = AnechoicChain.starting_from(vectors, packed_covariances)
    light, heavy = (fit(packed_covariances, replace(start, strength=strength), nmf, 10) for strength in (1, 100))
    assert_never_worsens(heavy.objective)
    assert heavy.spatial.spread < 0.8 * light.spatial.spread


def test_renormalising_keeps_the_model(rng):
    _, vectors, nmf = narrowband(rng)
    spatial, spectral = renormalised(RankOne(vectors, np.ones((12, 2))), nmf)
    np.testing.assert_allclose(np.linalg.norm(spatial.vectors, axis=-1), 1)
    np.testing.assert_allclose(spatial.vectors[..., 0], np.abs(spatial.vectors[..., 0]), atol=1e-12)
    before, after = (
        np.einsum("jfn,jfab->jfnab", one.variances, outer(a))
        for one, a in ((nmf, vectors), (spectral, spatial.vectors))
    )
    np.testing.assert_allclose(after, before)


def test_the_noise_amplitude_falls_in_a_straight_line():
    np.testing.assert_allclose(
        np.sqrt(noise_schedule(np.full((1, 2), 16.0), 1e-9, 4))[:, 0, 0], [3, 2, 1, 0], atol=1e-6
    )


@pytest.mark.parametrize("injecting", [False, True])
def test_annealing_recovers_the_mixing_vectors(rng, injecting):
    coefficients, truth, nmf = narrowband(rng, bins=8, frames=300)
    start = RankOne.starting_from(
        truth + 0.2 * complex_normal(rng, *truth.shape), packed_covariances_of(coefficients), 0.05
    )

    def error(spatial):
        return np.median(np.linalg.norm(unit_trace(outer(spatial.vectors)) - unit_trace(outer(truth)), axis=(2, 3)))

    assert error(annealed(coefficients, start, nmf, 100, rng if injecting else None)[0]) < 0.4 * error(start)


def chain(rng, sources, bins, frames, span, fixed, m=5.0, gamma=0.5):
    states = unit_trace(random_covariances(rng, sources * bins, -(-frames // span), 2, 0.5))
    packed_covariances = np.ascontiguousarray(pack(states).swapaxes(1, 2)).reshape(sources, bins, 4, -1)
    return DriftingCovariances(packed_covariances, m, gamma, span, fixed)


@pytest.mark.parametrize(("span", "fixed"), [(1, True), (4, True), (4, False), (50, True), (50, False)])
@pytest.mark.parametrize("gamma", [0.0, 0.5, 20.0])
@pytest.mark.parametrize("centred", [False, True])
def test_the_chain_never_worsens_and_keeps_its_trace(rng, span, fixed, gamma, centred):
    packed_covariances, coefficients, _, _ = sampled_problem(rng, 2, 2, 5, 14)
    if centred:
        packed_covariances = packed_covariances_of(coefficients[:, :1] + 1e-3 * coefficients)
    spectral = ContinuousVariances(np.ones((2, 5, 14)), ("time", "frequency"))
    fitted = fit(packed_covariances, chain(rng, 2, 5, 14, span, fixed, gamma=gamma), spectral, 12)
    assert_never_worsens(fitted.objective)
    assert np.allclose(fitted.spatial.packed_covariances[:, :, :2].sum(2), 1) == fixed


def expected_objective(packed_covariances, variances, old):
    """Of one frequency, as a function of the packed states."""
    frames = variances.shape[2]

    def in_each_frame(packed):
        return np.repeat(matrices_of(packed[:, 0]), old.span, axis=1)[:, :frames]

    moments = plain_e_step(packed_covariances.T, variances.swapaxes(1, 2), in_each_frame(old.packed_covariances))[1][
        :, :, 0
    ]

    def objective(packed):
        r = matrices_of(packed[:, 0])
        prior = old.strength * log_inverse_wishart(r[:, 1:], r[:, :-1], old.freedom).sum()
        return log_gaussian(moments, variances[:, 0, :, None, None] * in_each_frame(packed)) + prior

    return objective


def test_long_states_are_stationary(rng):
    packed_covariances, _, variances, _ = sampled_problem(rng, 2, 2, bins=1, frames=11)
    old = chain(rng, 2, 1, 11, 3, False)
    new = old.updated(old.posterior(packed_covariances, variances), variances)
    assert_stationary_in_turn(
        expected_objective(packed_covariances, variances, old), old.packed_covariances, new.packed_covariances
    )


@pytest.mark.parametrize(("frames", "span", "gamma"), [(4, 1, 0.5), (11, 3, 2.0), (9, 9, 0.5)])
def test_states_of_unit_trace_become_stationary_among_such_matrices(rng, frames, span, gamma):
    packed_covariances, _, variances, _ = sampled_problem(rng, 2, 2, bins=1, frames=frames)
    new = old = chain(rng, 2, 1, frames, span, True, gamma=gamma)
    posterior, objective = (
        old.posterior(packed_covariances, variances),
        expected_objective(packed_covariances, variances, old),
    )
    for _ in range(200):  # The M-step is itself an MM iteration.
        new = new.updated(posterior, variances)

    def constrained(free):
        return objective(np.concatenate([1 - free[:, :, :1], free], axis=2))

    assert_stationary(constrained, old.packed_covariances[:, :, 1:].copy(), new.packed_covariances[:, :, 1:].copy())


@pytest.mark.parametrize("fixed", [False, True])
def test_long_states_recover_a_covariance_that_changes(rng, fixed):
    truth = unit_trace(random_covariances(rng, 1, 3, 2, 0.3))[0]
    samples = np.linalg.cholesky(truth) @ complex_normal(rng, 3, 2, 2000)
    packed_covariances = packed_covariances_of(np.concatenate(samples, axis=1)[None])
    found = fit(
        packed_covariances, chain(rng, 1, 1, 6000, 2000, fixed), Known(np.ones((1, 1, 6000))), 3
    ).spatial.packed_covariances
    np.testing.assert_allclose(unpack(found[0, 0].T), truth, atol=0.07)
