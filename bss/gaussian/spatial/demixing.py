"""Sub-band filter demixing for any spectral model (survey 1.4.3). `subband` has the faster form for NMF."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.kernels.inversion import ABSOLUTE_FLOOR, RELATIVE_FLOOR
from bss.gaussian.posteriors.full_rank import Posterior
from bss.gaussian.spatial.subband import SubbandDemixing
from bss.numerics.hermitian import adjoint, log_determinant, outer


@dataclass(frozen=True)
class Demixing:
    """The dereverberated mixture's y y^H gets a white floor, or a variance could follow an output down to zero."""

    filters: SubbandDemixing

    @classmethod
    def starting_from(cls, mixture: Array, variances: Array, taps: int) -> "Demixing":
        """Filters whose outputs have about these (J, F, N) variances, in this order."""
        model = cls(SubbandDemixing.starting_from(mixture, range(1, taps + 1)))
        for _ in range(3):
            model = model._projected(variances)
        return model

    @cached_property
    def floor(self) -> Array:
        """(F, 1, 1)."""
        power = np.mean(np.abs(self.filters.mixture) ** 2, axis=(1, 2), keepdims=True)
        return np.asarray(RELATIVE_FLOOR * power + ABSOLUTE_FLOOR)

    @property
    def outputs(self) -> Array:
        """(F, J, N)."""
        return np.asarray(self.filters.demixing @ self.filters.dereverberated)

    def posterior(self, observed: Array, variances: Array) -> "DemixedPosterior":
        return DemixedPosterior(observed, variances, self)

    def updated(self, posterior: Posterior, variances: Array) -> "Demixing":
        return Demixing(self._projected(variances).filters.repredicted(variances))

    def _projected(self, variances: Array) -> "Demixing":
        """One sweep of iterative projection, (1.108) and (1.109)."""
        dry, demixing = self.filters.dereverberated, np.array(self.filters.demixing, complex)
        identity, conjugates = np.eye(len(variances)), np.ascontiguousarray(adjoint(dry))
        for j, weights in enumerate(1 / (variances[:, :, None] * variances.shape[2])):
            scatter = dry * weights @ conjugates + self.floor * weights.sum(2, keepdims=True) * identity
            column = np.linalg.solve(demixing @ scatter, identity[None, :, j, None])
            demixing[:, j] = (adjoint(column) / np.sqrt((adjoint(column) @ scatter @ column).real))[:, 0]
        return Demixing(replace(self.filters, demixing=demixing))

    def log_prior(self) -> float:
        return 0.0


class DemixedPosterior(Posterior):
    """The outputs are the sources, so nothing is uncertain."""

    def __init__(self, observed: Array, variances: Array, model: Demixing) -> None:
        self.observed, self.variances, self.model, self.rank = observed, variances, model, 1

    def at(self, variances: Array) -> "DemixedPosterior":
        return DemixedPosterior(self.observed, variances, self.model)

    @cached_property
    def _vectors(self) -> Array:
        return np.linalg.inv(self.model.filters.demixing).transpose(2, 0, 1)

    @cached_property
    def spatial_covariances(self) -> Array:  # type: ignore[override]
        return outer(self._vectors)

    @cached_property
    def free_variances(self) -> Array:
        of_floor = self.model.floor * np.sum(np.abs(self.model.filters.demixing) ** 2, axis=2, keepdims=True)
        return np.ascontiguousarray((np.abs(self.model.outputs) ** 2 + of_floor).swapaxes(0, 1))

    @property
    def log_likelihood(self) -> float:
        volume = 2 * self.variances.shape[2] * log_determinant(self.model.filters.demixing).sum()
        return float(volume - np.sum(self.free_variances / self.variances + np.log(np.pi * self.variances)))

    def images(self, coefficients: Array, band_of_row: Array | None = None) -> Array:
        """Of the model's own dereverberated mixture, to which they sum."""
        return np.asarray(self._vectors[..., None] * self.model.outputs.swapaxes(0, 1)[:, :, None])
