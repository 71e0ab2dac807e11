"""NMF of an instantaneous mixture, which is the model of Lizarraga's 4.2."""

from dataclasses import replace
from typing import Literal

import numpy as np

from bss.base.arrays import TINY, Array
from bss.gaussian.annealing import annealed
from bss.gaussian.spatial.panned import Panned
from bss.gaussian.spectral.components import LatentComponents
from bss.gaussian.spectral.factorised import Nmf
from bss.methods.spectrogram import Spectrogram

Mixing = Literal["convolutive", "instantaneous"]


def panned_nmf(spectrogram: Spectrogram, gains: Array, start: Nmf, iterations: int, *, fixed: bool) -> Array:
    """(J, samples, I) images from (J, I) gains, which are the start unless they are `fixed`.

    The noise is annealed. EM moves the gains in proportion to it, so an estimated noise would vanish and stall them.
    """
    unit = gains / (np.linalg.norm(gains, axis=1, keepdims=True) + TINY)
    vectors = np.repeat(unit[:, None], len(spectrogram.power), axis=1).astype(complex)
    spatial = replace(Panned.starting_from(vectors, spectrogram.observed), fixed=fixed)
    spectral = LatentComponents(start.bases, start.activations)
    return spectrogram.separated(*annealed(spectrogram.coefficients, spatial, spectral, iterations), 0)
