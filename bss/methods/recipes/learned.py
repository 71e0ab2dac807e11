"""`learned`: `auto`'s start, then EM with the trained spectral model. docs/methods/learned.md is its model card."""

import numpy as np

from bss.audio.files import resample
from bss.base.arrays import Array
from bss.gaussian.network import load_network
from bss.gaussian.neural.network import Network
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.draft import first_draft
from bss.methods.neural_pass import RATE, NeuralPass
from bss.methods.options import Iterations
from bss.methods.problem import Problem
from bss.methods.recipes.auto import blind_directions, is_panned, unpanned

_WINDOWS = (0.128, 0.192)


@recipe("learned")
def learned(problem: Problem, *, iterations: Iterations = 12, background: bool = False, weights: str = "") -> Array:
    """The best method for speech: `auto`'s start, then EM in which a small trained network sets the variances."""
    network = load_network(weights)
    directions = blind_directions(problem, problem.n_sources - background)
    if is_panned(directions) and not background:
        return unpanned(problem, 2 * iterations)
    draft = first_draft(problem, directions, iterations, "nothing", background)
    return draft.delivered(_refined(problem, draft.images, network, draft.refinement.noise), np.inf)


def _refined(problem: Problem, images: Array, network: Network, noise: bool) -> Array:
    rate = min(problem.fs, RATE)
    before = np.stack([resample(image, problem.fs, rate) for image in images])
    after = before
    for window in _WINDOWS:
        after = (
            NeuralPass.begun(Analysis.overlapping(before.sum(0), rate, window), after, network, noise)
            .advanced(2)
            .images()
        )
    for image, change in zip(images, after - before, strict=True):
        change = resample(change, rate, problem.fs)[: len(image)]
        image[: len(change)] += change
    return images
