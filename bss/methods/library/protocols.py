"""What a user's own spatial or spectral model is given, and what it must provide. All arrays are plain NumPy."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.base.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Start:
    """The first estimates, from which `fit` makes a model: ``MyModel(start)``.

    A model works in normalised units, whatever the level of the recording. It sees only the channels that are sound
    and independent, without their offset, and scaled by one factor to a mean power of 1. White noise of that power
    has the power 1 in each bin of the STFT.

    Attributes
    ----------
    covariances : ndarray, shape (sources, frequencies, channels, channels)
        Complex, Hermitian and positive definite, with a trace of about 1.
    variances : ndarray, shape (sources, frequencies, frames)
        Each source's share of the power of all channels together.
    frequencies : ndarray, shape (frequencies,)
        In hertz.
    rng : numpy.random.Generator
        The only source of random numbers that a model should use.
    mic_spacing : float or None
        The largest distance between two microphones in metres, if it was given.
    geometry : Geometry or None
        The microphones of the channels that the model sees, if they were given.

    Examples
    --------
    >>> import numpy as np, bss
    >>> def announced(start):
    ...     print(start.covariances.shape, start.variances.shape)
    ...     return bss.FullRank(start)
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> model = bss.fit(mixture, 8000, 3, spatial=announced, iterations=1)
    (3, 513, 2, 2) (3, 513, 17)
    """

    covariances: Array
    variances: Array
    frequencies: Array
    rng: np.random.Generator
    mic_spacing: float | None = None
    geometry: Geometry | None = None


class Posterior(Protocol):
    """What the mixture says about the sources at the present parameters: the statistics that an M-step needs.

    Source j has the covariance v R in each bin, and C is the posterior second moment of its image there. Each
    statistic is computed when it is first read, in the units that `Start` states.

    Attributes
    ----------
    powers : ndarray, shape (sources, frequencies, frames)
        For a spectral model: tr(R^-1 C) / rank, the variances that would fit best if they were free.
    ranks : ndarray, shape (sources,)
        How many complex values each variance governs: at full rank, the number of channels.
    scatter : ndarray, shape (sources, frequencies, channels, channels)
        For a spatial model: the sum over frames of C / v.
    frames : int
        The number of terms in that sum.

    Examples
    --------
    >>> import numpy as np, bss
    >>> class Watched(bss.FullRank):
    ...     def update(self, posterior):
    ...         print(posterior.scatter.shape, posterior.frames, posterior.ranks.tolist())
    ...         super().update(posterior)
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> model = bss.fit(mixture, 8000, 3, spatial=Watched, iterations=1)
    (3, 513, 2, 2) 17 [2, 2, 2]
    """

    @property
    def powers(self) -> Array: ...

    @property
    def ranks(self) -> Array: ...

    @property
    def scatter(self) -> Array: ...

    @property
    def frames(self) -> int: ...


class SpatialModel(Protocol):
    """What a spatial model of your own provides. Give `fit` its class, which is called with a `Start`.

    Attributes
    ----------
    covariances : ndarray, shape (sources, frequencies, channels, channels)
        The present R: Hermitian and positive definite.

    Methods
    -------
    update(posterior)
        Changes the model in place. The objective cannot worsen if this does not lower ``log_prior()`` minus the sum
        over sources and frequencies of ``tr(R^-1 posterior.scatter) + posterior.frames * log det R``.
    log_prior()
        The log-density of the present parameters, up to a constant. Return 0 for no prior.

    Examples
    --------
    One covariance for all frequencies, as suits panned sources:

    >>> import numpy as np, bss
    >>> class Broadband:
    ...     def __init__(self, start):
    ...         self.covariances = start.covariances
    ...         self.covariances[:] = start.covariances.mean(1, keepdims=True)
    ...     def update(self, posterior):
    ...         self.covariances[:] = posterior.scatter.mean(1, keepdims=True) / posterior.frames
    ...     def log_prior(self):
    ...         return 0.0
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> bss.assert_never_worsens(bss.fit(mixture, 8000, 2, spatial=Broadband).objective)
    """

    @property
    def covariances(self) -> Array: ...

    def update(self, posterior: Posterior) -> None: ...

    def log_prior(self) -> float: ...


class SpectralModel(Protocol):
    """What a spectral model of your own provides. Give `fit` its class, which is called with a `Start`.

    One object models all sources, so they can share parameters.

    Attributes
    ----------
    variances : ndarray, shape (sources, frequencies, frames)
        The present v: real, and not negative.

    Methods
    -------
    update(posterior)
        Changes the model in place. The objective cannot worsen if this does not lower ``log_prior()`` minus the sum
        over all bins of each source's rank times ``posterior.powers / v + log v``.
    log_prior()
        The log-density of the present parameters, up to a constant. Return 0 for no prior.

    Examples
    --------
    One spectrum that all sources share, with a level for each source and frame:

    >>> import numpy as np, bss
    >>> class SharedSpectrum:
    ...     def __init__(self, start):
    ...         self.spectrum = start.variances.mean((0, 2))[:, None]
    ...         self.levels = (start.variances / self.spectrum).mean(1, keepdims=True)
    ...     @property
    ...     def variances(self):
    ...         return self.spectrum * self.levels
    ...     def update(self, posterior):
    ...         self.spectrum = (posterior.powers / self.levels).mean((0, 2))[:, None]
    ...         self.levels = (posterior.powers / self.spectrum).mean(1, keepdims=True)
    ...     def log_prior(self):
    ...         return 0.0
    >>> mixture = np.random.default_rng(0).standard_normal((8000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> bss.assert_never_worsens(bss.fit(mixture, 8000, 2, spectral=SharedSpectrum).objective)
    """

    @property
    def variances(self) -> Array: ...

    def update(self, posterior: Posterior) -> None: ...

    def log_prior(self) -> float: ...
