"""Every spectral and spatial model: its objective never worsens, and it recovers what generated the data."""

from dataclasses import replace

import numpy as np
import pytest

from bss.acoustics.field import steering_vectors
from bss.gaussian.model import fit
from bss.gaussian.per_source import SpatialPerSource, SpectralPerSource
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.spatial.anechoic_prior import AnechoicChain
from bss.gaussian.spatial.continuity import DriftingCovariances
from bss.gaussian.spatial.demixing import Demixing, LowRankDemixing
from bss.gaussian.spatial.diagonalisable import Diagonalisable
from bss.gaussian.spatial.directions import DirectionKernels, DirectionMixture
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank, RiccatiFullRank
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.all_pole import Autoregressive, ExcitationFilter, all_pole_fit
from bss.gaussian.spectral.continuity import ContinuousVariances
from bss.gaussian.spectral.external import ExternalVariances
from bss.gaussian.spectral.factorised import Nmf, Ntf
from bss.gaussian.spectral.free import FreeVariances
from bss.gaussian.spectral.low_rank import FlatSpectra, LowRank
from bss.gaussian.spectral.states import States
from bss.numerics.hermitian import adjoint, loaded, outer, pack, unit_trace
from bss.transforms.stacking import stacked_frames
from tests.helpers import (
    Known,
    assert_never_worsens,
    complex_normal,
    packed_covariances_of,
    random_covariances,
    sample_images,
    sampled_problem,
)

BINS, FRAMES = 21, 40


def kernels_for(bins, channels=2, count=9):
    delays = np.outer(np.linspace(-1, 1, count), np.arange(channels)) * 3e-4
    return loaded(unit_trace(outer(steering_vectors(delays, np.linspace(500, 8000, bins)))), 0.05)


def stationary(power):
    return np.broadcast_to(power.mean(1, keepdims=True), power.shape)


def nmf(rng, rule="mm", sources=3, bins=BINS, frames=FRAMES):
    return Nmf.random(np.ones((sources, bins)), frames, 3, rng, rule)


def each(make):
    return lambda rng: SpectralPerSource(tuple(make(rng.gamma(1, 1, (BINS, FRAMES)), rng) for _ in range(3)))


SPECTRAL = {
    **{f"nmf-{rule}": lambda rng, rule=rule: nmf(rng, rule) for rule in ("mm", "em", "free")},
    **{f"ntf-{rule}": lambda rng, rule=rule: Ntf.pooling(nmf(rng, rule)) for rule in ("mm", "em")},
    "dictionary": lambda rng: replace(nmf(rng, "free"), fixed=True),
    "continuous": lambda rng: ContinuousVariances(np.ones((3, BINS, FRAMES)), ("time", "frequency", "time")),
    **{kind: each(lambda p, rng, kind=kind: States.learned(kind, p, 4, rng)) for kind in ("gmm", "scaled-gmm", "hmm")},
    "trained-hmm": each(lambda p, rng: replace(States.learned("hmm", p, 4, rng), fixed=True)),
    "ar": each(lambda p, rng: Autoregressive(all_pole_fit(p, 4)[None], 4)),
    "excitation-filter": each(lambda p, rng: ExcitationFilter.learned(p, 2, 4, rng)),
    "external": each(lambda p, rng: ExternalVariances.of(p, stationary)),
}
SPATIAL = {
    "full-rank": lambda r, c: FullRank(r),
    "paced": lambda r, c: FullRank(r, step_size=1 / 3),
    "riccati": lambda r, c: RiccatiFullRank(r),
    "rank-1": lambda r, c: RankOne.starting_from(r[..., 0], c),
    "anechoic-chain": lambda r, c: AnechoicChain.starting_from(r[..., 0], c),
    "kernels": lambda r, c: DirectionKernels(kernels_for(BINS, r.shape[-1]), np.eye(3, 9) + 0.1),
    "mixture": lambda r, c: DirectionMixture(r, kernels_for(BINS, r.shape[-1]), 5.0),
    "per-source": lambda r, c: SpatialPerSource(
        (FullRank(r[:1]), DirectionKernels(kernels_for(BINS, r.shape[-1]), np.ones((1, 9))), FixedCovariances(r[2:]))
    ),
}


