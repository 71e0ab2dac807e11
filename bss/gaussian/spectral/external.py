"""Variances from any outside model, such as a neural network (survey 1.2.1.4)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.gaussian.posterior import Powers

PowerModel = Callable[[Array], Array]


@dataclass(frozen=True)
class ExternalVariances:
    """`model` maps one source's (F, N) posterior power to its variances.

    The objective is sure to rise only if the model moves towards its input in the Itakura-Saito sense.
    """

    variances: Array
    model: PowerModel
    needs = Powers
    shares_e_step = True

    @classmethod
    def of(cls, powers: Array, model: PowerModel) -> "ExternalVariances":
        variances = np.asarray(model(powers.copy()), float)
        if variances.shape != powers.shape or not (np.isfinite(variances).all() and variances.min() >= 0):
            raise InputError(f"the spectral function must return finite, non-negative powers of shape {powers.shape}")
        return cls(variances[None] + 1e-20, model)

    def updated(self, posterior: Powers) -> "ExternalVariances":
        return self.of(posterior.free_variances[0], self.model)

    def log_prior(self) -> float:
        return 0.0
