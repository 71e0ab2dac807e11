"""Other libraries' separators, entered as any plug-in is. docs/peers.md explains their settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.methods.demixing import determined, projected_back
from bss.methods.options import Count, Iterations, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.methods.ssspy_alignment import aligned
from bss.recording.problem import Problem
from bss.transforms.stft import Stft, sine_window

Overlap = Literal[50, 75]  # Per cent of a frame.

_PRA = ("pyroomacoustics",)


class _HannStft(Stft):
    """Hann's window at any overlap, with the least-squares inverse, as in the peers' examples."""

    @property
    def _window(self) -> Array:
        window = sine_window(self.length) ** 2
        return np.asarray(window / np.linalg.norm(window))

    def synthesise(self, coefficients: Array, samples: int) -> Array:
        ripple = self.hop * (self._window.reshape(-1, self.hop) ** 2).sum(0)
        return np.asarray(super().synthesise(coefficients, samples) / np.resize(ripple, samples)[:, None])


def _analysis(problem: Problem, window: float, overlap: Overlap) -> Spectrogram:
    # The peers raise on an empty band or on digital silence; noise 100 dB down fills both.
    dithered = problem.mixture + 1e-5 * problem.rng.standard_normal(problem.mixture.shape)
    return Spectrogram(dithered, _HannStft.lasting(window, problem.fs, 100 // (100 - overlap)))


@contextmanager
def _global_seed(rng: np.random.Generator) -> Iterator[None]:
    """pyroomacoustics draws from NumPy's global generator."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def _frames_first(problem: Problem, spectrogram: Spectrogram) -> Array:
    return determined(spectrogram.coefficients, problem.n_sources).transpose(2, 0, 1).copy()


def _projected_back(spectrogram: Spectrogram, outputs: Array) -> Array:
    return spectrogram.signals(projected_back(spectrogram.coefficients, outputs.transpose(1, 2, 0)))


@recipe("pra-auxiva", packages=_PRA)
def pra_auxiva(
    problem: Problem, *, iterations: Iterations = 50, window: Window = 0.192, overlap: Overlap = 75
) -> Array:
    """pyroomacoustics' AuxIVA. A third-party baseline, for at least as many microphones as sources."""
    from pyroomacoustics.bss import auxiva

    stft = _analysis(problem, window, overlap)
    return _projected_back(stft, auxiva(_frames_first(problem, stft), n_iter=iterations, proj_back=False))


@recipe("pra-ilrma", packages=_PRA)
def pra_ilrma(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    components: Count = 2,
    window: Window = 0.192,
    overlap: Overlap = 75,
) -> Array:
    """pyroomacoustics' ILRMA. A third-party baseline, for at least as many microphones as sources."""
    from pyroomacoustics.bss import ilrma

    stft = _analysis(problem, window, overlap)
    with _global_seed(problem.rng):
        outputs = ilrma(_frames_first(problem, stft), n_iter=iterations, n_components=components, proj_back=False)
    return _projected_back(stft, outputs)


@recipe("pra-fastmnmf2", packages=_PRA)
def pra_fastmnmf2(
    problem: Problem,
    *,
    iterations: Iterations = 100,
    components: Count = 8,
    window: Window = 0.128,
    overlap: Overlap = 75,
) -> Array:
    """pyroomacoustics' FastMNMF2. A third-party baseline for `fastmnmf`, with any number of sources."""
    from pyroomacoustics.bss import fastmnmf2

    stft = _analysis(problem, window, overlap)
    x = stft.coefficients.transpose(2, 0, 1)
    with _global_seed(problem.rng):
        images = fastmnmf2(x, problem.n_sources, iterations, components, mic_index="all")
    return stft.signals(images.transpose(3, 2, 0, 1))


@recipe("ssspy-cacgmm", packages=("ssspy",))
def ssspy_cacgmm(
    problem: Problem,
    *,
    iterations: Iterations = 50,
    passes: Count = 100,
    window: Window = 0.128,
    overlap: Overlap = 75,
) -> Array:
    """ssspy's cACGMM, with its masks on every channel. A third-party baseline for any number of talkers."""
    from ssspy.bss.cacgmm import CACGMM

    stft = _analysis(problem, window, overlap)
    model = CACGMM(n_sources=problem.n_sources, permutation_alignment=False, record_loss=False, rng=problem.rng)
    model(stft.coefficients.transpose(1, 0, 2), n_iter=iterations)
    return stft.masked(aligned(model.posterior, passes))
