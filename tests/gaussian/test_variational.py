"""Variational Bayes: each bound is what it should be, never worsens, is stationary, and recovers the parameters."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln, logsumexp, softmax

from bss.gaussian.model import fit
from bss.gaussian.per_source import SpectralPerSource
from bss.gaussian.sparse_mixing import Activations, DirectionPrior, fit_sparse
from bss.gaussian.spatial.filters import MixingFilters, VariationalFilters
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.states import States
from bss.gaussian.spectral.variational import VariationalFactors, VariationalStates
from bss.methods.library.spectral import with_posteriors
from bss.numerics.hermitian import outer
from tests.gaussian.survey_tools import SPECTRAL, filtered_images, hermitian_noise, objective, seeds, slope
from tests.helpers import (
    Known,
    assert_never_worsens,
    complex_normal,
    matrices_of,
    packed_covariances_of,
    sampled_problem,
)

BAYESIAN = ["nmf", "gmm", "excitation-filter"]


@seeds(6)
@pytest.mark.parametrize("name", BAYESIAN)
def test_the_whole_bound_never_worsens(seed, name):
    rng, ranks = np.random.default_rng(seed), [(1, 1, 1), (2, 1)][seed % 2]
    packed_covariances, mixture, variances, covariances = sampled_problem(rng, len(ranks), 2, 9, 16)
    spatial = VariationalFilters.around(MixingFilters.starting_from(mixture, covariances, ranks, seed % 3))
    parts = [with_posteriors(SPECTRAL[name](own, rng), rank) for own, rank in zip(variances, ranks, strict=True)]
    assert isinstance(parts[0], VariationalFactors | VariationalStates)
    assert_never_worsens(fit(packed_covariances, spatial, SpectralPerSource(tuple(parts), seed < 4), 10).objective)


@seeds(3)
def test_the_filters_settle_where_their_bound_is_stationary(seed):
    rng = np.random.default_rng(seed)
    variances, truth = rng.lognormal(0, 1, (1, 6, 12)), complex_normal(rng, 6, 3, 2)
    mixture = filtered_images(rng, truth, variances, (1,))[0] + complex_normal(rng, 6, 3, 12)
    start = VariationalFilters.around(MixingFilters(mixture, truth, np.ones((6, 3)), (1,)))
    found = fit(None, start, Known(variances), 300, False).spatial
    ways = {
        "filters": complex_normal(rng, 6, 3, 2),
        "spreads": 0.1 * hermitian_noise(rng, 6, 3, 2, 2),
        "noise_powers": found.noise_powers * rng.standard_normal((6, 3)),
        "prior_powers": rng.standard_normal(2),
    }
    for name, way in ways.items():

        def bound(t, name=name, way=way):
            return objective(None, replace(found, **{name: getattr(found, name) + t * way}), variances)

        assert abs(slope(bound)) < 1e-2, name


@seeds(6)
def test_the_bound_of_the_filters_lies_just_under_the_evidence(seed):
    """One gain and a source: the evidence is an integral over the gain's power."""
    rng = np.random.default_rng(seed)
    mixture, variances = complex_normal(rng, 1, 1, 5), rng.uniform(0.1, 0.2, (1, 1, 5))
    model = VariationalFilters.around(MixingFilters(mixture, np.ones((1, 1, 1)), np.full((1, 1), 10.0), (1,)))
    for _ in range(20):
        new = model.updated(model.posterior(None, variances), variances)
        model = replace(model, filters=new.filters, spreads=new.spreads)
    totals = 10 + stats.expon.ppf((np.arange(4000)[:, None] + 0.5) / 4000) * variances[0]
    evidence = logsumexp(-np.sum(np.abs(mixture[0]) ** 2 / totals + np.log(np.pi * totals), axis=1)) - np.log(4000)
    # Separate posteriors cannot tie the phases of gain and source together. To first order, that costs this much.
    gap = np.sum(variances * np.abs(mixture) ** 2) / 10**2
    assert evidence - objective(None, model, variances) == pytest.approx(gap, rel=0.15)


def settled(model, powers, iterations):
    for _ in range(iterations):
        before, model = model.variances, model.updated(SimpleNamespace(free_variances=powers[None]))
        if np.abs(model.variances / before - 1).max() < 1e-8:
            break
    return model


def spectral_bound(model, powers):
    return model.log_prior() - model.rank * np.sum(powers / model.variances + np.log(model.variances))


@seeds(6)
def test_the_bound_of_one_component_equals_its_definition(seed):
    rng = np.random.default_rng(seed)
    power, start = rng.gamma(1, 1, (1, 1)), Nmf(*rng.gamma(2, 1, (2, 1, 1, 1)))
    model = settled(VariationalFactors.around(start, 2), power, 1)
    x = np.exp(np.linspace(-25, 10, 4000))
    means, inverse_means, divergence = [], [], 0
    for name in ("bases", "activations"):
        m, rate = getattr(model.harmonic, name).item(), model.rates[name].item()
        logs = -0.5 * np.log(x) - rate * (x + m**2 / x)
        weights = softmax(logs + np.log(x))
        logs -= logsumexp(logs + np.log(x * 35 / 3999))
        divergence += weights @ (logs - stats.gamma.logpdf(x, 0.5, scale=1 / model.prior_rates[name].item()))
        means.append(weights @ x)
        inverse_means.append(weights @ (1 / x))
    expected = -2 * (power.item() * np.prod(inverse_means) + np.log(np.prod(means))) - divergence
    assert spectral_bound(model, power) == pytest.approx(expected, abs=1e-6)


