"""A whole training: its rounds, validation, checkpoints and result."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from bss.base.arrays import Array
from bss.base.files import digest
from bss.gaussian.neural.network import Network, shapes
from bss.gaussian.neural.weights import read_arrays, write_arrays
from bss.methods.auto.neural_pass import RATE, NeuralPass
from bss.methods.spectrogram import Spectrogram
from bss.training.examples import Example, example_path, load_example, prepare_example
from bss.training.material import Material, Part
from bss.training.optimiser import Optimiser
from bss.training.rounds import CALLS, EXAMPLES, train_round
from bss.training.torch_network import TrainableNetwork, fastest_type

CURVE_COLUMNS = ("round", "training_gain_db", "validation_gain_db")

_RATE = 4e-3
_DECAYING = 0.7  # The share of the training over which the rate falls to zero.
_VALIDATION_SCENES = 16
_VALIDATIONS = 10
_CHECKPOINT_ROUNDS = 10


@dataclass(frozen=True)
class Training:
    """`work` keeps the examples and the checkpoint, under names that change with all that they depend on."""

    material: Material
    start: Network
    rounds: int
    scenes: int
    seed: int
    work: Path

    @property
    def folder(self) -> Path:
        return self.work / digest([version("bss-bench"), self.material.key, self.seed])

    @property
    def checkpoint(self) -> Path:
        start = [float(values.sum()) for values in self.start.weights.values()]
        return self.folder / f"checkpoint-{digest([self.rounds, self.scenes, start])}.npz"

    def run(self, progress: Callable[[int, int], None], say: Callable[[str], None]) -> tuple[Network, Array]:
        """The network, and the curve. A run that was interrupted goes on, and ends as if it had not been."""
        stored = read_arrays(self.checkpoint, "a checkpoint") if self.checkpoint.exists() else {}
        start = Network({name: stored[name] for name in shapes()}) if stored else self.start
        network = TrainableNetwork.of(start, fastest_type())
        optimiser = Optimiser.of(network, stored)
        gains: list[float] = stored["gains"].tolist() if stored else []
        curve: list[list[float]] = stored["curve"].tolist() if stored else []
        if stored:
            say(f"going on after round {len(gains)} of {self.rounds}")
        for number in range(len(gains) + 1, self.rounds + 1):
            rng = np.random.default_rng([self.seed, number])
            gains.append(train_round(network, self._examples(number), rng, partial(self._step, optimiser, number)))
            if number * _VALIDATIONS // self.rounds > (number - 1) * _VALIDATIONS // self.rounds:
                since = int(curve[-1][0]) if curve else 0
                curve.append([number, float(np.mean(gains[since:])), self._validated(network.frozen())])
                say("round {}: gain {:+.2f} dB in training, {:+.2f} dB in validation".format(*curve[-1]))
            if number % _CHECKPOINT_ROUNDS == 0 or number == self.rounds:
                history = {"gains": np.array(gains), "curve": np.array(curve)}
                write_arrays(self.checkpoint, {**network.frozen().weights, **optimiser.stored(), **history})
            progress(number, self.rounds)
        return network.frozen(), np.array(curve)

    def _step(self, optimiser: Optimiser, number: int, call: int) -> None:
        done = (number - 1) * CALLS + call
        optimiser.step(done + 1, _RATE * min(1, (1 - done / (self.rounds * CALLS)) / _DECAYING))

    def _examples(self, number: int) -> list[Example]:
        """Each scene comes once before any comes again."""
        places = (divmod(place, self.scenes) for place in range((number - 1) * EXAMPLES, number * EXAMPLES))
        indices = (np.random.default_rng([self.seed, epoch]).permutation(self.scenes)[at] for epoch, at in places)
        return [self._example("training", int(index)) for index in indices]

    def _example(self, part: Part, index: int) -> Example:
        path = example_path(self.folder, part, index)
        if not path.exists():
            prepare_example(self.folder, self.material, self.seed, part, index)
        return load_example(path)

    def _validated(self, network: Network) -> float:
        """The mean gain in dB over the drafts, of one pass with two calls."""
        gains = []
        for index in range(min(_VALIDATION_SCENES, self.scenes)):
            example = self._example("validation", index)
            spectrogram = Spectrogram.overlapping(example.mixture, RATE, 0.16)
            images = (
                NeuralPass.begun(spectrogram, example.draft, network, example.background)
                .advanced(2)
                .advanced(2)
                .images()
            )
            gains.append(example.compared(example.draft)[0] - example.compared(images)[0])
        return float(np.mean(gains))
