"""Where a separated source's sound comes from, as its image shows it; and the order of the outputs."""

from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import TINY, Array
from bss.numerics.hermitian import adjoint, loaded, outer
from bss.transforms.stft import Stft

_WINDOW = 0.064  # Seconds.
_LAGS_PER_SAMPLE = 16  # A delay must be this exact to predict the phase far above the band that shows it.
_LOADING = 1e-2  # For what the direct path does not predict.
_HARD_PAN_SECONDS = 5e-4  # A lead that a listener hears as far to one side as a sound in one channel alone.


@dataclass(frozen=True)
class DirectPath:
    """Each has the shape (channels,).

    gains: of unit norm
    delays: in seconds, against the loudest channel
    coherences: with that channel at that delay; negative where the polarity is opposite
    """

    gains: Array
    delays: Array
    coherences: Array

    @classmethod
    def of(cls, spectrum: Array, fs: int) -> "DirectPath":
        """From the (frequencies, channels, frames) STFT of one image."""
        covariances = (spectrum @ adjoint(spectrum)).astype(complex)
        powers = np.einsum("faa->fa", covariances).real + TINY
        gains = np.sqrt((powers / powers.sum(1, keepdims=True)).mean(0))
        loudest = gains.argmax()
        coherences = covariances[:, :, loudest] / np.sqrt(powers * powers[:, [loudest]])
        count = _LAGS_PER_SAMPLE * 2 * (len(spectrum) - 1)
        correlations = np.fft.irfft(coherences.T, count) * _LAGS_PER_SAMPLE
        lags = np.abs(correlations).argmax(1)
        peaks = np.clip(correlations[np.arange(len(lags)), lags], -1, 1)
        return cls(gains, ((lags + count // 2) % count - count // 2) / (_LAGS_PER_SAMPLE * fs), peaks)

    def covariances(self, frequencies: Array) -> Array:
        """At any frequencies in hertz: (frequencies, channels, channels)."""
        direct = self.gains * self.coherences * np.exp(-2j * np.pi * frequencies[:, None] * self.delays)
        return loaded(outer(direct) + np.diag(self.gains**2 * (1 - self.coherences**2)), _LOADING)

    @property
    def side(self) -> float:
        """Grows as the later channels hear the source earlier or louder than the first ones."""
        signed = self.gains * np.sign(self.coherences)
        signed *= 1 if signed.sum() >= 0 else -1
        # The delay to a channel that hardly hears the source means little.
        leads = -self.delays / _HARD_PAN_SECONDS * self.gains / self.gains.max()
        # Even steps would give the same value to seats that mirror each other around a symmetric array.
        places = np.arange(len(signed)) ** 2
        return float((places - places.mean()) @ (signed + leads))


def spectrum_of(image: Array, fs: int) -> tuple[Stft, Array]:
    """The transform that suits `DirectPath.of`, and the coefficients of a (samples, channels) image in it."""
    stft = replace(Stft.lasting(_WINDOW, fs), single=True)
    return stft, stft.analyse(image)


def in_order_of_direction(images: Array, fs: int) -> Array:
    """(sources, samples, channels) images, from the side of the first channel to that of the last."""
    sides = [DirectPath.of(spectrum_of(image, fs)[1], fs).side for image in images]
    return images[np.argsort(sides, kind="stable")]
