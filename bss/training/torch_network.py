"""The function of `bss.gaussian.neural.network` in PyTorch, which gives its gradient."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from bss.base.arrays import Array
from bss.gaussian.neural.network import BLOCKS, EPSILON, PATCH_FRAMES, WIDTH, Network, bins, patches, shapes

Tensor = Any


def random_network(seed: int) -> Network:
    """Its outputs are zero, so training starts from plain smoothed EM."""
    rng = np.random.default_rng(seed)
    gains = {"position": 2.0, "frequency": 1.5, "time": 0.4, "bias": 0.0, "output": 0.0}
    weights = {}
    for name, shape in shapes().items():
        gain = gains.get(name.rpartition(".")[2], 1.0)
        weights[name] = (gain / np.sqrt(shape[0]) * rng.standard_normal(shape)).astype(np.float32)
    return Network(weights)


def fastest_type() -> Any:
    """bfloat16 is twice as fast on a processor that has it, and many times slower elsewhere."""
    has_it = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    return torch.bfloat16 if has_it else torch.float32


@dataclass
class TrainableNetwork:
    """Is called like a `Network`. `backward` then adds the gradient of that call to the weights'."""

    weights: dict[str, Tensor]
    dtype: Any = torch.float32
    _outputs: Tensor = field(default=None, repr=False)

    @classmethod
    def of(cls, network: Network, dtype: Any = torch.float32) -> "TrainableNetwork":
        return cls({name: torch.tensor(values, requires_grad=True) for name, values in network.weights.items()}, dtype)

    def frozen(self, trained_on: str = "") -> Network:
        return Network({name: values.detach().numpy().copy() for name, values in self.weights.items()}, trained_on)

    def __call__(self, features: Array) -> Array:
        weights = {name: values.to(self.dtype) for name, values in self.weights.items()}
        state = torch.from_numpy(patches(features)).to(self.dtype) @ weights["input"] + weights["position"]
        for number, (row_step, frame_step, pooled) in enumerate(BLOCKS):
            own = _normalised(state)
            both = _convolved(own, weights[f"{number}.frequency"], (3, 1), (row_step, 1))
            both += functional.linear(_mean(own, pooled), weights[f"{number}.mean"].T, weights[f"{number}.bias"])
            state = state + _convolved(functional.glu(both), weights[f"{number}.time"], (1, 3), (1, frame_step))
        self._outputs = (_normalised(state) @ weights["output"]).float()
        return bins(self._outputs.detach().numpy(), features.shape[2])

    def backward(self, gradient: Array) -> None:
        """`gradient` is that of the loss with respect to the last call's outputs."""
        padded = np.pad(gradient, ((0, 0), (0, 0), (0, -gradient.shape[2] % PATCH_FRAMES), (0, 0)))
        self._outputs.backward(torch.from_numpy(patches(padded.astype(np.float32))))


def _mean(values: Tensor, axis: int) -> Tensor:
    return values.sum(axis, keepdim=True) / values.shape[axis]


def _normalised(state: Tensor) -> Tensor:
    return functional.layer_norm(state, (WIDTH,), eps=EPSILON)


def _convolved(values: Tensor, matrix: Tensor, taps: tuple[int, int], steps: tuple[int, int]) -> Tensor:
    kernel = matrix.reshape(*taps, values.shape[-1], -1).permute(3, 2, 0, 1)
    padding = tuple(step * (count // 2) for step, count in zip(steps, taps, strict=True))
    return functional.conv2d(values.permute(0, 3, 1, 2), kernel, padding=padding, dilation=steps).permute(0, 2, 3, 1)
