import numpy as np
import pytest

import bss
from bss.methods.recipes.anechoic import oracle_rank1_nmf
from bss.scenes.sources.music import Rendered
from tests.helpers import mean_sdr


@pytest.fixture(scope="module")
def parts():
    return Rendered("band", 5).signals(8000, 4)


@pytest.fixture(scope="module")
def wide_trio(parts):
    """At a pair 1 m apart, with one echo at each microphone."""
    delays = [((0, 50), (17, 81)), ((3, 97), (0, 64)), ((19, 58), (0, 120))]
    return np.array(
        [
            np.transpose([np.roll(part, direct) + 0.4 * np.roll(part, echo) for direct, echo in own])
            for part, own in zip(parts, delays, strict=False)
        ]
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rank1-nmf", {}),
        ("rank1-nmf", {"noise": "injected"}),
        ("rank1-nmf-anechoic", {"noise": "annealed"}),
    ],
)
def test_rank_one_nmf_separates_a_trio_at_a_wide_pair(wide_trio, name, options):
    images = bss.separate(wide_trio.sum(0), 8000, 3, name, mic_spacing=1.0, iterations=20, **options)
    assert mean_sdr(wide_trio, images) > mean_sdr(wide_trio, [wide_trio.sum(0) / 3] * 3) + 1


def test_realigning_the_clusters_beats_their_order_by_direction(wide_trio):
    by_direction, realigned = (
        mean_sdr(wide_trio, bss.separate(wide_trio.sum(0), 8000, 3, "rank1-nmf", mic_spacing=1.0, start=start))
        for start in ("hierarchical", "realigned")
    )
    assert realigned > by_direction + 0.5


def test_the_oracle_returns_the_sources_in_their_true_order(wide_trio):
    for truth in (wide_trio, wide_trio[[2, 0, 1]]):
        truth = truth / truth.std()
        images = oracle_rank1_nmf(bss.Problem(mixture=truth.sum(0), fs=8000, n_sources=3, images=truth), iterations=5)
        assert (np.sum((images - truth) ** 2, (1, 2)) < 0.6 * np.sum(truth**2, (1, 2))).all()


@pytest.mark.filterwarnings("ignore::bss.InputWarning")
def test_held_covariances_draw_on_panning(parts, rng):
    def sdr(gains):
        truth = np.stack([parts[:3].sum(0), parts[3]])[..., None] * np.array([gains, gains[::-1]])[:, None]
        mixture = truth.sum(0) + 0.03 * truth.std() * rng.standard_normal(truth.shape[1:])
        return mean_sdr(truth, bss.separate(mixture, 8000, 2, "hpss-multichannel", hold=60, iterations=10))

    assert sdr([1, 0.4]) > sdr([1, 1]) + 0.5


def test_on_mono_the_multichannel_method_is_the_single_channel_one(parts):
    mono = parts.sum(0)[:, None]
    multichannel = bss.separate(mono, 8000, 2, "hpss-multichannel", spectral_gamma=1, smoothing=0)
    np.testing.assert_allclose(multichannel, bss.separate(mono, 8000, 2, "hpss-single-channel"), atol=1e-6)
