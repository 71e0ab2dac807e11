"""Multichannel NMF and demixing

Means of a whole `bss.separate` on 10 s of stereo. `auxiva` and `ilrma` run on `determined-speech`, `fastmnmf` on the
four mixtures of `speech-rooms` with female talkers at 1 m, and `mnmf-mm` on the first two of those.

The first table has every method at its defaults, as on the leaderboard, so the two of a pair do different work. In the
second, each pair has the same transform size, components and iterations, and starts without any clustering.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bss
from benchmarks.measuring import Row, measured, scenes_of, scored_comparison
from bss.base.arrays import Array
from bss.methods.spectrogram import Spectrogram
from bss.scenes.scene import Scene

# For each of our methods: its peer, the peer's title, and how many times faster ours should be.
_PEERS = {
    "mnmf-mm": ("equal-size-gauss-mnmf", "ssspy's GaussMNMF", 50),
    "fastmnmf": ("pra-fastmnmf2", "pyroomacoustics' FastMNMF2", 10),
    "auxiva": ("pra-auxiva", "pyroomacoustics' AuxIVA", 3),
    "ilrma": ("pra-ilrma", "pyroomacoustics' ILRMA", 3),
}


@bss.method("equal-size-gauss-mnmf")
def _gauss_mnmf(problem: bss.Problem, *, iterations: int = 10, components: int = 10, window: float = 0.128) -> Array:
    from ssspy.bss.mnmf import GaussMNMF

    spectrogram = Spectrogram.of(problem, "stft", window)
    x, channels = spectrogram.coefficients.transpose(1, 0, 2), []
    model = GaussMNMF(components, problem.n_sources, record_loss=False, rng=problem.rng)
    channels.append(model(x, n_iter=iterations))
    for model.reference_id in range(1, len(x)):
        channels.append(model.separate(x))
    return spectrogram.signals(np.stack(channels, axis=2))


def _at_defaults(method: str, scenes: list[Scene]) -> Row:
    peer, title, target = _PEERS[method]
    return scored_comparison(f"`{method}`", title, measured(scenes, method), measured(scenes, peer), target)


def _at_equal_work(method: str, scenes: list[Scene], overlap: int | None, **options: Any) -> Row:
    """The peer takes our method's settings. `overlap` is that of our method's frames, if the peer must be told."""
    peer, title, target = _PEERS[method]
    ours = measured(scenes, method, **options)
    shared = {name: ours.settings[name] for name in ("iterations", "components", "window") if name in ours.settings}
    if overlap:
        shared["overlap"] = overlap
    return scored_comparison(f"`{method}`", title, ours, measured(scenes, peer, **shared), target)


def run() -> Iterator[list[Row]]:
    rooms = list(scenes_of("speech-rooms", distance=1.0, signals="female"))
    offices = list(scenes_of("determined-speech"))
    yield [_at_defaults("fastmnmf", rooms), _at_defaults("auxiva", offices), _at_defaults("ilrma", offices)]
    yield [
        _at_equal_work("mnmf-mm", rooms[:2], overlap=None, iterations=10, start="random"),
        _at_equal_work("fastmnmf", rooms, overlap=50, start="random"),
        _at_equal_work("auxiva", offices, overlap=75),
        _at_equal_work("ilrma", offices, overlap=75),
    ]
