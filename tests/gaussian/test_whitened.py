"""The fast EM against the general one, and single precision against double. BSS_TEST_SEEDS multiplies the seeds."""

import numpy as np
import pytest

from bss.gaussian.model import fit
from bss.gaussian.smoothing import SMOOTHING, SmoothedVariances, UnitTraceFullRank
from bss.gaussian.whitened import WhitenedModel
from bss.initialization.masks import parameters_from_masks
from bss.numerics.hermitian import unpack
from bss.transforms.covariance import local_average, outer_products
from tests.gaussian.test_ill_conditioned import generators
from tests.helpers import complex_normal, sampled_problem


def masks_for(rng, sources, coefficients):
    return rng.dirichlet(np.ones(sources), coefficients.shape[::2]).transpose(2, 0, 1)


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("channels", "frames", "kind"),
    [(4, 75, "complex128"), (4, 75, "complex64"), (4, 13, "complex64"), (6, 48, "complex64")],
)
@pytest.mark.parametrize("smoothing", [SMOOTHING, (0.0, 0.0)])
def test_it_takes_the_steps_of_the_general_em(rng, channels, frames, kind, smoothing):
    packed_covariances, x, _, _ = sampled_problem(rng, 3, channels, bins=19, frames=frames)
    masks = masks_for(rng, 3, x)
    covariances, variances = parameters_from_masks(packed_covariances, masks)
    general = fit(packed_covariances, UnitTraceFullRank(covariances), SmoothedVariances(variances, *smoothing), 4)
    fast = WhitenedModel.from_masks(x.astype(kind), masks).iterated(4, smoothing)
    assert relative_error(fast.variances, general.spectral.variances) < 2e-3
    assert relative_error(fast.images(), general.posterior.images(x)) < 2e-3


def close_microphones(rng, channels):
    """Two noiseless rank-1 sources from nearly one direction, with a wide range of levels and digital silence."""
    vectors = complex_normal(rng, 1, 12, channels) + 0.003 * complex_normal(rng, 2, 12, channels)
    signals = complex_normal(rng, 2, 12, 60) * rng.lognormal(0, 3, (2, 12, 60)) * (np.arange(60) < 40)
    signals[:, 0] = 0
    powers = np.abs(signals) ** 2 + 1e-20
    return np.einsum("jfi,jfn->jfin", vectors, signals), powers / powers.sum(0)


def test_single_precision_separates_as_well_as_double_on_ill_conditioned_data():
    """On such data rounding sends EM along another path, so only the mean over many draws can agree."""
    losses_db = []
    for rng in generators(100):
        truth, masks = close_microphones(rng, 4)
        models = [WhitenedModel.from_masks(truth.sum(0).astype(kind), masks).iterated(12) for kind in ("c8", "c16")]
        single, double = (relative_error(model.images(), truth) for model in models)
        assert models[0].variances.dtype == np.float32
        losses_db.append(20 * np.log10(single / double))
    assert np.mean(losses_db) < 0.05


@pytest.mark.parametrize("channels", [4, 8, 32])
def test_a_long_run_stays_positive_and_sums_to_the_mixture(channels):
    for rng in generators(10 if channels < 32 else 1):
        truth, masks = close_microphones(rng, channels)
        x = truth.sum(0)
        model = WhitenedModel.from_masks(x.astype(np.complex64), masks).iterated(100)
        assert np.linalg.eigvalsh(unpack(model.covariances.swapaxes(1, 2).astype(float))).min() > 0
        assert relative_error(model.images().sum(0), x) < 1e-5


def test_results_do_not_depend_on_the_thread_count(rng, monkeypatch):
    x = complex_normal(rng, 37, 4, 50).astype(np.complex64)
    masks, results = masks_for(rng, 3, x), set()
    for threads in "125":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.add(WhitenedModel.from_masks(x, masks).iterated(3).images(2).tobytes())
    assert len(results) == 1


def test_the_general_em_computes_in_double_from_single_data(rng):
    packed_covariances, _, variances, covariances = sampled_problem(rng, 3, 2, frames=11)
    single = packed_covariances.astype(np.float32)
    found, expected = (
        UnitTraceFullRank(covariances).posterior(one, variances) for one in (single, single.astype(float))
    )
    np.testing.assert_allclose(found.free_variances, expected.free_variances, rtol=1e-10)


@pytest.mark.parametrize("kind", ["float32", "float64"])
def test_rows_of_any_length_are_covered_once(rng, kind):
    for frames in range(1, 35):
        packed_covariances = rng.random((3, 1, frames)).astype(kind)
        near = [np.eye(size) + 0.25 * (np.eye(size, k=1) + np.eye(size, k=-1)) for size in (3, frames)]
        across, along = (one / one.sum(1, keepdims=True) for one in near)
        np.testing.assert_allclose(
            local_average(packed_covariances)[:, 0], across @ packed_covariances[:, 0] @ along.T, rtol=1e-5
        )
        x = complex_normal(rng, 3, 2, frames)
        halves = [outer_products(np.tile(x, copies)) for copies in (1, 2)]
        start = UnitTraceFullRank(np.tile(np.eye(2), (1, 3, 1, 1)))
        once, twice = (start.posterior(one, np.ones((1, 3, one.shape[2]))) for one in halves)
        np.testing.assert_allclose(2 * once.free_scatter, twice.free_scatter, rtol=1e-9)
        assert 2 * once.log_likelihood == pytest.approx(twice.log_likelihood, rel=1e-12)
