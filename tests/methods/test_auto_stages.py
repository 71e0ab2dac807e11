import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import fftconvolve

import bss
from bss.bench.evaluation import EvaluationRules, evaluate_with
from bss.bench.worker import attempt
from bss.clustering.activity import Activity
from bss.clustering.cacgmm import cluster, shape_matrices_from, whitened_covariances
from bss.clustering.frame_clustering import frame_shares
from bss.methods.auto.doubt import shrunk_to_mean
from bss.methods.registry import find_method
from tests.helpers import complex_normal, mean_sdr


def taking_turns(rng, owners, sources):
    """(F, 2, N) coefficients of sources with unrelated signatures at every frequency."""
    vectors = complex_normal(rng, 60, 2, sources)
    return vectors[..., owners] * complex_normal(rng, 60, 1, len(owners)) + 0.1 * complex_normal(
        rng, 60, 2, len(owners)
    )


def with_noise(scene, level=0.7):
    noise = np.random.default_rng(0).standard_normal(scene.mixture.shape)
    return replace(scene, mixture=scene.mixture + level * scene.mixture.std() * noise)


def evaluated(scene, name, **options):
    method = find_method(name)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (one,) = evaluate_with(
            lambda *given: attempt(method, *given[:2]), "", [scene], method, options, EvaluationRules()
        )
    assert one.record["status"] == "ok", one.record["cause"]
    return one.record["sources"], " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("seed", range(5))
def test_frames_are_grouped_without_any_model_of_the_array(seed):
    owners = np.repeat([0, 1, 2, 0, 2, 1], 15)
    packed_covariances = whitened_covariances(taking_turns(np.random.default_rng(seed), owners, 3))
    found = frame_shares(packed_covariances, np.ones((60, 90)), 3).argmax(0)
    assert len(set(zip(owners, found, strict=True))) == len(set(found)) == 3


@pytest.mark.parametrize("seed", range(5))
def test_the_two_turns_of_one_source_are_merged(seed):
    classes = np.repeat([0, 1, 2, 3], 30)
    coefficients = taking_turns(np.random.default_rng(seed), np.array([0, 1, 2, 1])[classes], 3)
    masks = np.repeat(np.eye(4)[:, None, classes], 60, axis=1)
    merged = Activity(coefficients, np.linspace(0, 4000, 60)).likeliest_merger(
        whitened_covariances(coefficients), masks
    )
    np.testing.assert_array_equal(merged[1], masks[1] + masks[3])


def test_a_bin_without_a_say_might_as_well_be_absent(rng):
    packed_covariances = whitened_covariances(complex_normal(rng, 6, 2, 50))
    shape_matrices, priors = shape_matrices_from(packed_covariances, rng.random((2, 6, 50))), rng.random((2, 1, 50))
    weighed = cluster(packed_covariances, shape_matrices, 3, priors, np.tile(np.arange(50) < 30, (6, 1)))
    cut = cluster(packed_covariances[..., :30].copy(), shape_matrices, 3, priors[..., :30])
    np.testing.assert_allclose(weighed.shape_matrices, cut.shape_matrices, atol=1e-9)
    np.testing.assert_allclose(weighed.likelihoods, cut.likelihoods, atol=1e-9)


def test_hedging_keeps_the_sum_and_spares_a_decisive_result(rng):
    images = rng.standard_normal((3, 100, 2))
    np.testing.assert_array_equal(shrunk_to_mean(images, 0.7, False), images)
    vague = shrunk_to_mean(images, 0.3, False)
    np.testing.assert_allclose(vague.sum(0), images.sum(0), atol=1e-12)
    assert vague.std(0).mean() < 0.5 * images.std(0).mean()


def test_sources_that_take_turns_are_silent_between_them(scenes):
    scene = scenes["two-talkers"]
    images = np.concatenate([scene.images * np.eye(2)[turn][:, None, None] for turn in (0, 1)], axis=1)
    gated, free = (bss.separate(images.sum(0), scene.fs, 2, without=stage) for stage in ("nothing", "turns"))
    assert mean_sdr(images, gated) > mean_sdr(images, free) + 1


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
@pytest.mark.parametrize("talkers", [1, 2])
def test_the_background_is_one_more_image(scenes, talkers):
    scene = scenes["two-talkers"]
    speech = scene.images[:talkers].sum(0)
    mixture = with_noise(replace(scene, mixture=speech), 0.3).mixture
    images = bss.separate(mixture, scene.fs, talkers, background=True)
    assert images.shape == (talkers + 1, *mixture.shape)
    np.testing.assert_allclose(images.sum(0), mixture, atol=1e-5 * mixture.std())
    assert np.var(images[-1] - (mixture - speech)) < 0.4 * np.var(mixture - speech)


def test_noise_prompts_the_option_and_the_benchmark_scores_only_the_talkers(scenes):
    noisy = with_noise(scenes["two-talkers"])
    (shared, advice), (apart, silence) = (evaluated(noisy, "auto", background=chosen) for chosen in (False, True))
    assert "`background`" in advice and "`background`" not in silence
    assert len(apart) == 2 and sum(one["sdr"] for one in apart) > sum(one["sdr"] for one in shared) + 2


def test_the_benchmark_records_doubt(scenes, rng):
    clear = scenes["two-talkers"]
    sources, said = evaluated(clear, "auto")
    assert [one["doubtful"] for one in sources] == [0, 0] and not said
    assert "doubtful" not in evaluated(clear, "mixture")[0][0]
    hiss = rng.standard_normal((*clear.images.shape[:2], 1))
    images = fftconvolve(hiss, clear.responses, axes=1)[:, : hiss.shape[1]]
    sources, said = evaluated(replace(clear, images=images, mixture=images.sum(0)), "auto")
    assert [one["doubtful"] for one in sources] == [1, 1] and "the separation is doubtful: " in said
