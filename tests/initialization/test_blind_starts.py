import numpy as np
import pytest

import bss
from bss.acoustics.field import steering_vectors
from bss.clustering.alignment.correlation import align_by_activity
from bss.clustering.alignment.permutation import reordered
from bss.clustering.cacgmm import cluster, normalised_covariances
from bss.gaussian.model import fit
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.smoothing import SmoothedVariances, UnitTraceFullRank
from bss.initialization.directions import Directions, estimate_directions, with_reverberation
from bss.initialization.duet import duet_vectors
from bss.numerics.hermitian import adjoint, outer, pack, unit_trace, unpack
from bss.transforms.covariance import local_average, outer_products
from tests.helpers import (
    assert_never_worsens,
    complex_normal,
    mean_sdr,
    random_covariances,
    sample_images,
    sampled_problem,
)


def one_at_a_time(rng, covariances, frames):
    sources, bins = covariances.shape[:2]
    active = rng.integers(sources, size=(bins, frames)) == np.arange(sources)[:, None, None]
    return sample_images(rng, active * rng.lognormal(0, 2, active.shape), covariances).sum(0)


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_a_cacgmm_step_equals_its_equations(rng, channels):
    shape_matrices, priors = (
        random_covariances(rng, 3, 4, channels),
        rng.dirichlet([1, 1, 1], (4, 30)).transpose(2, 0, 1),
    )
    z = complex_normal(rng, 4, channels, 30)
    z /= np.linalg.norm(z, axis=1, keepdims=True)
    forms = np.einsum("fan,jfab,fbn->jfn", z.conj(), np.linalg.inv(shape_matrices), z).real
    joint = priors / forms**channels / np.linalg.det(shape_matrices).real[..., None]
    found = cluster(normalised_covariances(z), pack(shape_matrices), 1, priors)
    np.testing.assert_allclose(found.posteriors, joint / joint.sum(0), rtol=2e-3)
    np.testing.assert_allclose(found.likelihoods, np.log(joint.sum(0)).sum(1), atol=0.02)
    expected = (z * (joint / joint.sum(0) / forms)[:, :, None]) @ adjoint(z)
    np.testing.assert_allclose(unit_trace(unpack(found.shape_matrices)), unit_trace(expected), atol=1e-3)


def test_cacgmm_never_worsens_and_recovers_its_shapes(rng):
    truth = random_covariances(rng, 2, 3, 3, 0.05)
    packed_covariances, start = normalised_covariances(one_at_a_time(rng, truth, 6000)), pack(truth + 3 * np.eye(3))
    assert_never_worsens([cluster(packed_covariances, start, steps).likelihoods.sum() for steps in range(1, 12)])
    np.testing.assert_allclose(
        unit_trace(unpack(cluster(packed_covariances, start, 100).shape_matrices)), unit_trace(truth), atol=0.03
    )


def test_activity_undoes_random_orders(rng):
    truth = rng.lognormal(0, 1, (4, 1, 200)) * rng.lognormal(0, 1, (4, 100, 200))
    truth /= truth.sum(0)
    shuffle = rng.permuted(np.tile(np.arange(4), (100, 1)), axis=1)
    overall = np.take_along_axis(shuffle, align_by_activity(reordered(truth, shuffle), rng), axis=1)
    assert (overall == overall[0]).all()


@pytest.mark.parametrize("name", ["three-talkers", "three-microphones"])
@pytest.mark.parametrize("stated", [True, False])
def test_delays_are_found_blindly(scenes, name, stated):
    scene = scenes[name]
    found = estimate_directions(scene.mixture, scene.fs, 3, scene.mic_spacing if stated else None).delays[:3] * 343
    true = scene.geometry.distances() - scene.geometry.distances()[:, :1]
    np.testing.assert_allclose(
        found[found[:, -1].argsort()], true[true[:, -1].argsort()], atol=0.12 * scene.mic_spacing
    )


@pytest.mark.parametrize("ratio", [-3.0, 3.0, 15.0])
def test_the_direct_to_reverberant_ratio_and_the_array_size_are_recovered(rng, ratio):
    frequencies, spacings = np.linspace(0, 8000, 129), 0.12 * (1 - np.eye(2))
    truth = Directions(np.outer([-2, 1, 0], [0, 1e-4]), np.full((3, 2), 0.5**0.5), spacings, ratio)
    coefficients = one_at_a_time(rng, truth.covariances(frequencies)[:2], 600)
    found = with_reverberation(Directions(truth.delays, truth.gains, spacings / 1.2), coefficients, frequencies, False)
    assert found.direct_to_reverberant == ratio and found.spacings[0, 1] == pytest.approx(0.12)


def test_duet_finds_attenuations_and_delays(rng):
    frequencies = np.linspace(0, 8000, 257)
    truth = steering_vectors(np.outer([-1, 0.3], [0, 1e-4]), frequencies) * np.array([[[1, 0.6]], [[1, 1.5]]])
    found = duet_vectors(one_at_a_time(rng, outer(truth) + 1e-5 * np.eye(2), 100), frequencies, 2, 0.05)
    np.testing.assert_allclose(found[np.abs(found[:, 0, 1]).argsort(), :60], truth[:, :60], atol=0.15)


def test_smoothing_is_a_local_mean_of_fourth_roots(rng):
    packed_covariances, _, variances, covariances = sampled_problem(rng)
    posterior = FullRankPosterior(packed_covariances, variances, covariances)
    expected = local_average(posterior.free_variances.swapaxes(0, 1) ** 0.25, 0.5, 0.2).swapaxes(0, 1) ** 4
    np.testing.assert_allclose(SmoothedVariances(variances, rescale=False).updated(posterior).variances, expected)


@pytest.mark.parametrize("name", ["three-talkers", "two-talkers", "three-microphones", "panned"])
def test_auto_beats_the_thesis(scenes, name):
    scene, count = scenes[name], len(scenes[name].images)
    images = bss.separate(scene.mixture, scene.fs, count)
    theirs = bss.separate(scene.mixture, scene.fs, count, "fullrank", scene.mic_spacing)
    assert mean_sdr(scene.images, images) > mean_sdr(scene.images, theirs) + 1


@pytest.mark.parametrize(
    ("name", "count"), [("two-talkers", 1), ("two-talkers", 2), ("three-microphones", 3), ("panned", 3)]
)
def test_without_a_number_the_sources_are_counted(scenes, name, count):
    with pytest.warns(bss.InputWarning, match=f"estimated {count} source"):
        assert len(bss.separate(scenes[name].images[:count].sum(0), 16000, method="mixture")) == count


def test_smoothed_em_keeps_its_covariances_invertible(rng):
    packed_covariances = outer_products(np.repeat(complex_normal(rng, 3, 1, 40), 4, axis=1))
    start = UnitTraceFullRank(unit_trace(random_covariances(rng, 2, 3, 4))), SmoothedVariances(np.ones((2, 3, 40)))
    assert np.linalg.eigvalsh(fit(packed_covariances, *start, 200).spatial.covariances).min() > 1e-8
