import numpy as np
import pytest

from bss.gaussian.model import fit
from bss.gaussian.spatial.panned import Panned
from tests.helpers import Known, assert_never_worsens, complex_normal, packed_covariances_of

BINS, FRAMES = 12, 300


def panned_problem(rng, sources, channels):
    """With a noise whose power differs a hundredfold between frequencies."""
    gains = rng.normal(size=(sources, channels))
    variances = rng.gamma(0.3, 3.0, (sources, BINS, FRAMES)) + 1e-3
    noise = np.geomspace(0.01, 1, BINS)[:, None].repeat(channels, 1)
    mixture = np.einsum("ji,jfn->fin", gains, np.sqrt(variances) * complex_normal(rng, *variances.shape))
    mixture += np.sqrt(noise)[..., None] * complex_normal(rng, *mixture.shape)
    start = gains + 0.2 * rng.normal(size=gains.shape)
    return packed_covariances_of(mixture), Known(variances), gains, start[:, None].repeat(BINS, 1) + 0j, noise


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("sources", "channels"), [(2, 2), (3, 2), (2, 3)])
def test_em_never_worsens_and_recovers_one_set_of_real_gains(seed, sources, channels):
    observed, variances, gains, start, noise = panned_problem(np.random.default_rng(seed), sources, channels)
    fitted = fit(observed, Panned(start, noise), variances, 1500)  # Sources in nearly one direction need so many.
    assert_never_worsens(fitted.objective)
    found = fitted.spatial.vectors
    assert (found == found[:, :1].real).all()
    assert np.abs(found[:, 0] - gains).max() < 0.08


def test_known_gains_stay(rng):
    observed, variances, _, start, noise = panned_problem(rng, 2, 2)
    assert (fit(observed, Panned(start, noise, fixed=True), variances, 3).spatial.vectors == start).all()
