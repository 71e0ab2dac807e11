"""The spectral models of `gaussian`: their names, their starts, and their training on examples."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bss.audio.checks import as_samples
from bss.audio.files import read_audio, resample
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.clustering.alignment.permutation import best_orders
from bss.gaussian.model import SpectralModel
from bss.gaussian.spectral.all_pole import Autoregressive, ExcitationFilter, all_pole_fit
from bss.gaussian.spectral.continuity import ContinuousVariances
from bss.gaussian.spectral.external import ExternalVariances
from bss.gaussian.spectral.factorised import Factorised, kullback_leibler
from bss.gaussian.spectral.free import FreeVariances
from bss.gaussian.spectral.states import States
from bss.gaussian.spectral.variational import VariationalFactors, VariationalStates
from bss.methods.nmf_starts import nmf_of

TRAINABLE = ("nmf", "gmm", "scaled-gmm", "hmm", "excitation-filter")


def example_signal(given: Any, fs: int) -> Array | None:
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


def matched_order(powers: Array, training: list[Array | None], rng: np.random.Generator) -> Array:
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


def spectral_start(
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


def with_posteriors(start: SpectralModel, rank: int) -> SpectralModel:
    """One source's model for variational Bayes. A model that has no such form keeps its point estimates."""
    if isinstance(start, Factorised):
        return VariationalFactors.around(start, rank)
    if isinstance(start, States) and start.kind == "gmm" and not start.fixed:
        return VariationalStates.around(start, rank)
    return start
