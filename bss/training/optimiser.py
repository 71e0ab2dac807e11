"""Muon for the inner matrices and Adam for the rest. In a training this short, Muon gets further than Adam alone."""

from dataclasses import dataclass

import torch

from bss.base.arrays import Array
from bss.training.torch_network import Tensor, TrainableNetwork

_MOMENTUM, _VARIANCE_MEMORY = 0.95, 0.99
_DECAY = 0.1
_LARGEST_NORM = 1.0
_WARM_UP = 40
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)  # Jordan et al. (2024).


@dataclass
class Optimiser:
    """`moments` is all its state, as plain arrays for a checkpoint."""

    network: TrainableNetwork
    moments: dict[str, Tensor]

    @classmethod
    def of(cls, network: TrainableNetwork, stored: dict[str, Array]) -> "Optimiser":
        moments = {}
        for name, weights in network.weights.items():
            for key in (f"mean/{name}", f"square/{name}"):
                moments[key] = torch.tensor(stored[key]) if stored else torch.zeros_like(weights)
        return cls(network, moments)

    def stored(self) -> dict[str, Array]:
        return {key: values.numpy() for key, values in self.moments.items()}

    def step(self, number: int, rate: float) -> None:
        """Uses up the gradients. Steps count from 1."""
        weights = self.network.weights
        norm = torch.nn.utils.clip_grad_norm_(weights.values(), _LARGEST_NORM)
        rate *= min(1, number / _WARM_UP)
        with torch.no_grad():
            for name, values in weights.items():
                if torch.isfinite(norm):
                    values.mul_(1 - rate * _DECAY).sub_(self._direction(name, number), alpha=rate)
                values.grad = None

    def _direction(self, name: str, number: int) -> Tensor:
        """Its entries are about 0.2 in size, whichever rule gives it."""
        gradient = self.network.weights[name].grad
        mean = self.moments[f"mean/{name}"].lerp_(gradient, 1 - _MOMENTUM)
        if gradient.ndim == 2 and name != "output":
            return 0.2 * max(gradient.shape) ** 0.5 * _orthogonalised(gradient.lerp(mean, _MOMENTUM))
        square = self.moments[f"square/{name}"].lerp_(gradient.square(), 1 - _VARIANCE_MEMORY)
        return mean / (1 - _MOMENTUM**number) / ((square / (1 - _VARIANCE_MEMORY**number)).sqrt() + 1e-9)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Draws every singular value to about 1."""
    tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    linear, cubic, quintic = _NEWTON_SCHULZ
    for _ in range(5):
        gram = wide @ wide.T
        wide = linear * wide + (cubic * gram + quintic * gram @ gram) @ wide
    return wide.T if tall else wide