@pytest.mark.parametrize("spatial", SPATIAL)
@pytest.mark.parametrize("spectral", SPECTRAL)
def test_any_combination_never_worsens(rng, spatial, spectral):
    channels = 2 + (len(spatial) + len(spectral)) % 2
    packed_covariances = sampled_problem(rng, 3, channels, BINS, FRAMES)[0]
    start = SPATIAL[spatial](random_covariances(rng, 3, BINS, channels), packed_covariances)
    assert_never_worsens(fit(packed_covariances, start, SPECTRAL[spectral](rng), 12).objective)


@pytest.mark.parametrize("spectral", ["free", "nmf-mm", "continuous"])
@pytest.mark.parametrize("strength", [0.5, 3.0])
def test_drifting_covariances_never_worsen(rng, spectral, strength):
    packed_covariances, _, _, covariances = sampled_problem(rng, 3, 2, BINS, FRAMES)
    start = DriftingCovariances(np.repeat(pack(covariances)[..., None], FRAMES, -1), 5.0, strength)
    variances = FreeVariances.flat(3, packed_covariances) if spectral == "free" else SPECTRAL[spectral](rng)
    assert_never_worsens(fit(packed_covariances, start, variances, 8).objective)


def test_drifting_covariances_that_stand_still_give_the_usual_posterior(rng):
    packed_covariances, coefficients, variances, covariances = sampled_problem(rng)
    still = DriftingCovariances(np.repeat(pack(covariances)[..., None], 40, -1)).posterior(
        packed_covariances, variances
    )
    usual = FullRankPosterior(packed_covariances, variances, covariances)
    assert still.log_likelihood == pytest.approx(usual.log_likelihood)
    np.testing.assert_allclose(still.free_variances, usual.free_variances)
    np.testing.assert_allclose(still.images(coefficients), usual.images(coefficients), atol=1e-10)
    np.testing.assert_allclose(
        (still.moments / variances[:, :, None]).sum(-1), pack(usual.scatter(variances)), atol=1e-6
    )


def test_drifting_covariances_follow_a_turning_source(rng):
    turn = np.exp(1j * np.linspace(0, 3, 200))
    coefficients = np.stack([np.ones(200), turn]) * complex_normal(rng, 4, 1, 200) + 0.05 * complex_normal(
        rng, 4, 2, 200
    )
    start = DriftingCovariances(np.tile(np.reshape([1.0, 1, 0, 0], (4, 1)), (1, 4, 1, 200)))
    found = fit(packed_covariances_of(coefficients), start, Known(np.ones((1, 4, 200))), 10).spatial.packed_covariances[
        0
    ]
    assert np.abs(np.angle((found[:, 2] + 1j * found[:, 3]) * turn)).mean() < 0.06


@pytest.mark.parametrize("free", [True, False])
def test_the_euclidean_cost_never_worsens_and_recovers_the_directions(rng, free):
    kernels, truth = kernels_for(BINS), nmf(rng).variances
    weights = np.eye(9)[[1, 4, 7]]
    packed_covariances = np.einsum("jfp,jfn->fpn", pack(np.tensordot(weights, kernels, 1)), truth)
    start = DirectionKernels(kernels, np.ones((3, 9)) + 0.5 * weights, euclidean=True)
    fitted = fit(packed_covariances, start, FreeVariances.flat(3, packed_covariances) if free else nmf(rng), 200)
    assert_never_worsens(fitted.objective)
    assert fitted.spatial.weights.argmax(1).tolist() == [1, 4, 7]


def log_error(found, truth):
    return np.abs(np.log(found / truth)).mean()


def one_source(rng, variances, spectral, iterations):
    """Fits a spectral model to a source that four microphones hear independently."""
    covariances = np.tile(np.eye(4), (1, len(variances), 1, 1))
    packed_covariances = packed_covariances_of(sample_images(rng, variances[None], covariances)[0])
    return fit(
        packed_covariances, FixedCovariances(covariances), spectral(packed_covariances[:, :4].mean(1)), iterations
    ).spectral


