"""The jointly diagonalisable model in single precision, against double precision."""

from dataclasses import replace

import numpy as np
import pytest

from bss.gaussian.model import fit
from bss.gaussian.spatial.diagonalisable import Diagonalisable
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.low_rank import LowRank
from tests.helpers import complex_normal, matrices_of, sampled_problem


def start(rng, sources, channels, bins=37, frames=50):
    packed_covariances = sampled_problem(rng, sources, channels, bins, frames)[0]
    demixing = complex_normal(rng, bins, channels, channels) + 3 * np.eye(channels)
    spatial = Diagonalisable(demixing, rng.random((sources, channels)) + 0.1, free_gains=True)
    return packed_covariances, spatial, LowRank.of(Nmf.random(np.ones((sources, bins)), frames, 3, rng))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("sources", "channels"), [(3, 2), (4, 3)])
def test_single_precision_follows_double_on_any_number_of_threads(seed, sources, channels, monkeypatch):
    packed_covariances, spatial, spectral = start(np.random.default_rng(seed), sources, channels)
    double, singles = fit(packed_covariances, spatial, spectral, 20).objective, []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        singles.append(fit(packed_covariances, replace(spatial, single=True), spectral, 20).objective)
    assert singles[0] == singles[1] != double
    np.testing.assert_allclose(singles[0], double, atol=1e-4 * (double[-1] - double[0]))


@pytest.mark.parametrize("channels", [2, 3])
def test_iterative_projection_equals_its_equation(rng, channels):
    packed_covariances, spatial, spectral = start(rng, 3, channels)
    posterior, expected = spatial.posterior(packed_covariances, spectral.factors), spatial.demixing.copy()
    for m, variances in enumerate(np.tensordot(spatial.gains, posterior.variances, (0, 0))):
        weighted = (matrices_of(packed_covariances) / variances[..., None, None]).mean(1)
        column = np.linalg.inv(expected @ weighted)[..., m]
        norms = np.einsum("fa,fab,fb->f", column.conj(), weighted, column).real
        expected[:, m] = column.conj() / np.sqrt(norms)[:, None]
    np.testing.assert_allclose(posterior.projected(spatial.gains), expected, rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_digital_silence_does_not_overflow_single_precision(seed):
    packed_covariances, spatial, spectral = start(np.random.default_rng(seed), 3, 2)
    packed_covariances[..., 10:] = 0
    packed_covariances[30:] = 0
    double, single = (
        fit(packed_covariances, replace(spatial, single=one), spectral, 150).objective for one in (False, True)
    )
    assert single[-1] == pytest.approx(double[-1], rel=1e-3)
