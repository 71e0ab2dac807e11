"""The starts of multichannel NMF, which several recipes share."""

from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import SpatialModel, SpectralModel
from bss.gaussian.spatial.diagonalisable import Diagonalisable
from bss.gaussian.spatial.full_rank import FullRank, RiccatiFullRank
from bss.gaussian.spectral.factorised import Nmf, Ntf, Rule, kullback_leibler
from bss.gaussian.spectral.low_rank import LowRank
from bss.initialization.masks import parameters_from_masks
from bss.methods.blind_starts import MaskStart, starting_images
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import loaded
from bss.recording.problem import Problem

Start = Literal["random", MaskStart]
Model = tuple[SpatialModel, SpectralModel]


def nmf_of(powers: Array, components: int, rng: np.random.Generator, rule: Rule = "mm", iterations: int = 20) -> Nmf:
    """Fitted to (J, F, N) powers. A little of each goes to all sources, because a zero could never grow again."""
    powers = powers + 1e-3 * powers.sum(0) + 1e-12
    start = Nmf.random(powers.mean(2), powers.shape[2], components, rng, rule)
    return start.fitted_to(powers, iterations, kullback_leibler)


def random_nmf(problem: Problem, spectrogram: Spectrogram, components: int, rule: Rule = "mm") -> Nmf:
    levels = np.tile(spectrogram.power.mean(1) / problem.n_sources, (problem.n_sources, 1))
    return Nmf.random(levels, spectrogram.power.shape[1], components, problem.rng, rule)


def _start(problem: Problem, spectrogram: Spectrogram, start: Start, components: int, rule: Rule) -> tuple[Array, Nmf]:
    """Spatial covariances of unit trace, and an NMF."""
    if start == "random":
        channels = problem.mixture.shape[1]
        covariances = np.tile(
            np.eye(channels, dtype=complex) / channels, (problem.n_sources, len(spectrogram.power), 1, 1)
        )
        return covariances, random_nmf(problem, spectrogram, components, rule)
    covariances, variances = parameters_from_masks(
        spectrogram.observed, spectrogram.shares(starting_images(problem, start))
    )
    return covariances, nmf_of(variances, components, problem.rng, rule)


def full_rank_model(
    problem: Problem, spectrogram: Spectrogram, rule: Rule, start: Start, components: int, shared: bool
) -> Model:
    covariances, nmf = _start(problem, spectrogram, start, components, rule)
    latent = components * (problem.n_sources if shared else 1)
    spatial = RiccatiFullRank(covariances) if rule == "mm" else FullRank(covariances, step_size=1 / latent)
    return spatial, Ntf.pooling(nmf) if shared else nmf


def diagonalisable_model(
    problem: Problem, spectrogram: Spectrogram, start: Start, components: int
) -> tuple[Diagonalisable, LowRank]:
    covariances, nmf = _start(problem, spectrogram, start, components, "mm")
    sources, bins, channels, _ = covariances.shape
    if start == "random":  # Each channel favours some of the sources, in turn.
        turns = np.arange(max(sources, channels))
        gains, demixing = np.full((sources, channels), 1e-2), np.tile(np.eye(channels), (bins, 1, 1))
        gains[turns % sources, turns % channels] = 1
    else:  # The generalised eigenvectors of the first source against the rest, which sort alike at all frequencies.
        whitening = np.linalg.inv(np.linalg.cholesky(loaded(covariances[1:].sum(0), 1e-6)))
        axes = np.linalg.eigh(whitening @ covariances[0] @ whitening.conj().swapaxes(1, 2))[1]
        demixing = axes.conj().swapaxes(1, 2) @ whitening
        diagonals = np.einsum("fma,jfab,fmb->jfm", demixing, covariances, demixing.conj()).real
        demixing, gains = demixing / np.sqrt(diagonals.sum(0))[:, :, None], (diagonals / diagonals.sum(0)).mean(1)
    return Diagonalisable(demixing, gains, free_gains=True), LowRank.of(nmf)
