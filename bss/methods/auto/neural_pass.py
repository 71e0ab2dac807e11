"""One pass of full-rank EM with the trained spectral model, which `learned` runs and `bss train` learns from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.model import SpatialModel, fit
from bss.gaussian.posterior import Posterior
from bss.gaussian.smoothing import UnitTraceFullRank
from bss.gaussian.spectral.neural import NeuralVariances
from bss.initialization.masks import parameters_from_masks
from bss.methods.auto.refinement import with_previous
from bss.methods.spectrogram import Spectrogram
from bss.numerics.hermitian import adjoint, unit_trace
from bss.transforms.covariance import outer_products, summed_powers

RATE = 8000  # Hertz. The network hears nothing above 4 kHz.

# A covariance from a source's image is the sharper start. One from its mask leaves it room to move.
_FROM_IMAGE = 0.8


@dataclass(frozen=True)
class NeuralPass:
    """The state of EM between two calls of the network.

    coefficients: those of `spectrogram`, and in stereo those of the previous frame too: (frequencies, channels, frames)
    observed: their outer products, packed as (frequencies, channels**2, frames)
    """

    spectrogram: Spectrogram
    coefficients: Array
    observed: Array
    spatial: SpatialModel
    spectral: NeuralVariances

    @classmethod
    def begun(
        cls,
        spectrogram: Spectrogram,
        images: Array,
        network: Callable[[Array], Array],
        background: bool,
        warp: float = 1.0,
    ) -> "NeuralPass":
        """From (J, samples, I) images. The network takes all frequencies to be `warp` times as high."""
        coefficients = _stacked(spectrogram.coefficients)
        observed = outer_products(coefficients)
        spectra = np.stack([spectrogram.transform.analyse(image) for image in images])
        powers = summed_powers(spectra)
        covariances, variances = parameters_from_masks(observed, powers / powers.sum(0))
        weighted = np.stack([_stacked(one) for one in spectra]) / np.sqrt(np.sqrt(powers.sum(0)))[:, None]
        from_images = unit_trace(weighted @ adjoint(weighted))
        covariances = _FROM_IMAGE * from_images + (1 - _FROM_IMAGE) * covariances
        spectral = NeuralVariances.of(variances, warp * spectrogram.frequencies, network)
        spectral = replace(spectral, rescale=True, channels=images.shape[-1], background=background)
        return cls(spectrogram, coefficients, observed, UnitTraceFullRank(covariances), spectral)

    def advanced(self, iterations: int) -> "NeuralPass":
        """After so many iterations, of which the last one asks the network."""
        done = fit(self.observed, self.spatial, replace(self.spectral, wait=iterations - 1), iterations, traced=False)
        return replace(self, spatial=done.spatial, spectral=done.spectral)

    def posterior(self) -> Posterior:
        return self.spatial.posterior(self.observed, self.spectral.variances)

    def signals(self, spectra: Array) -> Array:
        """(J, rows, stacked channels, N) to (J, samples, I)."""
        return self.spectrogram.signals(spectra[:, :, : self.spectrogram.signal.shape[1]])

    def images(self) -> Array:
        return self.signals(self.posterior().images(self.coefficients))


def _stacked(coefficients: Array) -> Array:
    return with_previous(coefficients) if coefficients.shape[1] == 2 else coefficients
