"""Built-in models in the public protocols, for users to subclass or wrap. A test holds each to its name's result."""

from dataclasses import dataclass

import numpy as np

from bss.audio.checks import whole_number
from bss.base.arrays import Array
from bss.gaussian.spectral import factorised
from bss.methods.library.protocols import Posterior, Start
from bss.methods.library.settings import DEFAULT_COMPONENTS
from bss.methods.nmf_starts import nmf_of
from bss.methods.options import MOST_COMPONENTS


class FullRank:
    """Unconstrained spatial covariances: the `SpatialModel` of ``spatial="full-rank"``, to build on.

    Its update is ``covariances = posterior.scatter / posterior.frames``, and it has no prior.

    Parameters
    ----------
    start : Start
        Gives the first covariances.

    Attributes
    ----------
    covariances : ndarray, shape (sources, frequencies, channels, channels)
        In the units that `Start` states.

    Examples
    --------
    Hold the first source at its start:

    >>> import numpy as np, bss
    >>> class FirstFixed(bss.FullRank):
    ...     def update(self, posterior):
    ...         first = self.covariances[0]
    ...         super().update(posterior)
    ...         self.covariances[0] = first
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> bss.assert_never_worsens(bss.fit(mixture, 8000, 2, spatial=FirstFixed).objective)
    """

    def __init__(self, start: Start) -> None:
        self.covariances = start.covariances

    def update(self, posterior: Posterior) -> None:
        self.covariances = posterior.scatter / posterior.frames

    def log_prior(self) -> float:
        return 0.0


class FreeVariances:
    """One variance for each source in each bin: the `SpectralModel` of ``spectral="free"``, to build on.

    Its update is ``variances = posterior.powers``, and it has no prior.

    Parameters
    ----------
    start : Start
        Gives the first variances.

    Attributes
    ----------
    variances : ndarray, shape (sources, frequencies, frames)
        In the units that `Start` states.

    Examples
    --------
    An inverse-gamma prior that keeps the variances away from zero:

    >>> import numpy as np, bss
    >>> class NeverSilent(bss.FreeVariances):
    ...     def update(self, posterior):
    ...         ranks = posterior.ranks[:, None, None]
    ...         self.variances = (ranks * posterior.powers + 0.01) / (ranks + 1)
    ...     def log_prior(self):
    ...         return -np.sum(0.01 / self.variances + np.log(self.variances))
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> bss.assert_never_worsens(bss.fit(mixture, 8000, 2, spectral=NeverSilent).objective)
    """

    def __init__(self, start: Start) -> None:
        self.variances = start.variances

    def update(self, posterior: Posterior) -> None:
        self.variances = posterior.powers

    def log_prior(self) -> float:
        return 0.0


@dataclass(frozen=True)
class _Powers:
    free_variances: Array


class Nmf:
    """Variances that are ``bases @ activations``: the `SpectralModel` of ``spectral="nmf"``, to build on.

    Its update is one multiplicative Itakura-Saito step of each factor towards ``posterior.powers``. It has no prior.

    Parameters
    ----------
    start : Start
        The factors start from random numbers, fitted to its variances.
    components : int
        How many spectra each source has. The option ``components`` of `fit` does not reach a class: set this with
        `functools.partial`.

    Attributes
    ----------
    bases : ndarray, shape (sources, frequencies, components)
    activations : ndarray, shape (sources, components, frames)
    variances : ndarray, shape (sources, frequencies, frames)
        Their product, in the units that `Start` states.

    Examples
    --------
    >>> import functools, numpy as np, bss
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> model = bss.fit(mixture, 8000, 2, spectral=functools.partial(bss.Nmf, components=4))
    >>> model.spectral.bases.shape
    (2, 513, 4)
    """

    def __init__(self, start: Start, components: int = DEFAULT_COMPONENTS) -> None:
        components = whole_number(components, "the number of components", 1, MOST_COMPONENTS)
        each = [nmf_of(power[None], components, start.rng) for power in start.variances]
        self.bases = np.concatenate([one.bases for one in each])
        self.activations = np.concatenate([one.activations for one in each])

    @property
    def variances(self) -> Array:
        return np.asarray(self.bases @ self.activations)

    def update(self, posterior: Posterior) -> None:
        stepped = factorised.Nmf(self.bases, self.activations, rule="free").updated(_Powers(posterior.powers))
        self.bases = stepped.bases
        self.activations = stepped.activations

    def log_prior(self) -> float:
        return 0.0