@seeds(4)
@pytest.mark.parametrize("name", ["nmf", "excitation-filter"])
def test_the_factors_settle_where_their_bound_is_stationary(seed, name):
    rng = np.random.default_rng(seed)
    powers = rng.gamma(1, 1, (5, 6))
    found = settled(with_posteriors(SPECTRAL[name](powers, rng), 1 + seed % 2), powers, 5000)
    for factor, rates in found.rates.items():
        way = rng.standard_normal(rates.shape)

        def other_values(t, factor=factor, way=way):
            values = getattr(found.harmonic, factor) * np.exp(t * way)
            return spectral_bound(replace(found, harmonic=replace(found.harmonic, **{factor: values})), powers)

        def other_rates(t, factor=factor, way=way, rates=rates):
            return spectral_bound(replace(found, rates=found.rates | {factor: rates * np.exp(t * way)}), powers)

        assert abs(slope(other_values)) < 1e-3 and abs(slope(other_rates)) < 1e-3


@seeds(8)
def test_the_states_settle_where_their_bound_is_stationary_and_under_the_evidence(seed):
    """With two states and five frames, the evidence is a sum over 32 assignments of closed-form integrals."""
    rng, rank = np.random.default_rng(seed), 1 + seed % 2
    powers = rng.gamma(3, 1, (2, 5)) * [1, 1, 1, 3, 3]
    start = replace(
        VariationalStates.around(States.learned("gmm", powers, 2, rng), rank), prior_scales=np.full((2, 1), 3)
    )
    found = settled(start, powers, 300)
    way, other = rng.standard_normal((2, 2)), rng.standard_normal((2, 5))

    def moved(t):
        probabilities = softmax(np.log(found.probabilities) + t * other, axis=0)
        return spectral_bound(
            replace(found, scales=found.scales * np.exp(t * way), probabilities=probabilities), powers
        )

    assert abs(slope(moved)) < 1e-4

    def joint(members):
        shapes, scales = 1 + rank * members.sum(1), 3 + rank * powers @ members.T
        of_weights = gammaln(1 + members.sum(1)).sum() - gammaln(7)
        return of_weights + np.sum(np.log(3) + gammaln(shapes) - shapes * np.log(scales))

    assignments = [np.eye(2)[:, list(states)] for states in np.ndindex((2,) * 5)]
    assert spectral_bound(found, powers) < logsumexp([joint(members) for members in assignments])
    certain = replace(found, probabilities=assignments[3], scales=3 + rank * powers @ assignments[3].T)
    assert spectral_bound(certain, powers) == pytest.approx(joint(assignments[3]))


@seeds(5)
@pytest.mark.parametrize("name", ["nmf", "gmm"])
def test_spectra_are_recovered(seed, name):
    rng = np.random.default_rng(seed)
    gains = rng.lognormal(0, 1, (2, 300)) if name == "nmf" else np.eye(2)[:, 1 * (rng.random(300) < 0.3)]
    truth = rng.lognormal(0, 1, (60, 2)) @ gains
    powers = truth * rng.gamma(4, 1 / 4, truth.shape)  # Their own error is 0.43.
    found = settled(with_posteriors(SPECTRAL[name](powers, rng), 4), powers, 100)
    assert np.abs(np.log(found.variances[0] / truth)).mean() < 0.12


def sparse_problem(rng, frames):
    """Two sources whose vectors scatter around directions 2 and 6 of nine."""
    steering = (
        np.exp(1j * np.linspace(-1, 1, 9)[:, None, None] * np.linspace(1, 3, 30)[:, None] * np.arange(3)) / 3**0.5
    )
    truth = steering[[2, 6]] + 0.05 * complex_normal(rng, 2, 30, 3)
    truth /= np.linalg.norm(truth, axis=-1, keepdims=True)
    active = rng.integers(2, size=(30, frames)) == np.arange(2)[:, None, None]
    mixture = (truth[..., None] * (active * complex_normal(rng, 30, frames))[:, :, None]).sum(0)
    start = active + 2 * rng.random(active.shape)
    packed_covariances = packed_covariances_of(mixture + 0.3 * complex_normal(rng, 30, 3, frames))
    return packed_covariances, Activations(start / start.sum(0), 1.0), DirectionPrior(steering, 1 / 0.05**2), truth


@seeds(10)
def test_the_direction_mixture_never_worsens_finds_the_directions_and_helps_on_few_frames(seed):
    packed_covariances, start, prior, truth = sparse_problem(np.random.default_rng(seed), 12)
    vectors, found = fit_sparse(packed_covariances, start, 15, prior)
    assert_never_worsens(found.objective)
    assert prior.probabilities(vectors)[[0, 1], [2, 6]].min() > 0.99
    errors = [
        np.linalg.norm(outer(one) - outer(truth)) for one in (vectors, fit_sparse(packed_covariances, start, 15)[0])
    ]
    assert errors[0] < 0.5 * errors[1]


@seeds(4)
def test_the_vectors_under_the_direction_mixture_settle_where_the_bound_is_stationary(seed):
    rng = np.random.default_rng(seed)
    packed_covariances, start, prior, _ = sparse_problem(rng, 12)
    prior = replace(prior, tightness=[0.1, 20.0][seed % 2])  # The weak one leaves the directions in doubt.
    (vectors, found), way = fit_sparse(packed_covariances, start, 200, prior), complex_normal(rng, 2, 30, 3)

    def bound(t):
        moved = (vectors + t * way) / np.linalg.norm(vectors + t * way, axis=-1, keepdims=True)
        along = np.einsum("jfa,fnab,jfb->jfn", moved.conj(), matrices_of(packed_covariances), moved).real
        residuals = packed_covariances[:, :3].sum(1) - along
        return found.updated(residuals, np.full((30, 12), 2)).objective[-1] + prior.log_prior(moved)

    assert bound(0) == pytest.approx(found.objective[-1]) and abs(slope(bound)) < 1e-2
