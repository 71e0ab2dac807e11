"""A round follows two examples through EM, and learns from each call of the network on the way.

So the network meets the states that it has brought about itself. No gradient passes from one call to the one before.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bss.base.arrays import Array
from bss.methods.auto.neural_pass import RATE, NeuralPass
from bss.methods.spectrogram import Spectrogram
from bss.training.examples import Example
from bss.training.gradient import loss_and_gradient
from bss.training.torch_network import TrainableNetwork

EXAMPLES, CALLS = 2, 3

_WINDOWS = (0.064, 0.096, 0.128, 0.128, 0.128, 0.128, 0.16, 0.16, 0.16, 0.192, 0.192, 0.192, 0.256)
_WARP = 1.2  # Shifts pitch and formants, which makes more voices of the few that there are.
_NEW_PASS = 0.55


def train_round(
    network: TrainableNetwork, examples: Sequence[Example], rng: np.random.Generator, step: Callable[[int], None]
) -> float:
    """Calls `step` once the gradients of each call are in. Returns the mean gain over the drafts, in dB."""
    paths = [_gains(network, example, rng) for example in examples]
    for call in range(CALLS):
        gains = [next(path) for path in paths]
        step(call)
    return float(np.mean(gains))


def _gains(network: TrainableNetwork, example: Example, rng: np.random.Generator) -> Iterator[float]:
    images: Array = example.draft
    drafted, warp, state = example.compared(images)[0], _WARP ** rng.uniform(-1, 1), None
    while True:
        if state is None or rng.random() < _NEW_PASS:
            spectrogram = Spectrogram.overlapping(example.mixture, RATE, rng.choice(_WINDOWS))
            state = NeuralPass.begun(spectrogram, images, network, example.background, warp)
        state = state.advanced(int(rng.integers(1, 4)))
        loss, gradient, images = loss_and_gradient(state, example)
        network.backward(gradient)
        yield drafted - loss
