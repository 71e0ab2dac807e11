"""Any spatial model with any spectral one, as the survey of Ozerov and Kameoka describes, and named examples."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from bss.audio.checks import as_samples
from bss.audio.files import read_audio, resample
from bss.base.arrays import TINY, Array
from bss.base.errors import InputError, unknown
from bss.base.hermitian import principal_vectors
from bss.gaussian.model import SpatialModel, SpectralModel, fit
from bss.gaussian.per_source import CovarianceModel, SpatialPerSource, SpectralPerSource
from bss.gaussian.spatial.directions import DirectionKernels, DirectionMixture, alignments
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank
from bss.gaussian.spatial.rank_one import RankOne
from bss.gaussian.spectral.all_pole import Autoregressive, ExcitationFilter, all_pole_fit
from bss.gaussian.spectral.continuity import ContinuousVariances
from bss.gaussian.spectral.external import ExternalVariances
from bss.gaussian.spectral.factorised import kullback_leibler
from bss.gaussian.spectral.free import FreeVariances
from bss.gaussian.spectral.states import States
from bss.initialization.kernels import direction_kernels
from bss.initialization.masks import parameters_from_masks
from bss.initialization.permutation import best_orders
from bss.methods.analysis import Analysis
from bss.methods.conditioning import recipe
from bss.methods.options import Count, Iterations, Window
from bss.methods.problem import Problem
from bss.methods.recipes.auto import blind_directions
from bss.methods.recipes.clustering import MaskStart, starting_images
from bss.methods.recipes.nmf import nmf_of
from bss.transforms.covariance import local_average

SpatialName = Literal["full-rank", "fixed", "rank-1", "direction-kernels", "direction-mixture"]
SpectralName = Literal["free", "nmf", "gmm", "scaled-gmm", "hmm", "ar", "excitation-filter", "continuous"]
Criterion = Literal["likelihood", "euclidean"]

_TRAINABLE = ("nmf", "gmm", "scaled-gmm", "hmm", "excitation-filter")


@recipe("gaussian")
def gaussian(
    problem: Problem,
    *,
    spatial: Any = "full-rank",
    spectral: Any = "nmf",
    examples: Any = None,
    criterion: Criterion = "likelihood",
    components: Count = 16,
    order: Count = 30,
    iterations: Iterations = 10,
    start: MaskStart = "delays",
    window: Window = 0.128,
) -> Array:
    """A spatial and a spectral model of your choice, for all sources or for each."""
    spatials = _for_each("spatial", spatial, problem.n_sources, get_args(SpatialName))
    spectrals = _for_each("spectral", spectral, problem.n_sources, get_args(SpectralName))
    recordings = [_example(one, problem.fs) for one in _for_each("examples", examples, problem.n_sources)]
    for name, recording in zip(spectrals, recordings, strict=True):
        if recording is not None and name not in _TRAINABLE:
            raise InputError(f"examples can train only these spectral models: {', '.join(_TRAINABLE)}")
    if "rank-1" in spatials and len(set(spatials)) > 1:
        raise InputError("the spatial model rank-1 must be that of all sources or of none")
    euclidean = criterion == "euclidean"
    if euclidean and (
        set(spatials) != {"direction-kernels"}
        or examples is not None
        or set(map(str, spectrals)) not in ({"nmf"}, {"free"})
    ):
        raise InputError(
            "the Euclidean criterion needs spatial=direction-kernels, spectral=nmf or free, and no examples"
        )

    stft = Analysis.of(problem, "stft", window)
    # That criterion suits magnitudes better than powers.
    observed = stft.observed / np.sqrt(stft.power[:, None] + TINY) if euclidean else stft.observed
    covariances, powers = parameters_from_masks(observed, stft.shares(starting_images(problem, start)))
    powers += 1e-3 * powers.sum(0)
    training = [None if one is None else stft.alike(one).power + 1e-8 for one in recordings]
    matched = _matched(powers, training, problem.rng)
    covariances, powers = covariances[matched], powers[matched]
    spectral_model: SpectralModel
    if euclidean:
        spectral_model = nmf_of(powers, components, problem.rng) if spectrals[0] == "nmf" else FreeVariances(powers)
    else:
        choices = zip(spectrals, powers, training, strict=True)
        spectral_model = SpectralPerSource(tuple(_spectral(*one, components, order, problem.rng) for one in choices))
    spatial_model = _spatial(problem, stft, spatials, covariances, euclidean)
    return stft.filtered(fit(observed, spatial_model, spectral_model, iterations, traced=False).posterior)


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
            raise unknown(f"{option} model", name, known)
    return choices * (sources // len(choices))


def _example(given: Any, fs: int) -> Array | None:
    """A file at any rate, or an array at the mixture's; at unit power."""
    if given is None or (isinstance(given, str) and not given.strip()):
        return None
    signal = (
        as_samples(given, "example")
        if isinstance(given, np.ndarray)
        else resample(*read_audio(Path(str(given).strip())), fs)
    )
    if signal.ndim > 2 or len(signal) < fs / 4 or not signal.any():
        raise InputError("an example must be (samples, channels) audio, at least 0.25 s long and not silent")
    return np.asarray(signal.reshape(len(signal), -1) / np.sqrt(np.mean(signal**2)))


