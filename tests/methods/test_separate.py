import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bss
from bss.acoustics.geometry_file import geometry_content
from bss.methods.recipes.location import LEARNED_FREEDOM
from tests.helpers import ROOT, mean_sdr, write


@pytest.mark.parametrize("method", ["auto", "fullrank", "fullrank-erb"])
def test_wiener_images_sum_to_the_mixture_and_beat_it(scenes, method):
    scene = scenes["three-talkers"]
    images = bss.separate(scene.mixture, scene.fs, 3, method)
    np.testing.assert_allclose(images.sum(0), scene.mixture, atol=1e-6)
    assert mean_sdr(scene.images, images) > mean_sdr(scene.images, [scene.mixture / 3] * 3) + 2


@pytest.mark.parametrize("method", ["fullrank-geometric", "map-wishart", "map-inverse-wishart"])
def test_informed_outputs_follow_the_listed_sources(scenes, method):
    scene = scenes["three-talkers"]
    geometry = {**geometry_content(scene.geometry), "sources": scene.geometry.sources[[2, 0, 1]]}
    images = bss.separate(scene.mixture, scene.fs, 3, method, geometry=geometry)
    assert bss.score(scene.images, images).permutation.tolist() == [1, 2, 0]


def test_default_degrees_of_freedom_are_the_learned_ones():
    learned = pd.read_csv(ROOT / "results/location-priors/prior-freedom.csv").groupby("t60")["m"].mean()
    assert learned.to_dict() == pytest.approx(LEARNED_FREEDOM, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "fulrank"}, "Did you mean 'fullrank'"),
        ({"method": "fullrank", "iteration": 3}, "Did you mean 'iterations'"),
        ({"method": "fullrank", "iterations": 2.5}, "whole number"),
        ({"method": "fullrank", "window": 1024}, "between 0.004 and 1"),
        ({"method": "fullrank", "representation": "mel"}, "one of stft, quadratic, erb"),
        ({"method": "oracle-fullrank"}, "needs the true sources"),
        ({"method": "map-wishart"}, "needs a geometry"),
        ({"n_sources": 0}, "between 1 and"),
        ({"n_sources": 500}, "between 1 and"),
        ({"fs": 16}, "sample rate"),
        ({"seed": -1}, "seed"),
        ({"mic_spacing": -1}, "spacing"),
        ({"mic_spacing": float("nan")}, "spacing"),
        ({"geometry": {"microphones": [[0, 0, 0]]}}, "1 microphones, but the audio has 2 channels"),
        ({"geometry": {"microphones": np.eye(3)[:2], "sources": [[5, 5, 5]]}}, "1 sources, but 2"),
        ({"mixture": np.zeros((8000, 2))}, "silent"),
        ({"mixture": np.full((8000, 2), np.nan)}, "NaN"),
        ({"mixture": np.eye(2, 8000)}, "transpose"),
        ({"mixture": np.eye(100, 2)}, "too short"),
        ({"mixture": np.eye(8000, 40)}, "40 channels; the limit"),
        ({"mixture": np.empty((0, 2))}, "empty"),
        ({"mixture": "file.wav"}, "real numbers"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(rng, arguments, message):
    with pytest.raises(bss.InputError, match=message):
        bss.separate(**{"mixture": rng.standard_normal((8000, 2)), "fs": 16000, "n_sources": 2, **arguments})


def test_a_registered_function_gets_parsed_options_and_cannot_take_a_used_name(folder, rng):
    @bss.method("scaled")
    def scaled(problem, gain=1, flip=False):
        return np.stack([problem.mixture * gain * (-1 if flip else 1)] * problem.n_sources)

    mixture = rng.standard_normal((8000, 2))
    np.testing.assert_array_equal(bss.separate(mixture, 16000, 1, "scaled", gain="5e-1", flip="no")[0], mixture / 2)
    with pytest.raises(bss.InputError, match="is taken"):
        bss.method("fullrank")(scaled)


def test_an_installed_package_adds_methods_by_entry_point(tmp_path):
    write(tmp_path / "theirs.py", "def halve(problem):\n    return [problem.mixture / 2] * 2\n")
    write(tmp_path / "theirs-1.dist-info/METADATA", "Name: theirs\nVersion: 1\n")
    write(tmp_path / "theirs-1.dist-info/entry_points.txt", "[bss.methods]\nhalve = theirs:halve\nbroken = nowhere\n")
    code = "import bss, numpy; print(bss.separate(numpy.eye(8000, 2), 16000, 2, 'halve').sum())"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "2.0" and "'broken' (nowhere) could not be loaded" in done.stderr


def test_importing_and_separating_load_no_heavy_package():
    code = (
        "import sys, bss; assert 'numpy' not in sys.modules; import numpy;"
        "bss.separate(numpy.random.rand(8000, 2), 16000, 2);"
        "print({'snakemake', 'pandas', 'matplotlib', 'pyroomacoustics'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
