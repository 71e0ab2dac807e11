import numpy as np
import pytest

import bss
from bss.clustering.alignment.harmonic import REPAIRED_HZ, harmonic_assignments, reassigned
from bss.transforms.stft import Stft
from tests.helpers import mean_sdr

FS = 8000
STFT = Stft.lasting(0.128, FS, overlap=4)


def powers_of(signals):
    return np.abs(STFT.analyse(signals.T).swapaxes(0, 1)) ** 2


def melodies(rng, count):
    """Always sounding and equally loud, so that only pitch tells them apart."""
    phases = 2 * np.pi * np.cumsum(np.repeat(rng.uniform(100, 280, (count, 40)), FS // 4, axis=1), axis=1) / FS
    return sum(np.sin(harmonic * phases) for harmonic in range(1, 13)) + 0.05 * rng.standard_normal(phases.shape)


@pytest.mark.parametrize("order", [[1, 0], [1, 2, 0], [0, 3, 2, 1]])
def test_a_misplaced_low_band_returns_to_its_harmonics(rng, order):
    truth, frequencies = powers_of(melodies(rng, len(order))), STFT.frequencies
    wrong = truth.copy()
    wrong[:, frequencies < 400] = truth[order][:, frequencies < 400]
    assignments = harmonic_assignments(wrong, frequencies)
    low = slice(len(assignments))
    errors = [
        np.square(found - truth[:, low]).sum() for found in (wrong[:, low], reassigned(wrong[:, low], assignments))
    ]
    assert errors[1] < 0.02 * errors[0]


def test_unpitched_sources_in_the_right_order_are_left_alone(rng):
    bursts = rng.standard_normal((2, 10 * FS)) * np.repeat(rng.random((2, 40)) ** 3, FS // 4, axis=1)
    assignments = harmonic_assignments(powers_of(bursts), STFT.frequencies)
    assert np.einsum("fjj->fj", assignments).mean() > 0.99


@pytest.mark.parametrize("level", [0, 1])
def test_without_evidence_nothing_is_lost(rng, level):
    powers = level * powers_of(rng.standard_normal((3, 2 * FS)))
    assignments = harmonic_assignments(powers, STFT.frequencies)
    assert len(assignments) == (STFT.frequencies < REPAIRED_HZ).sum()
    np.testing.assert_allclose(assignments.sum(1), 1)


@pytest.mark.parametrize("stage", ["delays", "spare-class", "activity", "em", "smoothing", "stacking", "harmonics"])
def test_each_stage_of_auto_can_be_left_out(scenes, stage):
    scene = scenes["two-talkers"]
    whole, without = (bss.separate(scene.mixture, scene.fs, 2, without=name) for name in ("nothing", stage))
    assert not np.allclose(whole, without, atol=1e-5)
    assert mean_sdr(scene.images, without) > mean_sdr(scene.images, [scene.mixture / 2] * 2) + 2
