"""What any registered method must do. A new method is tested here without a new line."""

import dataclasses

import numpy as np
import pytest

import bss
from bss.api.separate import run_in_experiment
from bss.bench.evaluation import problem_for
from bss.methods.registry import all_methods

METHODS = [method for method in all_methods().values() if not method.estimates]

# The images of any other method must sum to the mixture.
EXACT_DB = -120
# Each bin is projected on one source's mixing vector, or a part of it is left to a model of noise.
LEAVE_A_REST = {
    *("binary-mask", "oracle-binary-mask", "semi-blind-binary-mask", "panned-mask"),
    *("rank1", "rank1-erb", "rank1-nmf", "rank1-nmf-anechoic", "oracle-rank1-nmf", "nmf-random"),
}
# They invert the mixing, which reaches every channel only if there are as many sources.
INVERT = {"auxiva", "ilrma", "pra-auxiva", "pra-ilrma", "l1", "oracle-l1", "semi-blind-l1"}
# They shrink their estimates, or drop what their model does not explain.
SHRINK = {"duet-gmm", "duet-gmm-informed", "sparse-em", "sparse-vb", "subband-ilrma"}


def largest_rest_db(method, sources, channels):
    """How much of the mixture may be in none of the images."""
    if method.name in SHRINK:
        return -2
    if method.name in LEAVE_A_REST or (method.name in INVERT and channels > sources):
        return -10
    return -95 if method.name.startswith(("pra-", "ssspy-")) else EXACT_DB


def brief(method):
    if method.missing_packages:
        pytest.skip(f"needs {method.missing_packages}")
    return {"iterations": 3} if "iterations" in method.defaults else {}


def shortened(scene, samples=12001):
    return dataclasses.replace(scene, images=scene.images[:, -samples:], mixture=scene.mixture[-samples:])


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_the_contract(method, scenes):
    options, applied = brief(method), 0
    for scene in map(shortened, scenes.values()):
        problem = problem_for(scene, method, options)
        try:
            images = run_in_experiment(method, problem, options).estimates  # Checks the shape, and that all is finite.
        except bss.NotApplicable:
            continue
        applied += 1
        np.testing.assert_array_equal(problem.mixture, scene.mixture)
        np.testing.assert_array_equal(
            run_in_experiment(method, problem_for(scene, method, options), options).estimates, images
        )
        if method.task != "localization":
            rest = np.linalg.norm(images.sum(0) - scene.mixture) / np.linalg.norm(scene.mixture)
            assert rest < 10 ** (largest_rest_db(method, len(images), images.shape[2]) / 20), scene.name
    assert applied and method.description


@pytest.mark.parametrize(
    ("track", "granted"),
    [
        ("blind", set()),
        ("informed", {"sources", "room", "t60"}),
        ("semi-blind", {"sources", "room", "t60", "responses", "spatial_covariances"}),
        ("oracle", {"sources", "room", "t60", "responses", "spatial_covariances", "images"}),
    ],
)
def test_a_track_sees_only_its_own(scenes, track, granted):
    problem = problem_for(scenes["two-talkers"], dataclasses.replace(all_methods()["mixture"], track=track), {})
    seen = {name for name, value in {**vars(problem), **vars(problem.geometry)}.items() if value is not None}
    assert seen == granted | {
        "mixture",
        "fs",
        "n_sources",
        "rng",
        "mic_spacing",
        "geometry",
        "microphones",
        "sound_speed",
    }
