"""What follows the first pass: another pass with another window in `auto`, and the network's passes in `learned`.

Each returns (sources, samples, channels) images, and how well its last two passes agree, in dB.
"""

import logging

import numpy as np

from bss.audio.files import resample
from bss.base.arrays import Array
from bss.gaussian.neural.network import Network
from bss.methods.auto.doubt import agreement
from bss.methods.auto.draft import Draft, affordable_window
from bss.methods.auto.neural_pass import RATE, NeuralPass
from bss.methods.spectrogram import Spectrogram

_log = logging.getLogger("bss")

_NETWORK_PASSES = ((0.192, 2), (0.256, 4))  # The window in seconds, and the iterations.


def with_second_pass(draft: Draft) -> tuple[Array, float]:
    """The two passes err differently, so their mean is better than either."""
    again = draft.refinement.second_pass(draft.second, draft.images)
    return (draft.images + again) / 2, agreement(draft.images[: draft.sources], again[: draft.sources])


def with_network(draft: Draft, network: Network) -> tuple[Array, float]:
    """Changes the images in the network's band alone."""
    _log.info("learned: EM with a network trained on %s", network.trained_on or "unstated data")
    rate = min(draft.fs, RATE)
    passes = [np.stack([resample(image, draft.fs, rate) for image in draft.images])]
    mixture = passes[0].sum(0)
    for window, iterations in _NETWORK_PASSES:
        spectrogram = Spectrogram.overlapping(mixture, rate, affordable_window(window, draft.seconds))
        begun = NeuralPass.begun(spectrogram, passes[-1], network, draft.refinement.noise)
        passes.append(begun.advanced(iterations).images())
    images = draft.images.copy()
    for image, change in zip(images, passes[-1] - passes[0], strict=True):
        raised = resample(change, rate, draft.fs)[: len(image)]
        image[: len(raised)] += raised
    return draft.clustering.completed(images), agreement(passes[-2][: draft.sources], passes[-1][: draft.sources])
