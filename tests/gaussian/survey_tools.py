"""What the tests of the survey's models share."""

import numpy as np
import pytest

from bss.gaussian.per_source import SpectralPerSource
from bss.gaussian.spectral.all_pole import Autoregressive, ExcitationFilter, all_pole_fit
from bss.gaussian.spectral.factorised import Nmf
from bss.gaussian.spectral.free import FreeVariances
from bss.gaussian.spectral.states import States
from bss.numerics.hermitian import adjoint
from bss.transforms.stacking import stacked_frames
from tests.helpers import complex_normal

SPECTRAL = {
    "free": lambda power, rng: FreeVariances(power[None]),
    "nmf": lambda power, rng: Nmf.random(power.mean(1)[None], power.shape[1], 2, rng, "free"),
    "gmm": lambda power, rng: States.learned("gmm", power, 3, rng),
    "hmm": lambda power, rng: States.learned("hmm", power, 3, rng),
    "ar": lambda power, rng: Autoregressive(all_pole_fit(power, 2)[None], 2),
    "excitation-filter": lambda power, rng: ExcitationFilter.learned(power, 2, 2, rng, filters=2),
}


def seeds(count):
    """Runs a test that takes `seed` so many times."""
    return pytest.mark.parametrize("seed", range(count))


def random_spectra(rng, name, shape):
    return SpectralPerSource(tuple(SPECTRAL[name](power, rng) for power in rng.gamma(2, 0.5, shape)))


def objective(observed, spatial, variances):
    return spatial.posterior(observed, variances).log_likelihood + spatial.log_prior()


def slope(function, step=1e-5):
    """Of a function of one number, at zero."""
    return (function(step) - function(-step)) / (2 * step)


def hermitian_noise(rng, *shape):
    matrices = complex_normal(rng, *shape)
    return (matrices + adjoint(matrices)) / 2


def filtered_images(rng, filters, variances, ranks):
    """(J, F, I, N) samples of the sub-band filter model, for (F, I, P) filters whose oldest lag comes first."""
    owners = np.repeat(np.arange(len(ranks)), ranks)
    sources = (np.sqrt(variances[owners]) * complex_normal(rng, *variances[owners].shape)).swapaxes(0, 1)
    lags = filters.shape[2] // len(owners)
    windows = stacked_frames(sources, range(lags - 1, -1, -1))
    return np.stack([filters * (np.tile(owners, lags) == j) @ windows for j in range(len(ranks))])
