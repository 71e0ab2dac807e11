"""The network, in NumPy. `bss.training.torch_network` states the same function in PyTorch.

It cuts each source's features into patches and passes them through gated residual blocks. The sources meet only in
means over all of them, so their number is free, and reordering them reorders the outputs.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.neural.features import FEATURES
from bss.gaussian.neural.grid import CENTRES

OUTPUTS = 2
PATCH_ROWS, PATCH_FRAMES = 4, 2
WIDTH, HIDDEN = 64, 48
EPSILON = 1e-3

# Each block's dilation along frequency and along time, and the axis along which it also sees the mean.
SOURCES, ROWS, FRAMES = range(3)
BLOCKS = (
    *((1, 1, SOURCES), (3, 1, FRAMES), (6, 2, SOURCES), (2, 1, ROWS)),
    *((12, 4, SOURCES), (4, 2, FRAMES), (2, 1, SOURCES), (1, 1, SOURCES)),
)


def shapes() -> dict[str, tuple[int, ...]]:
    """Of all weights. A matrix is (inputs, outputs), and its inputs hold a convolution's three taps in turn."""
    patch = PATCH_ROWS * PATCH_FRAMES
    block = {
        "frequency": (3 * WIDTH, 2 * HIDDEN),
        "mean": (WIDTH, 2 * HIDDEN),
        "bias": (2 * HIDDEN,),
        "time": (3 * HIDDEN, WIDTH),
    }
    return {
        "input": (patch * FEATURES, WIDTH),
        "position": (len(CENTRES) // PATCH_ROWS, 1, WIDTH),
        **{f"{number}.{name}": shape for number in range(len(BLOCKS)) for name, shape in block.items()},
        "output": (WIDTH, patch * OUTPUTS),
    }


def patches(values: Array) -> Array:
    """(J, rows, N, K) to (J, fewer rows, fewer frames, more values). The last frame fills up the last patch."""
    sources, rows, frames, _ = values.shape
    if frames % PATCH_FRAMES:
        values = np.pad(values, ((0, 0), (0, 0), (0, -frames % PATCH_FRAMES), (0, 0)), "edge")
    split = values.reshape(sources, rows // PATCH_ROWS, PATCH_ROWS, values.shape[2] // PATCH_FRAMES, PATCH_FRAMES, -1)
    return split.swapaxes(2, 3).reshape(*split.shape[:2], split.shape[3], -1)


def bins(values: Array, frames: int) -> Array:
    """The inverse of `patches`."""
    sources, rows, columns, _ = values.shape
    split = values.reshape(sources, rows, columns, PATCH_ROWS, PATCH_FRAMES, -1).swapaxes(2, 3)
    return split.reshape(sources, rows * PATCH_ROWS, columns * PATCH_FRAMES, -1)[:, :, :frames]


@dataclass(frozen=True)
class Network:
    """`trained_on` says in a few words what data made the weights."""

    weights: Mapping[str, Array]
    trained_on: str = ""

    def __call__(self, features: Array) -> Array:
        """(J, rows, N, FEATURES) to (J, rows, N, OUTPUTS)."""
        state = _product(patches(features), self.weights["input"]) + self.weights["position"]
        for number, block in enumerate(BLOCKS):
            state += self._block(_normalised(state), number, *block)
        return bins(_product(_normalised(state), self.weights["output"]), features.shape[2])

    def _block(self, state: Array, number: int, row_step: int, frame_step: int, pooled: int) -> Array:
        frequency, mean, bias, time = (
            self.weights[f"{number}.{name}"] for name in ("frequency", "mean", "bias", "time")
        )
        context = _product(state.mean(pooled, keepdims=True), mean) + bias
        change = np.empty_like(state)
        for source, own in enumerate(state):  # One source's arrays fit the processor's cache.
            both = _convolved(own, frequency, 0, row_step)
            both += context[0 if pooled == SOURCES else source]
            gates = np.tanh(both[..., HIDDEN:] / 2) + 1  # Twice the logistic function.
            gates *= both[..., :HIDDEN]
            change[source] = _convolved(gates, time / 2, 1, frame_step)
        return change


def _product(values: Array, matrix: Array) -> Array:
    return np.asarray(values.reshape(-1, values.shape[-1]) @ matrix).reshape(*values.shape[:-1], -1)


def _normalised(state: Array) -> Array:
    centred = state - np.einsum("...c->...", state)[..., None] / WIDTH
    centred /= np.sqrt(np.einsum("...c,...c->...", centred, centred)[..., None] / WIDTH + EPSILON)
    return np.asarray(centred)


def _convolved(values: Array, matrix: Array, axis: int, step: int) -> Array:
    """Three taps `step` apart along one axis of (rows, frames, channels), with zeros beyond the ends."""
    earlier, own, later = (_product(values, tap).swapaxes(0, axis) for tap in np.split(matrix, 3))
    own[step:] += earlier[:-step]
    own[:-step] += later[step:]
    return own.swapaxes(0, axis)
