"""`learned`: `auto`'s start, then EM with the trained spectral model. docs/methods/learned.md is its model card."""

import logging

import numpy as np

from bss.audio.files import resample
from bss.base.arrays import Array
from bss.gaussian.neural.network import Network
from bss.gaussian.neural.weights import load_network
from bss.methods.auto.bands import Bands
from bss.methods.auto.doubt import SHORT_SECONDS, hedged
from bss.methods.auto.draft import FRAMES_PER_WINDOW, Draft, first_draft
from bss.methods.auto.neural_pass import RATE, NeuralPass
from bss.methods.blind_starts import blind_directions
from bss.methods.options import Iterations
from bss.methods.recipe import recipe
from bss.methods.recipes.auto import unpanned
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem

_log = logging.getLogger("bss")

_PASSES = ((0.192, 2), (0.256, 4))  # The window in seconds, and the iterations.


@recipe("learned")
def learned(
    problem: Problem, *, iterations: Iterations = 12, background: bool = False, weights: str = "shipped"
) -> Array:
    """The best method for speech: `auto`'s start, then EM in which a small trained network sets the variances."""
    network, bands = load_network(weights), Bands.of(problem)
    directions = blind_directions(bands.low, problem.n_sources - background)
    if directions.is_panned and not background:
        return unpanned(problem, 2 * iterations)
    draft = first_draft(bands.low, directions, iterations, "nothing", background)
    images, agreement_db = draft.images, np.inf
    if not draft.refinement.turns:  # Between turns, the network finds nothing to mend.
        images, agreement_db = _refined(draft, bands.low.fs, network)
    if draft.seconds < SHORT_SECONDS:  # Its passes agree even when they are wrong, and it was not trained on so little.
        agreement_db = -np.inf
    images[: draft.sources] = hedged(images[: draft.sources], draft.decisive, draft.refinement.noise)
    return bands.joined(draft.delivered(images, agreement_db))


def _refined(draft: Draft, fs: int, network: Network) -> tuple[Array, float]:
    """The images, changed in the network's band alone, and how well the last two passes agree there."""
    _log.info("learned: EM with a network trained on %s", network.trained_on or "unstated data")
    rate = min(fs, RATE)
    passes = [np.stack([resample(image, fs, rate) for image in draft.images])]
    mixture = passes[0].sum(0)
    for window, iterations in _PASSES:
        spectrogram = Spectrogram.overlapping(mixture, rate, min(window, draft.seconds / FRAMES_PER_WINDOW))
        passes.append(
            NeuralPass.begun(spectrogram, passes[-1], network, draft.refinement.noise).advanced(iterations).images()
        )
    images = draft.images.copy()
    for image, change in zip(images, passes[-1] - passes[0], strict=True):
        raised = resample(change, rate, fs)[: len(image)]
        image[: len(raised)] += raised
    return draft.clustering.completed(images), draft.agreement(passes[-2], passes[-1])
