"""Each prior's update is a stationary point of its objective, stated here from the densities of the papers.

A rising objective cannot show this: an update and a log-prior that are wrong in the same way rise together.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.special import digamma, gammaln, logsumexp, softmax

from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.sparse_mixing import Activations
from bss.gaussian.spatial.anechoic_prior import AnechoicChain
from bss.gaussian.spatial.continuity import DriftingCovariances
from bss.gaussian.spatial.diagonalisable import Diagonalisable
from bss.gaussian.spatial.directions import DirectionMixture
from bss.gaussian.spatial.location_prior import LocationPrior
from bss.gaussian.spectral.continuity import ContinuousVariances
from bss.gaussian.spectral.low_rank import FlatSpectra
from bss.gaussian.spectral.states import States
from bss.numerics.hermitian import adjoint, pack, unpack
from tests.helpers import complex_normal, matrices_of, plain_e_step, random_covariances, sampled_problem


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


def slopes(objective, point, step=1e-6):
    """Central differences in each real coordinate."""
    moves = step * np.eye(point.size).reshape(-1, *point.shape)
    return np.reshape([objective(point + move) - objective(point - move) for move in moves], point.shape) / (2 * step)


def assert_stationary(objective, old, new, where=...):
    """The kernels' noise floor, which the plain equations lack, leaves a slope of about 1e-5 of the first one."""
    assert np.abs(slopes(objective, new)[where]).max() < 1e-4 * np.abs(slopes(objective, old)[where]).max()


def assert_stationary_in_turn(objective, old, new):
    """Along the last axis, the even elements are best given the old odd ones, and then the odd ones given those."""
    halfway = old.copy()
    halfway[..., ::2] = new[..., ::2]
    assert_stationary(objective, old, halfway, np.s_[..., ::2])
    assert_stationary(objective, halfway, new, np.s_[..., 1::2])


def log_det(matrices):
    return np.linalg.slogdet(matrices)[1]


def trace_of_ratio(denominators, numerators):
    return np.trace(np.linalg.inv(denominators) @ numerators, axis1=-2, axis2=-1).real


def log_gaussian(moments, covariances):
    """E log N(c | 0, covariance), summed, for the given E[c c^H]."""
    return np.sum(-trace_of_ratio(covariances, moments) - log_det(np.pi * covariances))


def log_wishart(r, mean, m):
    """Thesis (6.2) and (6.3), without the constant."""
    scale = mean / m
    return -m * log_det(scale) + (m - r.shape[-1]) * log_det(r) - trace_of_ratio(scale, r)


def log_inverse_wishart(r, mean, m):
    """Thesis (6.10) and (6.11), without the constant."""
    scale = (m - r.shape[-1]) * mean
    return m * log_det(scale) - (m + r.shape[-1]) * log_det(r) - trace_of_ratio(r, scale)


DENSITIES = {"wishart": log_wishart, "inverse-wishart": log_inverse_wishart}


@pytest.mark.parametrize("family", DENSITIES)
def test_the_stated_densities_have_the_stated_mean(family):
    """With one channel they are the gamma and inverse-gamma densities."""
    values, m, mean = np.linspace(0.2, 5, 9), 4.5, 1.7
    known = stats.gamma(m, scale=mean / m) if family == "wishart" else stats.invgamma(m, scale=(m - 1) * mean)
    assert known.mean() == pytest.approx(mean)
    assert np.ptp(DENSITIES[family](values[:, None, None], np.full((1, 1), mean), m) - known.logpdf(values)) < 1e-12


@pytest.mark.parametrize("family", DENSITIES)
@pytest.mark.parametrize(("channels", "m", "gamma"), [(2, 5.0, 3.0), (2, 2.1, 20.0), (3, 9.0, 4.0), (4, 4.5, 0.5)])
def test_location_priors(rng, family, channels, m, gamma):
    packed_covariances, _, variances, covariances = sampled_problem(rng, 2, channels, bins=1, frames=8)
    mean, moments = (
        random_covariances(rng, 2, 1, channels, 0.5),
        plain_e_step(packed_covariances, variances, covariances)[1],
    )
    old, later = LocationPrior(covariances, mean, family, m, gamma), variances * rng.uniform(0.5, 2, variances.shape)
    new = old.updated(old.posterior(packed_covariances, variances), later)

    def log_prior(r):
        return gamma * DENSITIES[family](r, mean, m).sum()

    def objective(packed):
        return log_gaussian(moments, later[..., None, None] * unpack(packed)[:, :, None]) + log_prior(unpack(packed))

    assert_stationary(objective, pack(covariances), pack(new.covariances))
    assert new.log_prior() - old.log_prior() == pytest.approx(log_prior(new.covariances) - log_prior(covariances))


