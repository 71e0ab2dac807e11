"""Upper bounds: the oracle and semi-blind methods of Duong's thesis (chapter 4)."""

import numpy as np

from bss.acoustics.field import direct_paths, direct_plus_diffuse
from bss.base.arrays import Array
from bss.gaussian.oracle import full_rank_covariances, full_rank_variances, rank_one_variances
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.initialization.known_mixing import binary_mask, lp_minimisation
from bss.methods.options import Iterations, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram, source_geometry, transfer_functions
from bss.numerics.hermitian import loaded, outer
from bss.recording.problem import Problem
from bss.transforms.representation import RepresentationName

_ROUNDING = 1e-10  # Of the mixture's power. Scenes are stored in single precision.


def true_images(problem: Problem, analysis: Spectrogram) -> list[Spectrogram]:
    assert problem.images is not None, "the oracle track provides the images"
    return [analysis.alike(image) for image in problem.images]


def _full_rank_oracle(analysis: Spectrogram, images: list[Spectrogram], covariances: Array) -> Array:
    variances = [full_rank_variances(image.observed, own) for image, own in zip(images, covariances, strict=True)]
    return analysis.filtered(FullRankPosterior(analysis.observed, np.stack(variances), covariances))


def _rank_one_oracle(analysis: Spectrogram, images: list[Spectrogram], vectors: Array) -> Array:
    variances = [rank_one_variances(image.observed, own) for image, own in zip(images, vectors, strict=True)]
    return analysis.filtered(FullRankPosterior(analysis.observed, np.stack(variances), outer(vectors), rank=1))


def _semi_blind(analysis: Spectrogram, covariances: Array, iterations: int, rank: int | None = None) -> Array:
    if rank and len(covariances) < covariances.shape[-1]:  # Too few sources to span the channels.
        covariances = loaded(covariances, 1e-5)
    return analysis.separated(FixedCovariances(covariances, rank), analysis.equal_shares(covariances), iterations)


@recipe("oracle-fullrank", "oracle", mono=True)
def oracle_fullrank(
    problem: Problem, *, representation: RepresentationName = "stft", window: Window = 0.064, noise: bool = False
) -> Array:
    """The Wiener filter with full-rank parameters from the true images: the ceiling of methods with its window.

    With `noise`, whatever the mixture holds beyond the images is modelled as one more source, and is left out.
    """
    analysis = Spectrogram.of(problem, representation, window)
    images = true_images(problem, analysis)
    rest = problem.mixture - sum(image.signal for image in images)
    if noise and rest.var() > _ROUNDING * problem.mixture.var():
        images.append(analysis.alike(rest))
    covariances = np.stack([full_rank_covariances(image.observed) for image in images])
    return _full_rank_oracle(analysis, images, covariances)[: problem.n_sources]


@recipe("oracle-direct-diffuse", "oracle")
def oracle_direct_diffuse(problem: Problem, *, window: Window = 0.064) -> Array:
    """The Wiener filter with true variances and the geometry's covariances: the ceiling of direct+diffuse models."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    covariances = direct_plus_diffuse(source_geometry(problem), spectrogram.frequencies)
    return _full_rank_oracle(spectrogram, true_images(problem, spectrogram), covariances)


@recipe("oracle-rank1", "oracle")
def oracle_rank1(problem: Problem, *, window: Window = 0.064) -> Array:
    """The Wiener filter with true variances and mixing filters: the ceiling of rank-1 models."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return _rank_one_oracle(
        spectrogram, true_images(problem, spectrogram), transfer_functions(problem, spectrogram.frequencies)
    )


