"""Noise that arrives from many directions at once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bss.acoustics.field import diffuse_coherence, steering_vectors
from bss.acoustics.geometry import Geometry
from bss.base.arrays import Array
from bss.numerics.hermitian import outer, power
from bss.scenes.sources.speech import Speech, speech
from bss.transforms.stft import Stft

NoiseKind = Literal["babble", "rumble", "traffic"]
NoiseField = Literal["diffuse", "corner"]

_TALKERS = 12
_CORNER_FREQUENCY = {"rumble": 150.0, "traffic": 400.0}


def with_coherence(spectra: Array, coherence: Array) -> Array:
    """Mixes (frequencies, channels, frames) independent noises by the square root of a field's coherence."""
    # The coherence comes out right only if the inputs have the same spectrum.
    levels = np.sqrt(np.mean(np.abs(spectra) ** 2, axis=2, keepdims=True))
    return np.asarray(power(coherence, 0.5) @ (spectra * (levels.mean(1, keepdims=True) / levels)))


def at_snr(noise: Array, target: Array, snr: float) -> Array:
    return np.asarray(noise * np.sqrt(np.mean(target**2) / np.mean(noise**2) / 10 ** (snr / 10)))


@dataclass(frozen=True)
class Background:
    """`snr` is the power of the other sources over the noise's, in dB. `talkers` make the babble."""

    kind: NoiseKind
    field: NoiseField
    snr: float
    seed: int
    talkers: Speech | None

    @classmethod
    def drawn(cls, kind: NoiseKind, field: NoiseField, snr: float, channels: int, seed: int) -> "Background":
        rng = np.random.default_rng(seed)
        talkers = speech("validation", _TALKERS * channels, 0, None, rng) if kind == "babble" else None
        return cls(kind, field, snr, seed, talkers)

    def image(self, geometry: Geometry, target: Array, fs: int) -> Array:
        stft = Stft.lasting(0.064, fs, overlap=4)
        samples, channels = target.shape
        if self.talkers is None:
            spectra = self._environmental(stft, samples, channels)
        else:
            spectra = stft.analyse(self.talkers.signals(fs, samples / fs).reshape(channels, _TALKERS, -1).sum(1).T)
        noise = stft.synthesise(with_coherence(spectra, self.coherence(geometry, stft.frequencies)), samples)
        return at_snr(noise, target, self.snr)

    def coherence(self, geometry: Geometry, frequencies: Array) -> Array:
        if self.field == "diffuse":
            return diffuse_coherence(geometry.spacings(), frequencies, geometry.sound_speed)
        # Plane waves spread evenly over the quarter of the sphere between +x and +y.
        middles = (np.arange(16) + 0.5) / 16
        azimuth, height = (grid.ravel() for grid in np.meshgrid(middles * np.pi / 2, 2 * middles - 1))
        radius = np.sqrt(1 - height**2)
        directions = np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height], axis=1)
        delays = -directions @ geometry.microphones.T / geometry.sound_speed
        return np.asarray(outer(steering_vectors(delays, frequencies)).mean(0))

    def _environmental(self, stft: Stft, samples: int, channels: int) -> Array:
        """Low-pass noise whose level drifts by a few dB, once a second and independently in five bands."""
        rng = np.random.default_rng(self.seed)
        spectra = stft.analyse(rng.standard_normal((samples, channels)))
        seconds, octaves = stft.frame_times(spectra.shape[2]), np.log2(1 + stft.frequencies / 250)
        knots = rng.normal(0, 3, (5, int(seconds[-1]) + 2))
        drifts = np.array([np.interp(seconds, np.arange(knots.shape[1]), band) for band in knots])
        decibels = np.array([np.interp(octaves, np.arange(5), frame) for frame in drifts.T]).T
        slope = 1 / np.hypot(1, stft.frequencies / _CORNER_FREQUENCY[self.kind])
        return np.asarray(spectra * (slope[:, None] * 10 ** (decibels / 20))[:, None])
