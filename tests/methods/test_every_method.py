"""What any registered method must do. A new method is tested here without a new line."""

import dataclasses

import numpy as np
import pytest

import bss
from bss.api.separate import run_in_experiment
from bss.bench.evaluation import problem_for
from bss.methods.registry import all_methods

METHODS = [method for method in all_methods().values() if not method.estimates]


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
        assert (
            method.task == "localization" or 0.1 < np.linalg.norm(images.sum(0)) / np.linalg.norm(scene.mixture) < 1.5
        )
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
