"""A scene together with `auto`'s first pass on it, at the network's rate. They are stored, as each takes a second."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from bss.audio.files import resample
from bss.base.arrays import TINY, Array
from bss.base.errors import InputWarning
from bss.gaussian.neural.weights import read_arrays, write_arrays
from bss.methods.auto.draft import first_draft
from bss.methods.auto.neural_pass import RATE
from bss.methods.auto.settings import Settings
from bss.methods.blind_starts import blind_directions
from bss.recording.problem import Problem
from bss.scenes.scene import Scene
from bss.training.material import Material, Part

_ITERATIONS = 8
_LEAST_ERROR = 1e-3  # Of a source's power, so that nothing is won beyond 30 dB.


@dataclass(frozen=True)
class Example:
    """`draft` has one more image than `truth` if it gives the noise a class."""

    mixture: Array
    truth: Array
    draft: Array

    @property
    def background(self) -> bool:
        return len(self.draft) > len(self.truth)

    def compared(self, images: Array) -> tuple[float, Array]:
        """The loss, which is the mean image SDR in dB under the best order, negated; and its gradient."""
        count = len(self.truth)
        truth, estimates = self.truth.reshape(count, -1), images[:count].reshape(count, -1)
        powers = np.einsum("js,js->j", truth, truth) + TINY
        errors = np.einsum("js,js->j", estimates, estimates)[:, None] - 2 * estimates @ truth.T + powers
        ratios = errors / powers + _LEAST_ERROR
        own, order = linear_sum_assignment(np.log(ratios))
        slopes = 20 / np.log(10) / count / (ratios[own, order] * powers[order])
        gradient = np.zeros(images.shape)
        gradient[:count] = slopes[:, None, None] * (images[:count] - self.truth[order])
        return float(10 * np.log10(ratios[own, order]).mean()), gradient


def example_path(folder: Path, part: Part, index: int) -> Path:
    return folder / f"{part}-{index + 1}.npz"


def load_example(path: Path) -> Example:
    arrays = read_arrays(path, "a training example")
    return Example(*(arrays[name].astype(float) for name in ("mixture", "truth", "draft")))


def prepare_example(folder: Path, material: Material, seed: int, part: Part, index: int) -> None:
    scene = material.scene(part, index, seed)
    if part == "validation":
        example = drafted(scene, len(scene.images), background=_has_noise(scene))
    else:
        rng = np.random.default_rng([seed, index])
        fewer = len(scene.images) > 2 and rng.random() < 0.2
        example = drafted(
            scene, len(scene.images) - fewer, background=rng.random() < (0.7 if _has_noise(scene) else 0.04)
        )
    arrays = {name: values.astype(np.float32) for name, values in vars(example).items()}
    write_arrays(example_path(folder, part, index), arrays)


def drafted(scene: Scene, sources: int, background: bool) -> Example:
    """Of the scene's first `sources` sources, and its noise."""
    mixture = resample(scene.mixture - scene.images[sources:].sum(0), scene.fs, RATE).astype(float)
    truth = np.stack([resample(image, scene.fs, RATE) for image in scene.images[:sources]])
    level = mixture.std()
    problem = Problem(mixture=mixture / level, fs=RATE, n_sources=sources + background, mic_spacing=scene.mic_spacing)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        draft = first_draft(problem, blind_directions(problem, sources), Settings(_ITERATIONS, background))
    return Example(problem.mixture, truth / level, draft.images)


def _has_noise(scene: Scene) -> bool:
    """More than a microphone's own."""
    return bool((scene.mixture - scene.images.sum(0)).var() > 0.02 * scene.mixture.var())
