"""Other libraries' separators, entered as any plug-in is. docs/leaderboard.md explains their settings."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bss.base.arrays import Array
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.demixing import determined, projected_back
from bss.methods.options import Count, Iterations, Window
from bss.methods.problem import Problem

_PRA = ("pyroomacoustics",)


def _analysis(problem: Problem, window: float) -> Analysis:
    # The peers raise on an empty band or on digital silence; noise 100 dB down fills both.
    dithered = problem.mixture + 1e-5 * problem.rng.standard_normal(problem.mixture.shape)
    return Analysis.overlapping(dithered, problem.fs, window)


@contextmanager
def _global_seed(rng: np.random.Generator) -> Iterator[None]:
    """pyroomacoustics draws from NumPy's global generator."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def _frames_first(problem: Problem, stft: Analysis) -> Array:
    return determined(stft.coefficients, problem.n_sources).transpose(2, 0, 1).copy()


def _projected_back(stft: Analysis, outputs: Array) -> Array:
    return stft.signals(projected_back(stft.coefficients, outputs.transpose(1, 2, 0)))


@recipe("pra-auxiva", packages=_PRA)
def pra_auxiva(problem: Problem, *, iterations: Iterations = 50, window: Window = 0.128) -> Array:
    """pyroomacoustics' AuxIVA with the Laplace model."""
    from pyroomacoustics.bss import auxiva

    stft = _analysis(problem, window)
    return _projected_back(stft, auxiva(_frames_first(problem, stft), n_iter=iterations, proj_back=False))


@recipe("pra-ilrma", packages=_PRA)
def pra_ilrma(problem: Problem, *, iterations: Iterations = 50, components: Count = 2, window: Window = 0.128) -> Array:
    """pyroomacoustics' ILRMA."""
    from pyroomacoustics.bss import ilrma

    stft = _analysis(problem, window)
    with _global_seed(problem.rng):
        outputs = ilrma(_frames_first(problem, stft), n_iter=iterations, n_components=components, proj_back=False)
    return _projected_back(stft, outputs)


@recipe("pra-fastmnmf2", packages=_PRA)
def pra_fastmnmf2(
    problem: Problem, *, iterations: Iterations = 100, components: Count = 8, window: Window = 0.128
) -> Array:
    """pyroomacoustics' FastMNMF2."""
    from pyroomacoustics.bss import fastmnmf2

    stft = _analysis(problem, window)
    x = stft.coefficients.transpose(2, 0, 1)
    with _global_seed(problem.rng):
        images = fastmnmf2(x, problem.n_sources, iterations, components, mic_index="all")
    return stft.signals(images.transpose(3, 2, 0, 1))


@recipe("ssspy-cacgmm", packages=("ssspy",))
def ssspy_cacgmm(problem: Problem, *, iterations: Iterations = 50, window: Window = 0.128) -> Array:
    """ssspy's cACGMM, with its masks applied to every channel."""
    from ssspy.bss.cacgmm import CACGMM

    stft = _analysis(problem, window)
    model = CACGMM(n_sources=problem.n_sources, record_loss=False, rng=problem.rng)
    model(stft.coefficients.transpose(1, 0, 2), n_iter=iterations)
    return stft.masked(model.posterior)
