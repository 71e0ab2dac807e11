"""The quick start of an NMF equals the general update."""

from dataclasses import replace

import numpy as np
import pytest

from bss.gaussian.spectral.factorised import Factorised, Nmf, kullback_leibler


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_fitting_source_by_source_equals_fitting_all_at_once(seed, fixed):
    rng = np.random.default_rng(seed)
    powers = rng.exponential(size=(3, 17, 11)) ** 4
    start = replace(Nmf.random(powers.mean(2), 11, 4, rng), fixed=fixed)
    quick = start.fitted_to(powers, 6, kullback_leibler)
    general = Factorised.fitted_to(start, powers, 6, kullback_leibler)
    np.testing.assert_allclose(quick.bases, general.bases, rtol=1e-9)
    np.testing.assert_allclose(quick.activations, general.activations, rtol=1e-9)
