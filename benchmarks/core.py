"""The scorer and EM

One 10 s stereo mixture of three talkers at 16 kHz. Each time is the least of several calls, but mir_eval's is of one.
Both scorers search all permutations. Both EMs take the same STFT and masks, run 10 iterations, and end with the Wiener
filter. norbert's update leaves out the posterior covariance, so their estimates differ.
"""

import warnings
from collections.abc import Iterator

import norbert
import numpy as np
from mir_eval.separation import bss_eval_images

from benchmarks.measuring import Row, comparison, mean_sdr, talkers, timed
from bss.api.separate import separate
from bss.base.arrays import Array
from bss.gaussian.model import fit
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.masks import parameters_from_masks
from bss.methods.spectrogram import Spectrogram
from bss.metrics.bss_eval import Scorer
from bss.recording.problem import Problem


def run() -> Iterator[list[Row]]:
    scene = talkers()
    images, mixture = scene.images.astype(float), scene.mixture.astype(float)
    estimates = separate(mixture, scene.fs, 3, "cacgmm")
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        theirs, peer_scores = timed(lambda: bss_eval_images(images, estimates))
    scorer = Scorer(images)
    first, further = timed(lambda: Scorer(images)(estimates), 5)[0], timed(lambda: scorer(estimates), 10)[0]
    scores = scorer(estimates)
    difference = np.abs(np.subtract([scores.sdr, scores.isr, scores.sir, scores.sar], peer_scores[:4])).max()
    agreement = {"Largest difference (dB)": f"{difference:.1g}"}
    yield [
        comparison("BSS Eval images", "mir_eval", first, theirs, 20) | agreement,
        comparison("Each further set of estimates", "mir_eval", further, theirs, 150) | agreement,
    ]

    spectrogram = Spectrogram.of(Problem(mixture=mixture, fs=scene.fs, n_sources=3), "stft", 0.064)
    masks, x = spectrogram.shares(estimates), spectrogram.coefficients
    start = np.ascontiguousarray((masks[:, :, None] * x).transpose(3, 1, 2, 0))
    frames_first = np.ascontiguousarray(x.transpose(2, 0, 1))

    def em() -> Array:
        observed = spectrogram.transform.covariances(x)
        covariances, variances = parameters_from_masks(observed, masks)
        return fit(observed, FullRank(covariances), FreeVariances(variances), 10, traced=False).posterior.images(x)

    our_time, our_images = timed(em, 30)
    peer_time, (peer_images, *_) = timed(lambda: norbert.expectation_maximization(start.copy(), frames_first, 10), 3)
    quality = {
        "Our SDR (dB)": f"{mean_sdr(images, spectrogram.signals(our_images)):.2f}",
        "Peer SDR (dB)": f"{mean_sdr(images, spectrogram.signals(peer_images.transpose(3, 1, 2, 0))):.2f}",
    }
    yield [comparison("10 EM iterations", "norbert", our_time, peer_time, 100) | quality]