@recipe("oracle-anechoic", "oracle")
def oracle_anechoic(problem: Problem, *, window: Window = 0.064) -> Array:
    """The Wiener filter with true variances and direct paths: the ceiling of models that ignore the room."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return _rank_one_oracle(
        spectrogram, true_images(problem, spectrogram), direct_paths(source_geometry(problem), spectrogram.frequencies)
    )


@recipe("oracle-binary-mask", "oracle")
def oracle_binary_mask(problem: Problem, *, window: Window = 0.064) -> Array:
    """Gives each bin to the source that fits the true images best: the ceiling of `binary-mask`."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    truth = np.stack([image.coefficients for image in true_images(problem, spectrogram)])
    return spectrogram.signals(
        binary_mask(spectrogram.coefficients, transfer_functions(problem, spectrogram.frequencies), truth)
    )


@recipe("oracle-ratio-mask", "oracle", mono=True)
def oracle_ratio_mask(problem: Problem, *, window: Window = 0.128) -> Array:
    """The ideal ratio mask, by each true image's and the noise's power: the usual reference for masking methods."""
    assert problem.images is not None, "the oracle track provides the images"
    spectrogram = Spectrogram.overlapping(problem.mixture, problem.fs, window)
    noise = problem.mixture - problem.images.sum(0)
    return spectrogram.masked(spectrogram.shares(np.concatenate([problem.images, noise[None]]))[:-1])


@recipe("oracle-l1", "oracle")
def oracle_l1(problem: Problem, *, window: Window = 0.064) -> Array:
    """Inverts the true mixing filters for the best sources in each bin: the ceiling of `l1`, `lp` and `ssdp`."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    truth = np.stack([image.coefficients for image in true_images(problem, spectrogram)])
    return spectrogram.signals(
        lp_minimisation(spectrogram.coefficients, transfer_functions(problem, spectrogram.frequencies), truth=truth)
    )


@recipe("semi-blind-fullrank", "semi-blind")
def semi_blind_fullrank(
    problem: Problem,
    *,
    iterations: Iterations = 10,
    representation: RepresentationName = "stft",
    window: Window = 0.064,
) -> Array:
    """Estimates only the variances, given true full-rank covariances: what a perfect spatial estimate would give."""
    assert problem.spatial_covariances is not None, "the semi-blind track provides the covariances"
    return _semi_blind(Spectrogram.of(problem, representation, window), problem.spatial_covariances, iterations)


@recipe("semi-blind-direct-diffuse", "semi-blind")
def semi_blind_direct_diffuse(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """Estimates only the variances, given the geometry's direct+diffuse covariances. For testing that model."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return _semi_blind(spectrogram, direct_plus_diffuse(source_geometry(problem), spectrogram.frequencies), iterations)


@recipe("semi-blind-rank1", "semi-blind")
def semi_blind_rank1(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """Estimates only the variances, given the true mixing filters: what `rank1` would give if it found them."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return _semi_blind(spectrogram, outer(transfer_functions(problem, spectrogram.frequencies)), iterations, rank=1)


@recipe("semi-blind-anechoic", "semi-blind")
def semi_blind_anechoic(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.064) -> Array:
    """Estimates only the variances, given the direct paths. Shows the cost of ignoring the room."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return _semi_blind(
        spectrogram, outer(direct_paths(source_geometry(problem), spectrogram.frequencies)), iterations, rank=1
    )


@recipe("semi-blind-binary-mask", "semi-blind")
def semi_blind_binary_mask(problem: Problem, *, window: Window = 0.064) -> Array:
    """Gives each bin to the nearest true mixing filter: what `binary-mask` would give if it found them."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return spectrogram.signals(
        binary_mask(spectrogram.coefficients, transfer_functions(problem, spectrogram.frequencies))
    )


@recipe("semi-blind-l1", "semi-blind")
def semi_blind_l1(problem: Problem, *, window: Window = 0.064) -> Array:
    """Minimises each bin's l1 norm with the true mixing filters: what `l1` would give if it found them."""
    spectrogram = Spectrogram.of(problem, "stft", window)
    return spectrogram.signals(
        lp_minimisation(spectrogram.coefficients, transfer_functions(problem, spectrogram.frequencies))
    )
