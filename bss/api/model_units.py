"""Takes a fit of the mended, normalised mixture back to the input's own level and channels.

There are J sources, F frequencies and N frames. The input has C channels, and the fit I of them.
"""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from bss.api.model import Model
from bss.api.request import Request
from bss.api.separate import margin_images
from bss.audio.checks import as_samples
from bss.base.arrays import Array
from bss.base.errors import InputError, MethodFailure
from bss.gaussian.spatial.demixing import Demixing
from bss.methods.library.assembly import AnyFit, Assembly, images_of
from bss.methods.library.parameters import mean_covariances, own_models, parameters_of
from bss.methods.library.settings import Settings
from bss.numerics.blas import one_blas_thread
from bss.numerics.hermitian import trace
from bss.recording.examination import Findings
from bss.recording.normalisation import Normalisation
from bss.recording.repair import Repair, mended
from bss.transforms.stft import Stft

_EXTREME_LEVEL = 1e140  # Variances are squares, and double precision ends near 1e308.
_LEAST_POWER = float(np.finfo(float).tiny)


def check_level(normalisation: Normalisation) -> None:
    if not 1 / _EXTREME_LEVEL < normalisation.scale < _EXTREME_LEVEL:
        raise InputError(
            f"the mixture's level of {normalisation.scale:.0e} gives variances beyond double precision: rescale it"
        )


@dataclass(frozen=True)
class Restoration:
    """All that was done to the input on its way to the `assembly`."""

    request: Request
    settings: Settings
    repair: Repair
    normalisation: Normalisation
    assembly: Assembly

    def model(self, found: AnyFit) -> Model:
        fitted = parameters_of(self.assembly, found)
        if not (np.isfinite(fitted.variances).all() and np.isfinite(fitted.covariances).all()):
            raise MethodFailure("the fit has reached NaN or infinite parameters")

        covariances = self._mixing @ fitted.covariances @ self._mixing.T
        noise = self._mixing @ fitted.noise @ self._mixing.T + self._left_out
        gains = np.maximum(trace(covariances), _LEAST_POWER)
        powers = np.maximum(fitted.variances * gains[..., None], _LEAST_POWER)

        fs, first_sample = self.repair.given.fs, self.repair.findings.span[0]
        spatial, spectral = own_models(found, self.settings)
        return Model(
            variances=powers * self.normalisation.scale**2,
            masks=powers / powers.sum(0),
            spatial_covariances=covariances / gains[..., None, None],
            noise_covariances=noise * self.normalisation.scale**2,
            frequencies=self._transform.frequencies,
            times=self._transform.frame_times(powers.shape[2]) + first_sample / fs,
            objective=self._objective(found),
            spatial=spatial,
            spectral=spectral,
            _images=partial(self.images, found, deepcopy(self.repair.given.rng)),
            _stft=self.stft,
        )

    def images(self, found: AnyFit, rng: np.random.Generator) -> Array:
        """(J, samples, C). `rng` is as the fit left it, because ends that only some channels cover get their own."""
        mixture, rng = self.repair.given.mixture, deepcopy(rng)
        if self.repair.given.n_sources == 1:
            return mixture[None].copy()
        with one_blas_thread():
            images = self.normalisation.restored(images_of(self.assembly.spectrogram, found))
            images = self.repair.undone(np.asarray(images, mixture.dtype))
            for margin in self.repair.margins():
                margin.fill(images, margin_images(self.request, margin.problem and replace(margin.problem, rng=rng)))
            self.repair.fill_left_out(images)
        return images

    def stft(self, audio: ArrayLike) -> Array:
        """(F, N, channels)."""
        samples, length = as_samples(audio, "audio"), len(self.repair.given.mixture)
        if samples.ndim not in (1, 2) or len(samples) != length:
            raise InputError(
                f"the audio must be (samples, channels) with the mixture's {length} samples, not {samples.shape}"
            )
        return self._transform.analyse(self._in_step(samples.reshape(length, -1))).swapaxes(1, 2)

    @property
    def _transform(self) -> Stft:
        transform = self.assembly.spectrogram.transform
        assert isinstance(transform, Stft), "`assembled` uses no other representation"
        return transform

    def _in_step(self, audio: Array) -> Array:
        """All channels on the time line of the fit, without their offset, and in their own polarity."""
        findings = self.repair.findings
        of_copies = {copy: findings.clocks[twin] for copy, twin in findings.twins.items() if twin in findings.clocks}
        timing = Findings(findings.span, clocks=findings.clocks | of_copies)
        aligned = mended(replace(self.repair.given, mixture=audio), timing).mixture
        return np.asarray(aligned - aligned.mean(0, dtype=float))

    @cached_property
    def _all_channels(self) -> Array:
        """(samples, C), at the level of the fit."""
        return self._in_step(self.repair.given.mixture) / self.normalisation.scale

    @cached_property
    def _mixing(self) -> Array:
        """(C, I): each input channel as a sum of fitted ones, which covers copies, dead channels and polarity.

        A channel with a foreign sound is in no source's image.
        """
        mixing = np.linalg.lstsq(self.assembly.spectrogram.signal, self._all_channels, rcond=None)[0].T
        findings = self.repair.findings
        mixing[[index for index in findings.left_out if index not in findings.twins]] = 0
        return np.asarray(mixing)

    @cached_property
    def _left_out(self) -> Array:
        """The covariance of what `_mixing` misses of the channels that were left out: (F, C, C)."""
        rest = np.zeros_like(self._all_channels)
        for index in self.repair.findings.left_out:
            rest[:, index] = self._all_channels[:, index] - self.assembly.spectrogram.signal @ self._mixing[index]
        return mean_covariances(self._transform.analyse(rest))

    def _objective(self, found: AnyFit) -> Array:
        """After each iteration. A density at another level has another volume, and a Euclidean cost another scale."""
        objective, scale = np.array(found.objective[1:]), self.normalisation.scale
        if self.settings.criterion == "euclidean":
            return np.asarray(objective * scale**2)
        spatial = found.spatial
        explained = spatial.mixture if isinstance(spatial, Demixing) else self.assembly.spectrogram.coefficients
        return np.asarray(objective - 2 * explained.size * np.log(scale))
