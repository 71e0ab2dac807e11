"""One pass of `auto`: smoothed EM from masks, and a repair of the low band by its harmonics.

Masks are (sources, frequencies, frames), coefficients (frequencies, channels, frames), and frequencies in hertz.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bss.base.arrays import Array
from bss.clustering.alignment.harmonic import HARMONICS_HZ, harmonic_assignments, reassigned
from bss.gaussian.gating import gate
from bss.gaussian.whitened import WhitenedModel
from bss.methods.auto.settings import Settings
from bss.methods.spectrogram import Spectrogram
from bss.transforms.covariance import summed_powers
from bss.transforms.stacking import stacked_frames

_REPAIRS = 3  # Each settles the harmonics that the one before has made predictable.
_CHEAP_CHANNELS = 4  # With more, an iteration costs several times as much.


@dataclass(frozen=True)
class Refinement:
    """With `noise`, the last mask and image are the background's. With `turns`, sources are faded while silent."""

    settings: Settings
    turns: bool = False
    noise: bool = False

    def first_pass(self, spectrogram: Spectrogram, masks: Array) -> Array:
        """From masks to (sources, samples, channels) images. Both passes work in their spectrogram's precision."""
        return spectrogram.completed(
            spectrogram.signals(self._images(spectrogram.coefficients, spectrogram.frequencies, masks))
        )

    def second_pass(self, spectrogram: Spectrogram, images: Array) -> Array:
        """Starts again from the images' masks, in the band that holds most of the power and most of the errors."""
        low = slice(int(np.searchsorted(spectrogram.frequencies, HARMONICS_HZ)))
        spectra = np.stack([spectrogram.lowest(image, low.stop) for image in images])
        powers = summed_powers(spectra)
        brief = replace(self, settings=_with_half_the_iterations(self.settings))
        changes = brief._images(
            spectrogram.lowest(spectrogram.signal, low.stop), spectrogram.frequencies[low], powers / powers.sum(0)
        )
        changes -= spectra
        return spectrogram.completed(images + spectrogram.signals(changes))

    def _images(self, coefficients: Array, frequencies: Array, masks: Array) -> Array:
        channels = coefficients.shape[1]
        stacked = channels == 2 and self.settings.stacking
        model = self._em(WhitenedModel.from_masks(with_previous(coefficients) if stacked else coefficients, masks))
        images = model.images(channels)
        if self.settings.harmonics and len(masks) - self.noise > 1:
            self._repair_low_band(images, model, frequencies)
        return images

    def _em(self, model: WhitenedModel) -> WhitenedModel:
        is_costly = model.whitened.shape[1] > _CHEAP_CHANNELS
        iterations = (_with_half_the_iterations(self.settings) if is_costly else self.settings).iterations
        if not self.settings.smoothing:
            return model.iterated(iterations, (0, 0))
        return model.iterated(iterations, adjust=partial(gate, turns=self.turns, noise=self.noise))

    def _repair_low_band(self, images: Array, model: WhitenedModel, frequencies: Array) -> None:
        """Alternates between reordering the low band and EM on that band. Overwrites the images."""
        powers = summed_powers(images[:, : np.searchsorted(frequencies, HARMONICS_HZ)])
        assignments = self._assignments(powers, frequencies)
        low = slice(len(assignments))
        for _ in range(_REPAIRS):
            model = self._em(model.reassigned(assignments))
            repaired = model.images(images.shape[2])
            powers[:, low] = summed_powers(repaired)
            assignments = self._assignments(powers, frequencies)
        images[:, low] = reassigned(repaired, assignments)

    def _assignments(self, powers: Array, frequencies: Array) -> Array:
        """Noise has no pitch, and keeps its place."""
        if not self.noise:
            return harmonic_assignments(powers, frequencies)
        assignments = np.pad(harmonic_assignments(powers[:-1], frequencies), ((0, 0), (0, 1), (0, 1)))
        assignments[:, -1, -1] = 1
        return assignments


def _with_half_the_iterations(settings: Settings) -> Settings:
    return replace(settings, iterations=math.ceil(settings.iterations / 2))


def with_previous(coefficients: Array) -> Array:
    """Reverberation carries each frame into the next, so the previous frame serves as two more microphones."""
    return stacked_frames(coefficients, range(2))
