"""Multichannel NMF and demixing

Means of a whole `bss.separate` on 10 s of stereo. Each pair has the same transform size, components and iterations,
and starts without any clustering. `auxiva` and `ilrma` run 50 iterations on `determined-speech`. `fastmnmf` runs 100 on
the four mixtures of `speech-rooms` with female talkers at 1 m, and `mnmf-mm` runs 10 on the first two of them. The
FastMNMF2 peer runs here on our sine window at half overlap; on the leaderboard it has twice as many frames.
"""

from collections.abc import Iterator

import numpy as np

import bss
from benchmarks.measuring import Row, scenes_of, scored_comparison, time_and_sdr
from bss.base.arrays import Array
from bss.methods.analysis import Analysis


@bss.method("equal-size-fastmnmf2")
def _fastmnmf2(problem: bss.Problem, *, iterations: int = 100) -> Array:
    from pyroomacoustics.bss import fastmnmf2

    stft = Analysis.of(problem, "stft", 0.128)
    np.random.seed(0)  # noqa: NPY002 (the peer draws from the global generator)
    images = fastmnmf2(stft.coefficients.transpose(2, 0, 1), problem.n_sources, iterations, 8, mic_index="all")
    return stft.signals(images.transpose(3, 2, 0, 1))


@bss.method("equal-size-gauss-mnmf")
def _gauss_mnmf(problem: bss.Problem, *, iterations: int = 10) -> Array:
    from ssspy.bss.mnmf import GaussMNMF

    stft = Analysis.of(problem, "stft", 0.128)
    x, channels = stft.coefficients.transpose(1, 0, 2), []
    model = GaussMNMF(10, problem.n_sources, record_loss=False, rng=problem.rng)
    channels.append(model(x, n_iter=iterations))
    for model.reference_id in range(1, len(x)):
        channels.append(model.separate(x))
    return stft.signals(np.stack(channels, axis=2))


def run() -> Iterator[list[Row]]:
    rooms = list(scenes_of("speech-rooms", distance=1.0, signals="female"))
    offices = list(scenes_of("determined-speech"))
    short = {"iterations": 10, "start": "random"}
    cases = [
        ("mnmf-mm", short, "equal-size-gauss-mnmf", "ssspy's GaussMNMF", rooms[:2], 50),
        ("fastmnmf", {"start": "random"}, "equal-size-fastmnmf2", "pyroomacoustics' FastMNMF2", rooms, 10),
        ("auxiva", {}, "pra-auxiva", "pyroomacoustics' AuxIVA", offices, 3),
        ("ilrma", {}, "pra-ilrma", "pyroomacoustics' ILRMA", offices, 3),
    ]
    yield [
        scored_comparison(f"`{ours}`", title, time_and_sdr(scenes, ours, **options), time_and_sdr(scenes, peer), target)
        for ours, options, peer, title, scenes, target in cases
    ]
