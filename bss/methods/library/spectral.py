"""The spectral factories that are too long for a row of the table, and the training on examples.

A factory's `example` is the (F, N) power of a recording, on which its templates are learned and then held.
"""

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
from bss.gaussian.neural.weights import load_network
from bss.gaussian.spectral.all_pole import Autoregressive, ExcitationFilter, all_pole_fit
from bss.gaussian.spectral.external import ExternalVariances, PowerModel
from bss.gaussian.spectral.factorised import Factorised, Nmf, kullback_leibler
from bss.gaussian.spectral.neural import NeuralVariances
from bss.gaussian.spectral.states import StateKind, States
from bss.gaussian.spectral.variational import VariationalFactors, VariationalStates
from bss.methods.library.protocols import Start
from bss.methods.library.settings import Context
from bss.methods.nmf_starts import nmf_of

_ROUNDS = 20  # Of fitting the activations of fixed templates to a first estimate.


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
            misfit = (shapes * np.log(shapes / model.fitted_to(shapes, _ROUNDS, kullback_leibler).variances)).mean(
                (1, 2)
            )
            gains[index] = misfit.mean() - misfit
    return np.asarray(best_orders(gains[None])[0]) if gains.any() else np.arange(len(powers))


def nmf(start: Start, context: Context) -> Nmf:
    return nmf_of(start.variances, context.settings.components, start.rng, "free")


def trained_nmf(start: Start, context: Context, example: Array) -> Nmf:
    learned = nmf_of(example[None], context.settings.components, start.rng, "free")
    flat = np.ones((1, context.settings.components, start.variances.shape[2]))
    return replace(learned, activations=flat, fixed=True).fitted_to(start.variances, _ROUNDS, kullback_leibler)


def autoregressive(start: Start, context: Context) -> Autoregressive:
    order = context.settings.order
    return Autoregressive(all_pole_fit(start.variances[0], order)[None], order)


def excitation_filter(start: Start, context: Context) -> ExcitationFilter:
    return ExcitationFilter.learned(start.variances[0], context.settings.components, context.settings.order, start.rng)


def trained_excitation_filter(start: Start, context: Context, example: Array) -> ExcitationFilter:
    learned = ExcitationFilter.learned(example, context.settings.components, context.settings.order, start.rng)
    flat = np.ones((len(learned.activations), start.variances.shape[2]))
    return replace(learned, activations=flat, fixed=True).fitted_to(start.variances, _ROUNDS, kullback_leibler)


def states(kind: StateKind, start: Start, context: Context, example: Array | None = None) -> States:
    power = start.variances[0]
    learned = States.learned(kind, power if example is None else example, context.settings.components, start.rng)
    return replace(learned, fixed=example is not None).towards(power, 1)


def neural(start: Start, context: Context) -> NeuralVariances:
    return NeuralVariances.of(start.variances, start.frequencies, load_network(context.settings.weights))


def external(function: PowerModel, start: Start) -> ExternalVariances:
    try:
        return ExternalVariances.of(start.variances[0], function)
    except AttributeError as error:
        if isinstance(error.obj, np.ndarray) and hasattr(start, error.name or ""):  # It was meant as a factory.
            raise InputError(
                "a function as `spectral` is given one source's power, not a bss.Start. For a model of your own, "
                "give its class, or a functools.partial of it."
            ) from error
        raise


def with_posteriors(start: SpectralModel, rank: int) -> SpectralModel:
    """One source's model for variational Bayes. A model that has no such form keeps its point estimates."""
    if isinstance(start, Factorised):
        return VariationalFactors.around(start, rank)
    if isinstance(start, States) and start.kind == "gmm" and not start.fixed:
        return VariationalStates.around(start, rank)
    return start
