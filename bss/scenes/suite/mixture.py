"""The blueprint of every scene of the suite."""

from dataclasses import dataclass

import numpy as np

from bss.acoustics.field import diffuse_coherence
from bss.acoustics.geometry import Geometry
from bss.base.arrays import TINY, Array
from bss.scenes.rooms.background import at_snr, with_coherence
from bss.scenes.scene import Factors, Scene
from bss.scenes.suite.draws import normals
from bss.scenes.suite.image_method import high_pass
from bss.scenes.suite.material import Excerpt
from bss.scenes.suite.spaces import Measured, Simulated, mid_frequency_t60
from bss.transforms.stft import Stft

LOUDEST = 0.03  # The RMS of an image at 0 dB.


@dataclass(frozen=True)
class SensorNoise:
    snr: float
    seed: int

    def signal(self, geometry: Geometry, fs: int, duration: float) -> Array:
        return normals(self.seed, (round(duration * fs), len(geometry.microphones)))


@dataclass(frozen=True)
class DiffuseNoise:
    """One excerpt for each microphone, mixed to the coherence of a spherically diffuse field."""

    snr: float
    excerpts: tuple[Excerpt, ...]

    def signal(self, geometry: Geometry, fs: int, duration: float) -> Array:
        stft = Stft.lasting(0.064, fs, overlap=4)
        separate = np.stack([excerpt.signal(fs, duration) for excerpt in self.excerpts], 1)
        spectra = with_coherence(stft.analyse(separate), diffuse_coherence(geometry.spacings(), stft.frequencies))
        # Rumble below the talkers' range would otherwise count towards the SNR.
        return stft.synthesise(spectra * high_pass(stft.frequencies)[:, None, None], len(separate))


@dataclass(frozen=True)
class Mixture:
    """`levels` are the images' powers in dB, each while its source is active. Noise is in the mixture alone."""

    fs: int
    duration: float
    sources: tuple[Excerpt, ...]
    levels: tuple[float, ...]
    space: Simulated | Measured
    noise: SensorNoise | DiffuseNoise | None = None

    def build(self) -> Scene:
        dry = np.stack([source.signal(self.fs, self.duration) for source in self.sources])
        active = np.stack([source.activity(self.fs, self.duration) for source in self.sources])
        images, responses = self.space.heard(dry, self.fs)
        powers = np.mean(images**2, axis=2).sum(1) / active.sum(1)
        gains = LOUDEST * 10 ** (np.array(self.levels) / 20) / np.sqrt(powers + TINY)
        images *= gains[:, None, None]
        mixture, geometry = images.sum(0), self.space.geometry
        if self.noise is not None and geometry is not None:
            mixture += at_snr(self.noise.signal(geometry, self.fs, self.duration), mixture, self.noise.snr)
        measurements: Factors = {"measured_t60": round(mid_frequency_t60(responses, self.fs), 3)}
        if not active.all():
            measurements["overlap"] = round(float((active.sum(0) > 1).sum() / active.any(0).sum()), 3)
        return Scene(
            fs=self.fs,
            images=images,
            mixture=mixture,
            dry=dry * gains[:, None],
            responses=None if isinstance(self.space, Simulated) and self.space.walk else responses,
            geometry=geometry,
            mic_spacing=self.space.spacing,
            measurements=measurements,
        )
