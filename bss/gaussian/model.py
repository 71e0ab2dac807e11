"""A model is a spatial part and a spectral part; `fit` is the one loop that estimates them.

The mixture's coefficients in a bin are Gaussian with the covariance sum_j v_j(f, n) R_j(f). The spatial model owns R
and the spectral model owns v. There are J sources, F frequencies, N frames and I channels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.gaussian.posterior import Posterior, lacking


class SpatialModel(Protocol):
    """It gives the statistics that its posterior has.

    `variances` are (J, F, N). A model that sets `takes_factors = True` gets the spectral model's `factors` in their
    place, so that the product is never formed.
    """

    def posterior(self, observed: Array, variances: Any, /) -> Posterior:
        """The E-step on packed empirical covariances, (F, I * I, N)."""

    def updated(self, posterior: Any, variances: Any, /) -> Self:
        """One step that does not lower the objective, from its own kind of posterior and the new variances."""

    def log_prior(self) -> float: ...


class SpectralModel(Protocol):
    @property
    def variances(self) -> Array:
        """(J, F, N), in the squared unit of the coefficients where R has unit trace."""

    @property
    def needs(self) -> type:
        """The protocol of `gaussian.posterior` that `updated` reads."""

    @property
    def shares_e_step(self) -> bool:
        """Whether `updated` is a plain M-step, after which the spatial update may use the same posterior."""

    def updated(self, posterior: Any, /) -> Self:
        """One step that does not lower the objective."""

    def log_prior(self) -> float: ...


Spatial = TypeVar("Spatial", bound=SpatialModel)
Spectral = TypeVar("Spectral", bound=SpectralModel)


@dataclass(frozen=True)
class Fit(Generic[Spatial, Spectral]):
    """Both models after some iterations, and the E-step at their parameters."""

    spatial: Spatial
    spectral: Spectral
    posterior: Posterior
    _earlier: tuple[float, ...]

    @property
    def objective(self) -> tuple[float, ...]:
        """The log-likelihood plus the log-priors, in nats: before each traced iteration, and after the last."""
        return (*self._earlier, _objective(self.posterior, self.spatial, self.spectral))


def fit(
    observed: Array,
    spatial: Spatial,
    spectral: Spectral,
    iterations: int,
    traced: bool = True,
    callback: Callable[[Fit[Spatial, Spectral]], object] | None = None,
) -> Fit[Spatial, Spectral]:
    """Generalised EM or MM from these starts. A pair of models that cannot work together raises InputError.

    observed: the mixture's empirical covariances, packed as (F, I * I, N)
    traced: keep the objective of each iteration, which can cost one more pass over the data
    callback: called after each iteration with the fit so far
    """
    posterior = spatial.posterior(observed, _variances_for(spatial, spectral))
    if missing := lacking(posterior, spectral.needs):
        raise _mismatch(spatial, spectral, f"the spatial model does not give {' or '.join(missing)}")

    objective = []
    for _ in range(iterations):
        next_spectral = spectral.updated(posterior)
        variances = _variances_for(spatial, next_spectral)
        next_spatial = spatial.updated(posterior if spectral.shares_e_step else posterior.at(variances), variances)
        if traced:  # Last, because an update has usually paid for the likelihood.
            objective.append(_objective(posterior, spatial, spectral))
        spatial, spectral = next_spatial, next_spectral
        posterior = spatial.posterior(observed, variances)
        if callback is not None:
            callback(Fit(spatial, spectral, posterior, tuple(objective)))
    return Fit(spatial, spectral, posterior, tuple(objective))


def _objective(posterior: Posterior, spatial: SpatialModel, spectral: SpectralModel) -> float:
    return posterior.log_likelihood + spatial.log_prior() + spectral.log_prior()


def _variances_for(spatial: SpatialModel, spectral: SpectralModel) -> Any:
    """The variances, or their `Factors` if the spatial model takes those."""
    if not getattr(spatial, "takes_factors", False):
        return spectral.variances
    if not hasattr(spectral, "factors"):
        raise _mismatch(spatial, spectral, "the spectral model does not give its variances as factors")
    return spectral.factors


def name_of(model: object) -> str:
    """For messages: a model's `name`, which a wrapper can take from what it wraps, or else that of its class."""
    return str(getattr(model, "name", type(model).__name__))


def _mismatch(spatial: SpatialModel, spectral: SpectralModel, reason: str) -> InputError:
    pair = f"the spatial model {name_of(spatial)} cannot work with the spectral model {name_of(spectral)}"
    return InputError(f"{pair}: {reason}")