@pytest.mark.parametrize("channels", [2, 3])
def test_the_direction_mixture(rng, channels):
    packed_covariances, _, variances, covariances = sampled_problem(rng, 2, channels, bins=2, frames=8)
    kernels = np.eye(channels) + 0.2 * random_covariances(rng, 3, 2, channels)
    moments = plain_e_step(packed_covariances, variances, covariances)[1]
    new = old = DirectionMixture(covariances, kernels, channels + 1.5, 2.0)
    for _ in range(60):  # The M-step is itself an EM over the directions.
        new = new.updated(old.posterior(packed_covariances, variances), variances)

    def log_prior(r):
        return 2.0 * logsumexp(log_inverse_wishart(r[:, None], kernels, channels + 1.5).sum(2), axis=1).sum()

    def objective(packed):
        r = unpack(packed)
        return log_gaussian(moments, variances[..., None, None] * r[:, :, None]) + log_prior(r)

    assert new.probabilities.max() < 0.99
    assert_stationary(objective, pack(covariances), pack(new.covariances))
    assert new.log_prior() - old.log_prior() == pytest.approx(log_prior(new.covariances) - log_prior(covariances))


@pytest.mark.parametrize(("frames", "m", "gamma"), [(4, 5.0, 0.5), (5, 2.5, 3.0)])
def test_spatial_continuity(rng, frames, m, gamma):
    packed_covariances, _, variances, _ = sampled_problem(rng, 2, 2, bins=1, frames=frames)
    covariances = random_covariances(rng, 2, frames, 2, 0.5)
    # The plain E-step has one covariance for each frequency, so each frame takes the place of one.
    moments = plain_e_step(packed_covariances.T, variances.swapaxes(1, 2), covariances)[1][:, :, 0]
    old = DriftingCovariances(np.ascontiguousarray(pack(covariances).swapaxes(1, 2)[:, None]), m, gamma)
    later = variances * rng.uniform(0.5, 2, variances.shape)
    new = old.updated(old.posterior(packed_covariances, variances), later)

    def log_prior(packed):
        r = matrices_of(packed[:, 0])
        return gamma * log_inverse_wishart(r[:, 1:], r[:, :-1], m).sum()

    def objective(packed):
        return log_gaussian(moments, later[:, 0, :, None, None] * matrices_of(packed[:, 0])) + log_prior(packed)

    assert_stationary_in_turn(objective, old.packed_covariances, new.packed_covariances)
    assert new.log_prior() - old.log_prior() == pytest.approx(
        log_prior(new.packed_covariances) - log_prior(old.packed_covariances)
    )


@pytest.mark.parametrize("along", ["time", "frequency"])
@pytest.mark.parametrize(("channels", "alpha", "gamma"), [(2, 10.0, 1.0), (3, 1.5, 0.4)])
def test_spectral_continuity(rng, along, channels, alpha, gamma):
    packed_covariances, _, variances, covariances = sampled_problem(rng, 2, channels, bins=3, frames=4)
    moments = plain_e_step(packed_covariances, variances, covariances)[1]
    old = ContinuousVariances(variances, (along, along), alpha, gamma)
    new = old.updated(FullRankPosterior(packed_covariances, variances, covariances))
    axis = 2 if along == "time" else 1
    before, after = variances.swapaxes(axis, 2), new.variances.swapaxes(axis, 2)

    def log_prior(chains):
        return gamma * stats.invgamma.logpdf(chains[..., 1:], alpha, scale=(alpha - 1) * chains[..., :-1]).sum()

    def objective(chains):
        model = chains.swapaxes(axis, 2)[..., None, None] * covariances[:, :, None]
        return log_gaussian(moments, model) + log_prior(chains)

    assert_stationary_in_turn(objective, before, after)
    assert new.log_prior() - old.log_prior() == pytest.approx(log_prior(after) - log_prior(before))


def log_chain(vectors, angles, spread):
    residuals = vectors[:, 1:] - np.exp(1j * angles)[:, None] * vectors[:, :-1]
    return np.sum(-(np.abs(residuals) ** 2) / spread - np.log(np.pi * spread))