@pytest.mark.parametrize("kind", ["gmm", "scaled-gmm", "hmm"])
def test_templates_states_and_transitions_are_recovered(rng, kind):
    states = np.cumsum(rng.random(1500) < 0.1) % 2
    truth = rng.lognormal(0, 1, (60, 2))[:, states] * (1 if kind == "gmm" else rng.lognormal(0, 1, 1500))
    found = one_source(rng, truth, lambda power: States.learned(kind, power, 2, rng), 5)
    assert log_error(found.variances[0], truth) < 0.08 and np.mean(found.states == states) in (0, 1)
    np.testing.assert_allclose(np.diag(found.transitions), 0.9 if kind == "hmm" else 0.5, atol=0.07)


def resonance(bins, angle):
    poles = np.poly([0.9 * np.exp(1j * angle), 0.9 * np.exp(-1j * angle)]).real
    return 1 / np.abs(np.fft.rfft(poles, 2 * bins - 2)) ** 2


def test_all_pole_spectra_are_recovered(rng):
    truth = np.stack([resonance(257, angle) * angle for angle in np.linspace(0.3, 2.5, 20)], axis=1)
    found = one_source(rng, truth, lambda power: Autoregressive(np.ones((1, *power.shape)), 2), 3)
    assert log_error(found.variances[0], truth) < 0.08


@pytest.mark.parametrize("model", ["nmf-mm", "nmf-em", "ntf", "dictionary", "excitation-filter", "external"])
def test_structured_variances_are_recovered(rng, model):
    bases = rng.lognormal(0, 1, (65, 1)) * np.stack([resonance(65, 0.6), resonance(65, 2.2)], axis=1)
    truth = bases @ (np.ones((2, 400)) if model == "external" else rng.lognormal(0, 1, (2, 400)))

    def start(power):
        random = Nmf.random(power.mean(1)[None], 400, 2, rng, "em" if model == "nmf-em" else "mm")
        return {
            "ntf": lambda: Ntf.pooling(random),
            "dictionary": lambda: replace(random, bases=bases[None], fixed=True),
            "excitation-filter": lambda: ExcitationFilter.learned(power, 1, 4, rng, filters=2),
            "external": lambda: ExternalVariances.of(np.ones_like(power), stationary),
        }.get(model, lambda: random)()

    assert log_error(one_source(rng, truth, start, 150).variances[0], truth) < 0.12  # The raw power's error is 0.43.


@pytest.mark.parametrize("kind", ["kernels", "mixture", "riccati"])
def test_directions_are_recovered(rng, kind):
    kernels, variances = kernels_for(BINS), rng.lognormal(0, 2, (2, BINS, 300))
    packed_covariances = packed_covariances_of(sample_images(rng, variances, kernels[[2, 7]]).sum(0))
    neutral = np.tile(np.eye(2, dtype=complex), (2, BINS, 1, 1))
    start = {
        "kernels": DirectionKernels(kernels, np.ones((2, 9))),
        "mixture": DirectionMixture(neutral, kernels, 4.0, 1.0),
        "riccati": RiccatiFullRank(neutral),
    }[kind]
    found = fit(packed_covariances, start, Known(variances), 80).spatial
    assert np.linalg.norm(found.covariances - kernels[[2, 7]]) < 0.12 * np.linalg.norm(kernels[[2, 7]])
    assert kind != "mixture" or found.probabilities.argmax(1).tolist() == [2, 7]


