import numpy as np
import pytest

pytest.importorskip("torch", reason="needs the train extra")

import soundfile

import bss
from bss.gaussian.neural.features import FEATURES
from bss.gaussian.neural.grid import CENTRES
from bss.gaussian.neural.weights import load_network, write_arrays
from bss.training import run
from bss.training.examples import Example, drafted, example_path
from bss.training.material import Material
from bss.training.optimiser import Optimiser
from bss.training.rounds import train_round
from bss.training.torch_network import TrainableNetwork, random_network


@pytest.mark.parametrize(("sources", "frames"), [(1, 1), (2, 6), (3, 21), (5, 12)])
def test_inference_equals_pytorch(rng, sources, frames):
    network = load_network()
    features = rng.standard_normal((sources, len(CENTRES), frames, FEATURES)).astype(np.float32)
    outputs = network(features)
    assert outputs.std() > 0.1
    np.testing.assert_allclose(outputs, TrainableNetwork.of(network)(features), atol=1e-3)


@pytest.fixture(scope="module")
def example(scenes):
    whole = drafted(scenes["three-talkers"], 3, background=False)
    return Example(*(values[..., 4000:10000, :] for values in vars(whole).values()))


@pytest.mark.parametrize("seed", range(3))
def test_a_few_steps_lower_the_loss(example, seed):
    network = TrainableNetwork.of(random_network(seed))
    optimiser, steps = Optimiser.of(network, {}), iter(range(1, 100))
    gains = [
        train_round(network, [example], np.random.default_rng(seed), lambda _: optimiser.step(next(steps), 0.01))
        for _ in range(5)
    ]
    assert gains[-1] > gains[0] + 0.3


def test_an_interrupted_training_ends_like_a_whole_one(example, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_CHECKPOINT_ROUNDS", 1)
    whole, parts = (run.Training(Material(), random_network(0), 3, 1, 0, tmp_path / name) for name in "ab")
    for training in (whole, parts):
        for part in ("training", "validation"):
            write_arrays(example_path(training.folder, part, 0), vars(example))

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        parts.run(interrupt, print)
    said = []
    (expected, curve), (resumed, resumed_curve) = (one.run(lambda *_: None, said.append) for one in (whole, parts))
    assert "going on after round 1 of 3" in said
    np.testing.assert_array_equal(resumed_curve, curve)
    for name, values in expected.weights.items():
        np.testing.assert_array_equal(resumed.weights[name], values)


def test_weights_from_own_recordings_are_an_option_of_learned(cli, folder, scenes):
    scene = scenes["three-talkers"]
    (folder / "choir").mkdir()
    for number in range(8):
        soundfile.write(folder / "choir" / f"{number}.flac", scene.images[number % 3, 999 * number :], scene.fs)
    status, _, said = cli("train", "my.npz", "--sources", "choir", "--start", "shipped", "--rounds", 1, "--scenes", 1)
    assert status == 0, said
    assert load_network("my.npz").trained_on.endswith(", then 8 recordings in choir")
    assert len((folder / "my.csv").read_text().splitlines()) == 2
    own, shipped = (bss.separate(scene.mixture, scene.fs, 3, "learned", weights=name) for name in ("my.npz", ""))
    assert 0 < np.abs(own - shipped).max() < 0.1 * np.abs(shipped).max()