def _matched(powers: Array, training: list[Array | None], rng: np.random.Generator) -> Array:
    """The order that gives each example the first estimate that its spectra explain best."""
    gains = np.zeros((len(powers), len(powers)))
    shapes = np.sqrt(powers) / np.sqrt(powers).mean((1, 2), keepdims=True)
    for index, example in enumerate(training):
        if example is not None:
            bases = np.repeat(nmf_of(np.sqrt(example)[None], 16, rng).bases, len(powers), axis=0)
            model = replace(nmf_of(shapes, 16, rng, iterations=0), bases=bases, fixed=True)
            misfit = (shapes * np.log(shapes / model.fitted_to(shapes, 20, kullback_leibler).variances)).mean((1, 2))
            gains[index] = misfit.mean() - misfit
    return np.asarray(best_orders(gains[None])[0]) if gains.any() else np.arange(len(powers))


def _spectral(
    name: Any, power: Array, example: Array | None, components: int, order: int, rng: np.random.Generator
) -> SpectralModel:
    """For one source, from its first (F, N) power. With an example, the templates are learned there and held."""
    lesson, fixed = (power, False) if example is None else (example * power.mean() / example.mean(), True)
    if callable(name):
        return ExternalVariances.of(power, name)
    if name == "free":
        return FreeVariances(power[None])
    if name == "continuous":
        return ContinuousVariances(power[None], ("time",), 2.0, 0.5)
    if name == "ar":
        return Autoregressive(all_pole_fit(power, order)[None], order)
    if name == "nmf":
        nmf = nmf_of(lesson[None], components, rng, "free")
        fresh = replace(nmf, activations=np.ones((1, components, power.shape[1])), fixed=True)
        return fresh.fitted_to(power[None], 20, kullback_leibler) if fixed else nmf
    if name == "excitation-filter":
        pairs = ExcitationFilter.learned(lesson, components, order, rng)
        anew = replace(pairs, activations=np.ones((len(pairs.activations), power.shape[1])), fixed=True)
        return anew.fitted_to(power[None], 20, kullback_leibler) if fixed else pairs
    return replace(States.learned(name, lesson, components, rng), fixed=fixed).towards(power, 1)


def _spatial(problem: Problem, stft: Analysis, names: list[str], covariances: Array, euclidean: bool) -> SpatialModel:
    if names[0] == "rank-1":
        return RankOne.starting_from(principal_vectors(covariances), stft.observed)
    kernels, channels = np.empty(0), covariances.shape[-1]
    if any(name.startswith("direction") for name in names):
        kernels = direction_kernels(problem.geometry, blind_directions(problem, problem.n_sources), stft.frequencies)

    def model(name: str, own: Array) -> CovarianceModel:
        if name == "direction-kernels":
            fits = alignments(own, kernels)
            weights = ((fits - fits.min(1, keepdims=True)) / (np.ptp(fits, axis=1, keepdims=True) + TINY)) ** 16 + 1e-3
            return DirectionKernels(kernels, weights / weights.sum(1, keepdims=True), euclidean)
        if name == "direction-mixture":
            return DirectionMixture(own, 0.7 * kernels + 0.3 * kernels.mean(0), channels + 2)
        return FullRank(own) if name == "full-rank" else FixedCovariances(own)

    if len(set(names)) == 1:
        return model(names[0], covariances)
    return SpatialPerSource(tuple(model(name, own[None]) for name, own in zip(names, covariances, strict=True)))


def _smoothed(power: Array) -> Array:
    return np.asarray(local_average(np.sqrt(power)[:, None], 0.3, 0.15)[:, 0] ** 2)


def _named(name: str, description: str, **choices: Any) -> None:
    def example(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.128) -> Array:
        return gaussian(problem, iterations=iterations, window=window, **choices)

    example.__doc__ = description
    recipe(name)(example)


_named("gmm", "Full-rank covariances, and one of a few spectra in each frame.", spectral="gmm")
_named("scaled-gmm", "`gmm` with a gain for each frame.", spectral="scaled-gmm")
_named("hmm", "`scaled-gmm` whose spectra follow a Markov chain.", spectral="hmm")
_named("autoregressive", "Full-rank covariances, and an all-pole spectrum in each frame.", spectral="ar")
_named(
    "excitation-filter",
    "Full-rank covariances, and excitations shaped by all-pole filters.",
    spectral="excitation-filter",
)
_named(
    "external-smoother", "Full-rank covariances, and variances from a function: a 3 x 3 smoother.", spectral=_smoothed
)
_named(
    "direction-kernels", "NMF variances, and covariances that are sums over directions.", spatial="direction-kernels"
)
_named(
    "direction-kernels-euclidean",
    "`direction-kernels` with the Euclidean criterion.",
    spatial="direction-kernels",
    criterion="euclidean",
)
_named(
    "direction-mixture",
    "NMF variances, and a prior around one unknown direction for each source.",
    spatial="direction-mixture",
)


@recipe("oracle-nmf-dictionary", "oracle")
def oracle_nmf_dictionary(problem: Problem, *, iterations: Iterations = 10, components: Count = 16) -> Array:
    """`gaussian` with fixed NMF dictionaries, trained on the true images: the most that such examples can give."""
    assert problem.images is not None, "the oracle track provides the images"
    examples = [image if image.any() else None for image in problem.images]
    return gaussian(problem, examples=examples, iterations=iterations, components=components)
