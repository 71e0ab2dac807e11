"""From a normalised problem and `Settings` to the two models at their start, and from a fit back to images."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable
from bss.gaussian.model import Fit, SpatialModel, SpectralModel, fit
from bss.gaussian.per_source import SpatialPerSource, SpectralPerSource
from bss.gaussian.spatial.demixing import Demixing
from bss.gaussian.spatial.echoes import Echoes
from bss.gaussian.spatial.filters import MixingFilters
from bss.initialization.masks import parameters_from_masks
from bss.methods.blind_starts import starting_images
from bss.methods.demixing import affordable_taps, filtered_back
from bss.methods.library.adapters import OwnSpectral
from bss.methods.library.protocols import Start
from bss.methods.library.settings import Context, Settings, all_alike
from bss.methods.library.spectral import matched_order, with_posteriors
from bss.methods.library.table import spatial_row, spectral_row
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem

AnyFit = Fit[SpatialModel, SpectralModel]

_LEAK = 1e-3  # The share of each bin that every source starts with, because a zero could never grow.
_EXAMPLE_FLOOR = 1e-8  # Keeps the digital silence of an example out of its templates.


@dataclass(frozen=True)
class Assembly:
    """The models at their start.

    observed: what they are fitted to, which is the spectrogram's packed covariances divided by `divisors`
    divisors: (F, N), or 1 for any criterion but the Euclidean
    """

    spectrogram: Spectrogram
    observed: Array
    divisors: Array | float
    spatial: SpatialModel
    spectral: SpectralModel

    def fitted(self, iterations: int, traced: bool, callback: Callable[[AnyFit], object] | None = None) -> AnyFit:
        return fit(self.observed, self.spatial, self.spectral, iterations, traced, callback)


def assembled(problem: Problem, settings: Settings) -> Assembly:
    spectrogram = Spectrogram.of(problem, "stft", settings.window)
    observed = spectrogram.observed
    divisors: Array | float = 1.0
    if settings.criterion == "euclidean":  # It suits magnitudes better than powers.
        divisors = np.sqrt(spectrogram.power + TINY)
        observed = observed / np.expand_dims(divisors, 1)

    context = Context(problem, spectrogram, settings)
    covariances, powers = parameters_from_masks(observed, _starting_masks(context))
    powers += _LEAK * powers.sum(0)
    examples = [None if one is None else spectrogram.alike(one).power + _EXAMPLE_FLOOR for one in settings.examples]
    if isinstance(settings.start, str):  # Masks that are given are in the user's order already.
        order = matched_order(powers, examples, problem.rng)
        covariances, powers = covariances[order], powers[order]
    start = Start(
        covariances=covariances,
        variances=powers,
        frequencies=spectrogram.frequencies,
        rng=problem.rng,
        mic_spacing=problem.mic_spacing,
        geometry=problem.geometry,
    )

    spectral = _spectral_model(start, context, examples)
    spatial = _spatial_model(start, context)
    if isinstance(spatial, MixingFilters) and isinstance(spectral, SpectralPerSource | OwnSpectral):
        spectral = replace(spectral, shares_e_step=True)  # The E-step is nearly all the cost.
    return Assembly(spectrogram, observed, divisors, spatial, spectral)


def _starting_masks(context: Context) -> Array:
    start, spectrogram = context.settings.start, context.spectrogram
    shape = (context.problem.n_sources, *spectrogram.power.shape)
    if isinstance(start, str):
        return np.ones(shape) if shape[0] == 1 else spectrogram.shares(starting_images(context.problem, start))
    if start.shape != shape:
        raise NotApplicable(
            f"needs starting masks of the shape (sources, frequencies, frames) = {shape}, not {start.shape}. "
            "The model from bss.fit(..., iterations=0) has that grid, and its stft() puts any audio on it."
        )
    return start


def _of_one(start: Start, source: int) -> Start:
    own = slice(source, source + 1)
    return replace(start, covariances=start.covariances[own], variances=start.variances[own])


def _spectral_model(start: Start, context: Context, examples: list[Array | None]) -> Any:
    settings = context.settings
    rows = [spectral_row(choice) for choice in settings.spectral]
    if settings.criterion == "euclidean" and rows[0].euclidean:
        return rows[0].euclidean(start, context)
    if rows[0].joint:
        return rows[0].likelihood(start, context)
    parts = []
    for source, (row, example) in enumerate(zip(rows, examples, strict=True)):
        own = _of_one(start, source)
        if example is not None and row.trained:
            parts.append(row.trained(own, context, example * own.variances.mean() / example.mean()))
        else:
            parts.append(row.likelihood(own, context))
    if settings.criterion == "variational":
        parts = list(map(with_posteriors, parts, settings.ranks))
    return SpectralPerSource(tuple(parts))


def _spatial_model(start: Start, context: Context) -> Any:
    settings = context.settings
    sources, _, frames = start.variances.shape
    rows = [spatial_row(choice) for choice in settings.spatial]
    factories = [getattr(row, settings.criterion) for row in rows]
    if rows[0].joint:
        return factories[0](start, context)
    if all_alike(settings.spatial):
        parts = [factories[0](start, context)]
    else:
        parts = [factory(_of_one(start, source), context) for source, factory in enumerate(factories)]
    if taps := affordable_taps(settings.taps, frames, sources):
        return Echoes.after(tuple(parts), taps)
    return parts[0] if len(parts) == 1 else SpatialPerSource(tuple(parts))


def images_of(spectrogram: Spectrogram, found: AnyFit) -> Array:
    """(J, samples, I)."""
    if not isinstance(found.spatial, Demixing):
        return spectrogram.filtered(found.posterior)
    images = demixed_images(spectrogram, found.spatial)
    # Short filters cannot return all that the prediction took out, so the rest is shared by power.
    energies = np.sum(np.abs(images) ** 2, axis=2, keepdims=True) + TINY
    return spectrogram.signals(images + (spectrogram.coefficients - images.sum(0)) * (energies / energies.sum(0)))


def demixed_images(spectrogram: Spectrogram, model: Demixing) -> Array:
    """What filters over the model's taps can predict of the channels from each output: (J, F, I, N)."""
    taps = model.past.shape[1] // model.mixture.shape[1]
    return filtered_back(spectrogram.coefficients, model.outputs, taps)
