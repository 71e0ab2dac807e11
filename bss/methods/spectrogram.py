"""The steps that recipes have in common: from a signal to covariances, and from a model back to images.

Shapes use J sources, F frequencies, N frames and I channels. Windows are in seconds, and frequencies in hertz.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable
from bss.gaussian.model import SpatialModel, SpectralModel, fit
from bss.gaussian.posterior import Posterior
from bss.gaussian.spatial.full_rank import FixedCovariances
from bss.gaussian.spectral.free import FreeVariances
from bss.numerics.hermitian import trace
from bss.recording.problem import Problem
from bss.transforms import stft
from bss.transforms.covariance import summed_powers
from bss.transforms.representation import Representation, RepresentationName, representation


@dataclass(frozen=True)
class Spectrogram:
    """A (samples, channels) signal in one representation."""

    signal: Array
    transform: Representation

    @classmethod
    def of(cls, problem: Problem, name: RepresentationName, window: float) -> "Spectrogram":
        return cls(problem.mixture, representation(name, problem.fs, window))

    @classmethod
    def overlapping(cls, signal: Array, fs: int, window: float, single: bool = False) -> "Spectrogram":
        """A linear STFT whose frames overlap by three quarters, as most recent methods use.

        signal: (samples, I), at `fs` hertz
        single: compute in single precision
        """
        return cls(signal, replace(stft.Stft.lasting(window, fs, overlap=4), single=single))

    @property
    def frequencies(self) -> Array:
        """(F,)."""
        return self.transform.frequencies

    @cached_property
    def coefficients(self) -> Array:
        """Complex, (F, I, N). A filter bank has several rows for each of its F bands."""
        return self.transform.analyse(self.signal)

    @cached_property
    def observed(self) -> Array:
        """The empirical covariance of each bin, packed as (F, I * I, N)."""
        return self.transform.covariances(self.coefficients)

    @cached_property
    def power(self) -> Array:
        """Summed over channels: (F, N)."""
        return np.asarray(self.observed[:, : self.signal.shape[1]].sum(1))

    def shares(self, images: Array) -> Array:
        """Each of the (J, samples, I) images' share of their power in each bin of an STFT: (J, F, N)."""
        powers = np.stack([summed_powers(self.transform.analyse(image)) for image in images])
        return np.asarray(powers / powers.sum(0))

    def masked(self, masks: Array) -> Array:
        """The (J, samples, I) images that (J, F, N) masks on an STFT give."""
        x = self.coefficients
        return np.stack(
            [self.transform.synthesise(mask[:, None].astype(x.real.dtype) * x, len(self.signal)) for mask in masks]
        )

    def lowest(self, signal: Array, rows: int) -> Array:
        """The first rows of an STFT's coefficients of any signal. `signals` takes the missing rows as zero."""
        assert isinstance(self.transform, stft.Stft)
        return self.transform.analyse(signal, rows)

    def completed(self, images: Array) -> Array:
        """(J, samples, I) images in double precision, which share equally what rounding lost of the signal."""
        images = np.asarray(images, float)
        return np.asarray(images + (self.signal - images.sum(0)) / len(images))

    def alike(self, signal: Array) -> "Spectrogram":
        return Spectrogram(signal, self.transform)

    def equal_shares(self, covariances: Array) -> FreeVariances:
        """Variances, constant in time, that give each source an equal share of each frequency's mean power."""
        shares = self.power.mean(1) / (len(covariances) * trace(covariances) + TINY)
        return FreeVariances(np.repeat(shares[:, :, None], self.power.shape[1], axis=2))

    def likelihood_of(self, covariances: Array) -> float:
        """How well fixed spatial covariances can explain a sample of the frequencies."""
        rows = slice(1, len(self.power) // 2, max(1, len(self.power) // 80))
        variances = FreeVariances(self.equal_shares(covariances).variances[:, rows])
        return fit(self.observed[rows], FixedCovariances(covariances[:, rows]), variances, 10).objective[-1]

    def signals(self, coefficients: Array) -> Array:
        """(J, rows, I, N) to (J, samples, I)."""
        return np.stack([self.transform.synthesise(image, len(self.signal)) for image in coefficients])

    def filtered(self, posterior: Posterior) -> Array:
        """The Wiener filter's (J, samples, I) images."""
        return self.signals(posterior.images(self.coefficients, self.transform.band_of_row))

    def separated(self, spatial: SpatialModel, spectral: SpectralModel, iterations: int) -> Array:
        """The (J, samples, I) images after EM from these starts."""
        return self.filtered(fit(self.observed, spatial, spectral, iterations, traced=False).posterior)


def source_geometry(problem: Problem) -> Geometry:
    if problem.geometry is None or problem.geometry.sources is None:
        raise NotApplicable("needs a geometry that lists the sources' positions")
    return problem.geometry


def transfer_functions(problem: Problem, frequencies: Array) -> Array:
    """The Fourier transform of the whole true responses: (J, F, I)."""
    if problem.responses is None:
        raise NotApplicable("needs the true mixing filters, which this scene does not have")
    return stft.transfer_functions(problem.responses, frequencies, problem.fs)
