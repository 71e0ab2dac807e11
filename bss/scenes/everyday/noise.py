"""What is heard beside the talkers."""

from dataclasses import dataclass

import numpy as np

from bss.base.arrays import Array
from bss.scenes.data.open_data import open_file
from bss.scenes.everyday.spaces import Space
from bss.scenes.rooms.background import at_snr, with_coherence
from bss.scenes.suite.draws import Draws, normals
from bss.scenes.suite.image_method import high_pass
from bss.scenes.suite.material import Excerpt, Piece, Recording
from bss.transforms.stft import Stft

KINDS = ("hiss", "ventilation", "ambience")

_HISS_BELOW = 20.0  # dB. No channel is free of its own noise.
_VENTILATION_CORNER = 200.0  # Hertz, above which it falls by 6 dB in each octave.


@dataclass(frozen=True)
class Noise:
    """Hiss is white, and each channel's own. Ventilation and the `excerpts` of an ambience come from all around."""

    kind: str
    snr: float
    seed: int
    excerpts: tuple[Excerpt, ...] = ()

    def beside(self, talkers: Array, space: Space, fs: int) -> Array:
        noise = normals(self.seed, talkers.shape)
        if self.kind != "hiss":
            around = self._around(space, fs, len(talkers))
            noise = around + at_snr(noise, around, _HISS_BELOW)
        return at_snr(noise, talkers, self.snr)

    def _around(self, space: Space, fs: int, samples: int) -> Array:
        stft = Stft.lasting(0.064, fs)
        colour = high_pass(stft.frequencies)
        if self.kind == "ambience":
            separate = np.stack([excerpt.signal(fs, samples / fs) for excerpt in self.excerpts], 1)
        else:
            separate = normals(self.seed + 1, (samples, space.channels))
            colour = colour / np.hypot(1, stft.frequencies / _VENTILATION_CORNER)
        spectra = with_coherence(stft.analyse(separate), space.noise_covariance(stft.frequencies))
        return stft.synthesise(spectra * colour[:, None, None], samples)


def looped(draws: Draws, ambience: Recording, channels: int, duration: float) -> tuple[Excerpt, ...]:
    """The recordings are too short to give each channel a stretch of its own, so each begins elsewhere in a loop."""
    first, excerpts = draws.uniform(0, ambience.seconds), []
    for channel in range(channels):
        start, onset, pieces = (first + channel * ambience.seconds / channels) % ambience.seconds, 0.0, []
        while onset < duration:
            pieces.append(Piece(round(start, 2), round(ambience.seconds - start, 2), round(onset, 2)))
            start, onset = 0.0, onset + pieces[-1].seconds
        excerpts.append(Excerpt(open_file(ambience.name), tuple(pieces), 0))
    return tuple(excerpts)
