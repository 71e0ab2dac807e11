"""Any spatial model with any spectral one: the pair is fitted, or it is refused by name."""

from dataclasses import replace

import numpy as np
import pytest

from bss import InputError
from bss.gaussian.model import fit
from bss.gaussian.per_source import SpectralPerSource
from bss.gaussian.posterior import Posterior, lacking
from bss.gaussian.smoothing import SmoothedVariances
from bss.gaussian.spatial.continuity import DriftingCovariances
from bss.gaussian.spatial.demixing import Demixing, LowRankDemixing
from bss.gaussian.spatial.diagonalisable import Diagonalisable
from bss.gaussian.spatial.echoes import Echoes
from bss.gaussian.spatial.euclidean_full_rank import EuclideanFullRank
from bss.gaussian.spatial.filters import MixingFilters
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.free import FreeVariances
from bss.gaussian.spectral.low_rank import FlatSpectra, LowRank
from bss.numerics.hermitian import loaded, outer, pack
from bss.transforms.covariance import outer_products
from tests.helpers import assert_never_worsens, complex_normal

SHAPE = SOURCES, BINS, FRAMES = 2, 5, 40
# The spectral models that each spatial one can work with.
PARTNERS = {
    "full-rank": {"free", "nmf", "smoothed"},
    "rank-1": {"free", "nmf", "smoothed"},
    "euclidean": {"free", "nmf"},
    "drifting": {"free", "nmf"},
    "demixing": {"free", "nmf"},
    "filters": {"free"},
    "echoes": {"free"},
    "free gains": {"low-rank"},
    "independent": {"low-rank", "flat"},
    "low-rank demixing": {"low-rank", "flat"},
}


def models(rng):
    x, vectors = complex_normal(rng, BINS, 2, FRAMES), complex_normal(rng, SOURCES, BINS, 2)
    observed = outer_products(x)
    covariances = loaded(outer(vectors), 0.1)
    nmf = Nmf.random(np.ones((SOURCES, BINS)), FRAMES, 3, rng)
    spatials = {
        "full-rank": FullRank(covariances),
        "rank-1": RankOne.starting_from(vectors, observed),
        "euclidean": EuclideanFullRank(covariances),
        "drifting": DriftingCovariances(np.repeat(pack(covariances)[..., None], FRAMES, -1)),
        "demixing": Demixing.identity(x, 1),
        "filters": MixingFilters.starting_from(x, covariances, (1, 1), 1),
        "echoes": Echoes.after((FullRank(covariances),), 1),
        "free gains": replace(Diagonalisable.identity(BINS, 2), gains=np.eye(2) + 0.1, free_gains=True),
        "independent": Diagonalisable.identity(BINS, 2),
        "low-rank demixing": LowRankDemixing(Demixing.identity(x, 1)),
    }
    spectrals = {
        "free": FreeVariances(nmf.variances),
        "nmf": nmf,
        "smoothed": SmoothedVariances(nmf.variances),
        "low-rank": LowRank.of(nmf),
        "flat": FlatSpectra(np.ones((SOURCES, 1, FRAMES)), BINS),
    }
    return observed, spatials, spectrals


@pytest.mark.parametrize("name", PARTNERS)
def test_a_pair_is_fitted_or_refused_by_name(rng, name):
    observed, spatials, spectrals = models(rng)
    spatial = spatials[name]
    for other, spectral in spectrals.items():
        if other in PARTNERS[name]:
            fitted = fit(observed, spatial, spectral, 3)
            assert np.isfinite(fitted.objective).all() and not lacking(fitted.posterior, Posterior)
            assert fitted.spectral.variances.shape == SHAPE
            np.testing.assert_array_equal(fitted.posterior.variances, fitted.spectral.variances)
        else:
            with pytest.raises(InputError, match=f"{type(spatial).__name__} cannot .* {type(spectral).__name__}: "):
                fit(observed, spatial, spectral, 3)


def test_one_sources_model_cannot_ask_for_an_e_step_of_its_own(rng):
    with pytest.raises(InputError, match=r"Nmf cannot be that of one source alone: it needs .*variance_gradient"):
        SpectralPerSource((Nmf.random(np.ones((1, BINS)), FRAMES, 3, rng),) * 2)


@pytest.mark.parametrize("name", ["demixing", "full-rank", "rank-1", "euclidean", "drifting"])
def test_the_variance_gradient_is_the_likelihoods_slope(rng, name):
    observed, spatials, spectrals = models(rng)
    variances = spectrals["free"].variances
    posterior = spatials[name].posterior(observed, variances)
    step = 1e-6 * variances * rng.standard_normal(SHAPE)
    change = posterior.at(variances + step).log_likelihood - posterior.at(variances - step).log_likelihood
    assert 2 * np.sum(np.subtract(*posterior.variance_gradient()) * step) == pytest.approx(change, rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_demixing_with_multiplicative_updates_never_worsens(seed):
    observed, spatials, spectrals = models(np.random.default_rng(seed))
    assert_never_worsens(fit(observed, spatials["demixing"], spectrals["nmf"], 10).objective)


def test_the_diagonal_model_never_forms_the_variances(rng):
    observed, spatials, spectrals = models(rng)
    seen = []
    fit(observed, spatials["free gains"], spectrals["low-rank"], 3, traced=False, callback=seen.append)
    assert len(seen) == 3 and not any("product" in vars(one.spectral.factors) for one in seen)


def test_the_callback_sees_what_a_shorter_fit_returns_and_changes_nothing(rng):
    observed, spatials, spectrals = models(rng)
    start = observed, spatials["full-rank"], spectrals["nmf"]
    seen = []
    last = fit(*start, 3, callback=lambda so_far: seen.append((so_far.objective, so_far.spatial.covariances)))
    assert len(seen) == 3
    for done, (objective, covariances) in enumerate(seen, 1):
        shorter = fit(*start, done)
        np.testing.assert_allclose(objective, shorter.objective, rtol=1e-12)
        np.testing.assert_array_equal(covariances, shorter.spatial.covariances)
    np.testing.assert_array_equal(last.spectral.variances, shorter.spectral.variances)
