"""The last stages of `auto`: smoothed EM from masks, a repair of the low band by its harmonics, and a second pass."""

from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.gating import GatedVariances
from bss.gaussian.model import fit
from bss.gaussian.posterior import Posterior
from bss.gaussian.smoothing import SmoothedVariances, UnitTraceFullRank
from bss.gaussian.spatial.full_rank import FullRank
from bss.gaussian.spectral.free import FreeVariances
from bss.initialization.harmonic_alignment import HARMONICS_HZ, harmonic_assignments, reassigned
from bss.initialization.masks import parameters_from_masks
from bss.methods.analysis import Analysis
from bss.transforms.covariance import outer_products, summed_powers

_REPAIRS = 3


@dataclass(frozen=True)
class Refinement:
    """With `noise`, the last mask and image are the background's. With `turns`, sources are faded while silent."""

    iterations: int
    stacked: bool = True
    smoothed: bool = True
    repaired: bool = True
    turns: bool = False
    noise: bool = False

    def first_pass(self, stft: Analysis, masks: Array) -> Array:
        """From (J, F, N) masks to (J, samples, I) images."""
        return stft.signals(self._images(stft.coefficients, stft.frequencies, masks))

    def second_pass(self, stft: Analysis, images: Array) -> Array:
        """Starts again from the images' masks, in the band that holds most of the power and most of the errors."""
        spectra = np.stack([stft.transform.analyse(image) for image in images])
        low = slice(np.searchsorted(stft.frequencies, HARMONICS_HZ))
        powers = summed_powers(spectra[:, low])
        brief = replace(self, iterations=-(-self.iterations // 2))
        spectra[:, low] = brief._images(stft.coefficients[low], stft.frequencies[low], powers / powers.sum(0))
        return stft.signals(spectra)

    def _images(self, coefficients: Array, frequencies: Array, masks: Array) -> Array:
        channels = coefficients.shape[1]
        if channels == 2 and self.stacked:
            # Reverberation carries each frame into the next, so the previous frame serves as two more microphones.
            previous = np.pad(coefficients[..., :-1], ((0, 0), (0, 0), (1, 0)))
            coefficients = np.concatenate([coefficients, previous], axis=1)
        observed = outer_products(coefficients)
        posterior = self._em(observed, *parameters_from_masks(observed, masks))
        images = posterior.images(coefficients)[:, :, :channels]
        if self.repaired and len(masks) - self.noise > 1:
            self._repair_low_band(images, posterior, coefficients, frequencies)
        return images

    def _em(self, observed: Array, covariances: Array, variances: Array) -> Posterior:
        # Beyond the closed-form kernels, an iteration costs ten times as much.
        iterations = -(-self.iterations // 2) if covariances.shape[-1] > 4 else self.iterations
        if not self.smoothed:
            return fit(observed, FullRank(covariances), FreeVariances(variances), iterations, False).posterior
        spectral = GatedVariances(SmoothedVariances(variances), self.turns, self.noise)
        return fit(observed, UnitTraceFullRank(covariances), spectral, iterations, False).posterior

    def _repair_low_band(self, images: Array, posterior: Posterior, coefficients: Array, frequencies: Array) -> None:
        """Alternates between reordering the low band and EM on that band. Overwrites the images."""
        powers = summed_powers(images[:, : np.searchsorted(frequencies, HARMONICS_HZ)])
        assignments = self._assignments(powers, frequencies)
        low = slice(len(assignments))
        for _ in range(_REPAIRS):
            parameters = (posterior.spatial_covariances, posterior.variances)
            posterior = self._em(posterior.observed[low], *(reassigned(one[:, low], assignments) for one in parameters))
            images[:, low] = posterior.images(coefficients[low])[:, :, : images.shape[2]]
            powers[:, low] = summed_powers(images[:, low])
            assignments = self._assignments(powers, frequencies)
        images[:, low] = reassigned(images[:, low], assignments)

    def _assignments(self, powers: Array, frequencies: Array) -> Array:
        """Noise has no pitch, and keeps its place."""
        if not self.noise:
            return harmonic_assignments(powers, frequencies)
        assignments = np.pad(harmonic_assignments(powers[:-1], frequencies), ((0, 0), (0, 1), (0, 1)))
        assignments[:, -1, -1] = 1
        return assignments
