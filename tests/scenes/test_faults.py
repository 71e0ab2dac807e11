"""The dataset of faults."""

import numpy as np
import pytest

from bss.base.errors import InputError
from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset
from bss.scenes.faults import LOST, Faulty


def test_every_fault_of_a_scene_shares_its_unit_and_its_seed():
    scenes = load_dataset(shipped_cards("datasets")["standard-1-faults"], {}).scenes
    assert len(scenes) == 40 and len({scene.unit for scene in scenes}) == 5
    assert len({(scene.unit, scene.seed, scene.factors["channel"]) for scene in scenes}) == 5


@pytest.mark.parametrize("fault", ["silence", "inverted", "offset and drift", *LOST])
def test_the_true_images_have_the_fault_too(scenes, fault):
    healthy = scenes["three-microphones"]
    scene = Faulty(None, fault, 1, offset=-0.1, drift=100).applied_to(healthy)
    sound = [0, 2] if fault in LOST else [0, 1, 2]
    np.testing.assert_allclose(scene.images.sum(0)[:, sound], scene.mixture[:, sound], atol=1e-6)
    assert scene.images[..., 1].any() == (fault not in LOST)
    assert not np.allclose(scene.mixture[: len(healthy.mixture)], healthy.mixture)


def test_a_pair_cannot_lose_a_channel(tmp_path):
    (tmp_path / "own.yaml").write_text("kind: faults\nrecording: close-pair\nfaults: hum\n")
    with pytest.raises(InputError, match="hum needs three microphones"):
        load_dataset(tmp_path / "own.yaml", {})