@pytest.mark.parametrize(("sources", "channels", "bins"), [(3, 2, 4), (2, 3, 5)])
def test_the_anechoic_prior(rng, sources, channels, bins):
    packed_covariances, _, variances, _ = sampled_problem(rng, sources, channels, bins, frames=4)
    noise = np.repeat(rng.uniform(0.5, 2, (bins, 1)), channels, axis=1)
    old = AnechoicChain(complex_normal(rng, sources, bins, channels), noise)
    new = old.updated(old.posterior(packed_covariances, variances), variances)

    observed, mixing = matrices_of(packed_covariances), old.vectors.transpose(1, 2, 0)[:, None]
    prior = variances.transpose(1, 2, 0)[..., None] * np.eye(sources)
    wiener = prior @ adjoint(mixing) @ np.linalg.inv(mixing @ prior @ adjoint(mixing) + old.noise[:, None])
    ss, xs = wiener @ observed @ adjoint(wiener) + prior - wiener @ mixing @ prior, observed @ adjoint(wiener)

    def objective(vectors, powers):
        a = vectors.transpose(1, 2, 0)[:, None]
        residual = observed - a @ adjoint(xs) - xs @ adjoint(a) + a @ ss @ adjoint(a)
        fit = log_gaussian(residual, powers[:, None, None, None] * np.eye(channels))
        return fit + log_chain(vectors, np.angle(old.turns), old.spread)

    before, after = (np.stack([one.vectors.real, one.vectors.imag]).swapaxes(2, 3) for one in (old, new))
    assert_stationary_in_turn(lambda x: objective((x[0] + 1j * x[1]).swapaxes(1, 2), noise[:, 0]), before, after)
    assert_stationary(lambda powers: objective(new.vectors, powers), noise[:, 0], new.noise_powers[:, 0])
    angles, spread = np.angle(new.turns), np.array(new.spread)
    assert_stationary(lambda x: log_chain(new.vectors, x, spread), angles + 0.3, angles)
    assert_stationary(lambda x: log_chain(new.vectors, angles, x), 2 * spread, spread)
    assert new.log_prior() == pytest.approx(log_chain(new.vectors, angles, spread))
    assert new.log_prior() > log_chain(new.vectors, angles + np.pi, spread)


def test_the_gamma_prior_of_laplace_sources(rng):
    packed_covariances, coefficients, _, _ = sampled_problem(rng, 2, 2, bins=6, frames=5)
    old = FlatSpectra(rng.uniform(0.5, 2, (2, 1, 5)), 6)
    new = old.updated(Diagonalisable.identity(6, 2).posterior(packed_covariances, old.factors))
    powers = np.abs(coefficients.swapaxes(0, 1)) ** 2

    def log_prior(levels):
        return stats.gamma.logpdf(levels, 6 + 1, scale=4).sum()

    assert_stationary(lambda v: np.sum(-powers / v - np.log(v)) + log_prior(v), old.levels, new.levels)
    assert new.log_prior() - old.log_prior() == pytest.approx(log_prior(new.levels) - log_prior(old.levels))


@pytest.mark.parametrize("kind", ["gmm", "hmm"])
def test_the_dirichlet_prior_of_transitions(rng, kind):
    powers = rng.gamma(1, 1, (6, 15))
    new = States.learned(kind, powers, 3, rng)
    rows = 3 if kind == "hmm" else 1

    def objective(logits):
        transitions = np.broadcast_to(softmax(logits, axis=1), (3, 3))
        prior = sum(stats.dirichlet.logpdf(row, np.full(3, 1 + 1 / 3)) for row in transitions)
        return np.log(transitions[new.states[:-1], new.states[1:]]).sum() + prior

    other, found = rng.standard_normal((rows, 3)), np.log(new.transitions[:rows])
    old = replace(new, transitions=np.broadcast_to(softmax(other, axis=1), (3, 3)))
    assert_stationary(objective, other, found)
    assert new.log_prior() - old.log_prior() == pytest.approx(objective(found) - objective(other))


@pytest.mark.parametrize("concentration", [None, 0.3])
def test_the_priors_of_the_sparse_model(rng, concentration):
    """The weights and precisions are not kept, so the result must be that of a numerical search for the best ones."""
    residuals, vague = 1e-3 * rng.gamma(1, 1, (3, 1, 6)), 1e-3
    start = softmax(rng.standard_normal(residuals.shape), axis=0)

    def terms(logs):
        """E log p(x, z | weights, precision), and what the priors add to the objective."""
        counts, (shape, rate) = np.exp(logs[:3]), np.exp(logs[3:])
        precision = shape / rate
        if concentration is None:
            log_weights, log_precision = np.log(counts / counts.sum()), np.log(precision)
            rest = vague * log_precision - vague * precision  # The gamma density of the precision's logarithm.
        else:
            log_weights, log_precision = digamma(counts) - digamma(counts.sum()), digamma(shape) - np.log(rate)
            rest = gammaln(3 * concentration) - 3 * gammaln(concentration) + (concentration - 1) * log_weights.sum()
            rest += vague * np.log(vague) - gammaln(vague) + (vague - 1) * log_precision - vague * precision
            rest += stats.dirichlet.entropy(counts) + stats.gamma.entropy(shape, scale=1 / rate)
        return log_weights[:, None, None] + 2 * (log_precision - np.log(np.pi)) - precision * residuals, rest

    def cost(logs):
        joint, rest = terms(logs)
        return -np.sum(start * joint) - rest

    joint, rest = terms(minimize(cost, [0, 0, 0, 2, -5], method="BFGS").x)
    new = Activations(start, concentration).updated(residuals, np.full((1, 6), 2))
    np.testing.assert_allclose(new.posteriors, softmax(joint, axis=0), atol=1e-4)
    assert new.objective[-1] == pytest.approx(logsumexp(joint, axis=0).sum() + rest, abs=1e-3)