def test_the_anechoic_chain_recovers_its_hyperparameters_and_helps_in_noise(rng):
    turns = np.exp(1j * rng.uniform(-1, 1, (2, 1, 2)))
    phases = turns ** np.arange(300)[:, None]
    truth = phases * (1 + np.cumsum(0.05 * complex_normal(rng, 2, 300, 2), axis=1))
    exact = AnechoicChain(truth, np.ones((300, 2)))
    np.testing.assert_allclose(exact.turns, turns[:, 0], atol=0.02)
    assert exact.spread == pytest.approx(0.05**2, rel=0.1)
    variances = rng.lognormal(0, 1, (2, 300, 30))
    images = truth[..., None] * (complex_normal(rng, 2, 300, 1, 30) * np.sqrt(variances)[:, :, None])
    packed_covariances, start = (
        packed_covariances_of(images.sum(0) + complex_normal(rng, 300, 2, 30)),
        truth + 0.3 * complex_normal(rng, 2, 300, 2),
    )
    found = [
        fit(packed_covariances, kind(start, np.ones((300, 2))), Known(variances), 30).spatial.vectors
        for kind in (AnechoicChain, RankOne)
    ]
    errors = [np.linalg.norm(outer(vectors) - outer(truth)) for vectors in found]
    assert errors[0] < 0.7 * errors[1]


@pytest.mark.parametrize(("sources", "channels"), [(2, 2), (3, 2), (5, 3)])
def test_the_diagonal_kernels_equal_the_general_ones_and_never_worsen(rng, monkeypatch, sources, channels):
    packed_covariances = sampled_problem(rng, sources, channels, 150, FRAMES)[0]
    spatial = Diagonalisable(
        complex_normal(rng, 150, channels, channels) + 3 * np.eye(channels), rng.random((sources, channels)) + 0.1, True
    )
    mixing, start = np.linalg.inv(spatial.demixing), nmf(rng, "mm", sources, 150)
    general = fit(
        packed_covariances, FixedCovariances(mixing * spatial.gains[:, None, None] @ adjoint(mixing)), start, 1
    )
    fitted = fit(packed_covariances, spatial, LowRank.of(start), 1)
    assert fitted.objective[0] == pytest.approx(general.objective[0], rel=1e-3)
    np.testing.assert_allclose(fitted.spectral.variances, LowRank.of(general.spectral).variances, rtol=2e-2)
    objectives = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        objectives.append(fit(packed_covariances, spatial, LowRank.of(start), 15).objective)
    assert_never_worsens(objectives[0])
    assert objectives[0] == objectives[1]


@pytest.mark.parametrize("model", ["laplace", "gauss", "ilrma", "subband"])
def test_demixing_never_worsens_and_is_recovered(rng, model):
    sources = complex_normal(rng, 12, 2, 1500) * rng.lognormal(0, 1, (2, 1500))
    mixing, echo = np.eye(2) + 0.4 * complex_normal(rng, 12, 2, 2), 0.25 * complex_normal(rng, 12, 2, 2)
    mixture, spatial = mixing @ sources, Diagonalisable.identity(12, 2)
    if model == "subband":
        for n in range(1, 1500):
            mixture[..., n] += (echo @ mixture[..., n - 1, None])[..., 0]
        spatial = LowRankDemixing(Demixing.identity(mixture, 2))
    flat = FlatSpectra(np.ones((2, 1, 1500)), 12, model == "laplace")
    spectral = LowRank.of(Nmf.random(np.ones((2, 12)), 1500, 1, rng)) if model in ("ilrma", "subband") else flat
    fitted = fit(packed_covariances_of(mixture), spatial, spectral, 40)
    assert_never_worsens(fitted.objective)
    found = fitted.spatial.filters if model == "subband" else fitted.spatial
    overall = np.sort(np.abs(found.demixing @ mixing), axis=-1)
    assert (overall[..., 0] / overall[..., 1]).max() < 0.06
    if model == "subband":
        np.testing.assert_allclose(found.prediction, np.concatenate([echo, 0 * echo], axis=2), atol=0.03)
        np.testing.assert_array_equal(stacked_frames(mixture, range(1, 2))[..., 1:], mixture[..., :-1])


def test_auxiva_follows_pyroomacoustics(rng):
    from pyroomacoustics.bss import auxiva

    from bss.methods.recipes.independent import demixed, flat_spectra

    x = sampled_problem(rng, 3, 3, BINS, 200)[1]
    for iterations in (1, 10):
        theirs = auxiva(x.transpose(2, 0, 1), n_iter=iterations, proj_back=False).transpose(1, 2, 0)
        np.testing.assert_allclose(demixed(x, (flat_spectra(x), iterations)), theirs, atol=1e-6)
