"""A model is a spatial part and a spectral part; `fit` is the one loop that estimates them."""

from dataclasses import dataclass
from typing import Protocol

from bss.base.arrays import Array
from bss.gaussian.posteriors.full_rank import Posterior


class SpatialModel(Protocol):
    def posterior(self, observed: Array, variances: Array) -> Posterior: ...

    def updated(self, posterior: Posterior, variances: Array) -> "SpatialModel":
        """One step that does not lower the objective. `variances` are those just updated from `posterior`."""

    def log_prior(self) -> float: ...


class SpectralModel(Protocol):
    @property
    def variances(self) -> Array:
        """(J, F, N), unless the spatial model asks for them as factors."""

    @property
    def shares_e_step(self) -> bool:
        """Whether `updated` is a plain M-step, after which the spatial update may use the same posterior."""

    def updated(self, posterior: Posterior) -> "SpectralModel":
        """One step that does not lower the objective."""

    def log_prior(self) -> float: ...


@dataclass(frozen=True)
class Fit:
    """`objective` is the log-likelihood plus the log-priors: before each iteration, and after the last."""

    spatial: SpatialModel
    spectral: SpectralModel
    posterior: Posterior
    _earlier: tuple[float, ...]

    @property
    def objective(self) -> tuple[float, ...]:
        return (*self._earlier, _objective(self.posterior, self.spatial, self.spectral))


def _objective(posterior: Posterior, spatial: SpatialModel, spectral: SpectralModel) -> float:
    return posterior.log_likelihood + spatial.log_prior() + spectral.log_prior()


def fit(observed: Array, spatial: SpatialModel, spectral: SpectralModel, iterations: int, traced: bool = True) -> Fit:
    """Generalised EM or MM on empirical covariances in packed planes, (F, I * I, N)."""
    objective = []
    for _ in range(iterations):
        posterior = spatial.posterior(observed, spectral.variances)
        next_spectral = spectral.updated(posterior)
        basis = posterior if spectral.shares_e_step else posterior.at(next_spectral.variances)
        next_spatial = spatial.updated(basis, next_spectral.variances)
        if traced:  # Last, because an update has usually paid for the likelihood.
            objective.append(_objective(posterior, spatial, spectral))
        spatial, spectral = next_spatial, next_spectral
        del basis  # Or its variances would outlive the next E-step.
    return Fit(spatial, spectral, spatial.posterior(observed, spectral.variances), tuple(objective))
