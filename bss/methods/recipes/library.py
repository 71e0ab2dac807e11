"""Any spatial model with any spectral one, as the survey of Ozerov and Kameoka describes, and named examples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, get_args

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import InputError, unknown
from bss.gaussian.model import SpectralModel, fit
from bss.gaussian.neural.weights import load_network
from bss.gaussian.per_source import SpectralPerSource
from bss.gaussian.spatial.demixing import Demixing
from bss.gaussian.spatial.filters import MixingFilters
from bss.gaussian.spectral.free import FreeVariances
from bss.gaussian.spectral.neural import NeuralVariances
from bss.initialization.masks import parameters_from_masks
from bss.methods.blind_starts import MaskStart, starting_images
from bss.methods.demixing import affordable_taps, determined, filtered_back
from bss.methods.library.spatial import covariance_start, filter_start, rank_in
from bss.methods.library.spectral import (
    TRAINABLE,
    example_signal,
    matched_order,
    spectral_start,
    with_posteriors,
)
from bss.methods.nmf_starts import nmf_of
from bss.methods.options import Bounds, Count, Iterations, Window
from bss.methods.recipe import recipe
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem
from bss.transforms.covariance import local_average

SpatialName = Literal["full-rank", "fixed", "rank-1", "rank-2", "direction-kernels", "direction-mixture", "demixing"]
SpectralName = Literal["free", "nmf", "gmm", "scaled-gmm", "hmm", "ar", "excitation-filter", "continuous", "neural"]
Criterion = Literal["likelihood", "euclidean", "variational"]


@recipe("gaussian")
def gaussian(
    problem: Problem,
    *,
    spatial: Any = "full-rank",
    spectral: Any = "nmf",
    taps: Annotated[int, Bounds(0, 50)] = 0,
    examples: Any = None,
    weights: str = "",
    criterion: Criterion = "likelihood",
    components: Count = 16,
    order: Count = 30,
    iterations: Iterations = 10,
    start: MaskStart = "delays",
    window: Window = 0.128,
) -> Array:
    """A spatial and a spectral model of your choice, for all sources or for each. For comparing models."""
    spatials = _for_each("spatial", spatial, problem.n_sources, get_args(SpatialName))
    spectrals = _for_each("spectral", spectral, problem.n_sources, get_args(SpectralName))
    recordings = [example_signal(one, problem.fs) for one in _for_each("examples", examples, problem.n_sources)]
    _check_models(spatials, spectrals, recordings, weights)
    _check_criterion(criterion, spatials, spectrals, plain=examples is None and not taps)
    euclidean, variational, ranks = criterion == "euclidean", criterion == "variational", tuple(map(rank_in, spatials))

    spectrogram = Spectrogram.of(problem, "stft", window)
    # That criterion suits magnitudes better than powers.
    observed = spectrogram.observed / np.sqrt(spectrogram.power[:, None] + TINY) if euclidean else spectrogram.observed
    covariances, powers = parameters_from_masks(observed, spectrogram.shares(starting_images(problem, start)))
    powers += 1e-3 * powers.sum(0)
    training = [None if one is None else spectrogram.alike(one).power + 1e-8 for one in recordings]
    matched = matched_order(powers, training, problem.rng)
    covariances, powers = covariances[matched], powers[matched]

    spectral_model: SpectralModel
    if spectrals[0] == "neural":
        spectral_model = NeuralVariances.of(powers, spectrogram.frequencies, load_network(weights))
    elif euclidean:
        spectral_model = nmf_of(powers, components, problem.rng) if spectrals[0] == "nmf" else FreeVariances(powers)
    else:
        choices = zip(spectrals, powers, training, strict=True)
        parts = [spectral_start(*one, components, order, problem.rng) for one in choices]
        spectral_model = SpectralPerSource(tuple(map(with_posteriors, parts, ranks) if variational else parts))

    if spatials[0] == "demixing":
        return _demixed(spectrogram, powers, spectral_model, taps, iterations)
    if any(ranks):
        spatial_model = filter_start(spectrogram, ranks, covariances, taps, variational)
    else:
        spatial_model = covariance_start(problem, spectrogram, spatials, covariances, taps, euclidean)
    if isinstance(spatial_model, MixingFilters) and isinstance(spectral_model, SpectralPerSource):
        spectral_model = replace(spectral_model, shares_e_step=True)  # The E-step is nearly all the cost.
    return spectrogram.filtered(fit(observed, spatial_model, spectral_model, iterations, traced=False).posterior)


def _demixed(spectrogram: Spectrogram, powers: Array, spectral: SpectralModel, taps: int, iterations: int) -> Array:
    mixture = determined(spectrogram.coefficients, len(powers))
    taps = affordable_taps(taps, mixture.shape[2], len(powers))
    found = fit(
        spectrogram.observed, Demixing.starting_from(mixture, powers, taps), spectral, iterations, traced=False
    ).spatial
    images = filtered_back(spectrogram.coefficients, found.outputs, taps)
    # Short filters cannot return all that the prediction took out, so the rest is shared by power.
    energies = np.sum(np.abs(images) ** 2, axis=2, keepdims=True) + TINY
    return spectrogram.signals(images + (spectrogram.coefficients - images.sum(0)) * (energies / energies.sum(0)))


def _for_each(option: str, given: Any, sources: int, known: Sequence[str] = ()) -> list[Any]:
    """One choice for all sources, or a list (or text with commas) with one for each."""
    choices = (
        given.split(",") if isinstance(given, str) else list(given) if isinstance(given, list | tuple) else [given]
    )
    if len(choices) not in (1, sources):
        raise InputError(f"the option {option} needs one value, or one for each of the {sources} sources")
    if known:
        choices = [one if callable(one) and option == "spectral" else str(one).strip().lower() for one in choices]
        for name in (one for one in choices if isinstance(one, str) and one not in known):
            if not (option == "spatial" and rank_in(name)):
                raise unknown(f"{option} model", name, known)
    return choices * (sources // len(choices))


def _check_models(spatials: list[str], spectrals: list[Any], recordings: list[Array | None], weights: str) -> None:
    for name, recording in zip(spectrals, recordings, strict=True):
        if recording is not None and name not in TRAINABLE:
            raise InputError(f"examples can train only these spectral models: {', '.join(TRAINABLE)}")
    if any(map(rank_in, spatials)) and not all(map(rank_in, spatials)):
        raise InputError("a spatial model with a number, such as rank-1, must be that of all sources or of none")
    for option, name, choices in (("spatial", "demixing", spatials), ("spectral", "neural", spectrals)):
        if 0 < choices.count(name) < len(choices):
            raise InputError(f"the {option} model {name} must be that of all sources or of none")
    if weights and spectrals[0] != "neural":
        raise InputError("the option weights needs spectral=neural")


def _check_criterion(criterion: Criterion, spatials: list[str], spectrals: list[Any], plain: bool) -> None:
    if criterion == "variational" and not rank_in(spatials[0]):
        raise InputError("the variational criterion needs a spatial model with a number, such as spatial=rank-1")
    if criterion == "euclidean" and not (
        plain
        and set(spatials) in ({"direction-kernels"}, {"full-rank"})
        and set(map(str, spectrals)) in ({"nmf"}, {"free"})
    ):
        raise InputError(
            "the Euclidean criterion needs spatial=direction-kernels or full-rank, spectral=nmf or free, "
            "and no examples or taps"
        )


def _smoothed(power: Array) -> Array:
    return np.asarray(local_average(np.sqrt(power)[:, None], 0.3, 0.15)[:, 0] ** 2)


def _named(name: str, description: str, **choices: Any) -> None:
    def example(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.128) -> Array:
        return gaussian(problem, iterations=iterations, window=window, **choices)

    example.__doc__ = description
    recipe(name)(example)


_named("gmm", "Picks one of a few spectra in each frame. For sources with few, steady sounds.", spectral="gmm")
_named("scaled-gmm", "`gmm` with a gain for each frame. For such sources at a varying level.", spectral="scaled-gmm")
_named("hmm", "`scaled-gmm` whose spectra follow a Markov chain. For sounds that last.", spectral="hmm")
_named("autoregressive", "Fits an all-pole spectrum to each frame. For smooth spectral envelopes.", spectral="ar")
_named(
    "excitation-filter",
    "Shapes excitations by all-pole filters. For voices and pitched instruments.",
    spectral="excitation-filter",
)
_named("external-smoother", "Smooths the variances by a function. Shows how to plug in your own.", spectral=_smoothed)
_named(
    "direction-kernels",
    "NMF with covariances that are sums over directions. For small arrays.",
    spatial="direction-kernels",
)
_named(
    "direction-kernels-euclidean",
    "`direction-kernels` with the Euclidean criterion. For comparing it with the likelihood.",
    spatial="direction-kernels",
    criterion="euclidean",
)
_named(
    "direction-mixture",
    "NMF with a prior around one unknown direction for each source. For point sources at a small array.",
    spatial="direction-mixture",
)


@recipe("oracle-nmf-dictionary", "oracle")
def oracle_nmf_dictionary(problem: Problem, *, iterations: Iterations = 10, components: Count = 16) -> Array:
    """`gaussian` with fixed NMF dictionaries, trained on the true images: the most that such examples can give."""
    assert problem.images is not None, "the oracle track provides the images"
    examples = [image if image.any() else None for image in problem.images]
    return gaussian(problem, examples=examples, iterations=iterations, components=components)
