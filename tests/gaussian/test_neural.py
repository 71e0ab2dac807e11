import pickle
from dataclasses import replace

import numpy as np
import pytest

from bss.base.errors import InputError
from bss.gaussian.model import fit
from bss.gaussian.neural.features import FEATURES
from bss.gaussian.neural.grid import CENTRES, TOP_HZ, Grid
from bss.gaussian.neural.network import bins, patches
from bss.gaussian.neural.weights import SHIPPED, load_network, read_arrays, save_network, write_arrays
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spectral.neural import NeuralVariances, _coefficients
from bss.transforms.representation import representation
from tests.helpers import packed_covariances_of, sampled_problem

FREQUENCIES = np.linspace(0, 6000, 49)


def variances_after(packed_covariances, variances, covariances, network=None):
    spectral = replace(NeuralVariances.of(variances, FREQUENCIES, network or load_network()), wait=0)
    return fit(packed_covariances, FullRank(covariances), spectral, 1).spectral.variances


@pytest.mark.parametrize("seed", range(6))
def test_reordering_the_sources_reorders_the_variances(seed):
    rng = np.random.default_rng(seed)
    sources = 2 + seed % 4
    packed_covariances, _, variances, covariances = sampled_problem(rng, sources, 2 + seed % 2, len(FREQUENCIES), 7)
    order = np.roll(np.arange(sources), 1)
    plain = variances_after(packed_covariances, variances, covariances)
    np.testing.assert_allclose(
        variances_after(packed_covariances, variances[order], covariances[order]), plain[order], rtol=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_neither_the_level_nor_the_scale_of_the_covariances_matters(seed):
    rng = np.random.default_rng(seed)
    packed_covariances, _, variances, covariances = sampled_problem(rng, 3, 2, len(FREQUENCIES), 8)
    scales = 10 ** rng.uniform(-2, 2, (3, len(FREQUENCIES), 1))
    moved = variances_after(1e6 * packed_covariances, 1e6 * variances / scales, covariances * scales[..., None])
    np.testing.assert_allclose(
        moved * scales / 1e6, variances_after(packed_covariances, variances, covariances), rtol=1e-2
    )


def test_the_network_moves_power_between_sources_below_its_top_frequency_alone(rng):
    packed_covariances, _, variances, covariances = sampled_problem(rng, 3, 2, len(FREQUENCIES), 8)
    gains = np.trace(covariances, axis1=2, axis2=3).real[..., None]
    trained, idle = (
        gains * variances_after(packed_covariances, variances, covariances, network)
        for network in (None, lambda features: np.zeros((*features.shape[:3], 2)))
    )
    low = FREQUENCIES <= TOP_HZ
    np.testing.assert_allclose(trained.sum(0), idle.sum(0), rtol=1e-9)
    np.testing.assert_array_equal(trained[:, ~low], idle[:, ~low])
    assert np.abs(np.log(trained / idle))[:, low].mean() > 0.05


@pytest.mark.parametrize("channels", [2, 3, 5])
def test_the_coefficients_come_back_from_their_packed_covariances(rng, channels):
    packed_covariances = sampled_problem(rng, channels=channels)[0]
    np.testing.assert_allclose(packed_covariances_of(_coefficients(packed_covariances)), packed_covariances, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "fs", "window"),
    [("stft", 8000, 0.128), ("stft", 44100, 0.256), ("stft", 16000, 0.032), ("erb", 16000, 0.064)],
)
def test_every_representation_maps_to_the_same_frequencies(name, fs, window):
    frequencies = representation(name, fs, window).frequencies
    grid, inner = Grid.of(frequencies), (CENTRES > 100) & (CENTRES < 3800)
    gathered = grid.gathered(frequencies[None, :, None])[0, :, 0]
    np.testing.assert_allclose(gathered[inner], CENTRES[inner], atol=32)
    spread = grid.spread(CENTRES[None, :, None])[0, :, 0]
    np.testing.assert_allclose(spread, np.minimum(frequencies[: grid.rows], CENTRES[-1]), atol=0.01)


@pytest.mark.parametrize("frames", [1, 4, 7])
def test_patches_lose_nothing(rng, frames):
    values = rng.standard_normal((2, len(CENTRES), frames, FEATURES))
    np.testing.assert_array_equal(bins(patches(values), frames), values)


def test_the_shipped_weights_are_small_and_are_written_back_unchanged(tmp_path):
    assert SHIPPED.stat().st_size <= 2_000_000
    save_network(tmp_path / "copy.npz", load_network())
    assert (tmp_path / "copy.npz").read_bytes() == SHIPPED.read_bytes()


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_loading_weights_executes_nothing(tmp_path):
    mark = tmp_path / "mark"
    np.savez(tmp_path / "objects.npz", version=1, input=np.array([LeavesAMark(mark)]))
    (tmp_path / "pickle.npz").write_bytes(pickle.dumps(LeavesAMark(mark)))
    for name in ("objects.npz", "pickle.npz"):
        with pytest.raises(InputError, match=f"{name} is not a file of weights"):
            load_network(tmp_path / name)
    assert not mark.exists()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": np.array(2)}, "has version 2"),
        ({"version": np.array("one")}, "states no version"),
        ({"output": np.zeros((3, 3))}, "'output' must hold"),
        ({"0.bias": np.full(96, np.nan)}, "'0.bias' must hold finite"),
    ],
)
def test_unusable_weights_are_refused_with_the_cause(tmp_path, change, complaint):
    write_arrays(tmp_path / "weights.npz", {**read_arrays(SHIPPED, "weights"), **change})
    with pytest.raises(InputError, match=complaint):
        load_network(tmp_path / "weights.npz")
