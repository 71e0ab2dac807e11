"""Spends a blind method's effort on the band below 8 kHz, and gives the rest a cheap filter.

The high band starts from what the low band's images show: when each source sounds in their top octave, and from where.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np
import soxr

from bss.base.arrays import Array
from bss.clustering.cacgmm import cluster, normalised_covariances
from bss.gaussian.whitened import WhitenedModel
from bss.methods.auto.direction import DirectPath, spectrum_of
from bss.numerics.hermitian import pack
from bss.recording.problem import Problem
from bss.transforms.covariance import summed_powers
from bss.transforms.stft import Stft

_log = logging.getLogger("bss")

LOW_RATE = 16000  # Hertz. Speech has little power above half of it.

_LEAST_SPLIT_RATE = 22050  # Below it, the split would cost more than it saves.
_LEAST_LOW_SHARE = 0.8  # Of the power. With less, a whole source may lie in the high band.
_TOP_OCTAVE_HZ = (3600.0, 7200.0)  # Above it, the resampler's filter fades.
_WINDOW = 0.064  # Seconds. Rooms ring only briefly at high frequencies.
_CLUSTERED_CHANNELS = 4  # More would cost much, for a band that holds little.
_LEAST_PRIOR = 1e-3  # Lets a source that is silent in the top octave still have a bin.
_CLUSTERING_ITERATIONS, _EM_ITERATIONS = 3, 6  # Few, because the start is good.


@dataclass(frozen=True)
class Bands:
    """`low` is the whole problem if its rate is low already, or if much of its power lies in the high band."""

    whole: Problem
    low: Problem

    @classmethod
    def of(cls, problem: Problem) -> "Bands":
        if problem.fs < _LEAST_SPLIT_RATE:
            return cls(problem, problem)
        mixture = _resampled(problem.mixture, problem.fs, LOW_RATE).astype(float)
        if np.square(mixture).mean() < _LEAST_LOW_SHARE * np.square(problem.mixture).mean():
            return cls(problem, problem)
        _log.info("separating the band below %d kHz first", LOW_RATE // 2000)
        return cls(problem, replace(problem, mixture=mixture, fs=LOW_RATE))

    def joined(self, low_images: Array) -> Array:
        """From the (sources, samples, channels) images of `low` to those of `whole`, which sum to its mixture."""
        if self.low is self.whole:
            return low_images
        mixture, fs = self.whole.mixture, self.whole.fs
        images, rest = np.zeros((len(low_images), *mixture.shape)), mixture.astype(float)
        for image, low in zip(images, low_images, strict=True):
            raised = _resampled(low, LOW_RATE, fs)[: len(mixture)]
            image[: len(raised)] = raised
            rest -= image
        stft = replace(Stft.lasting(_WINDOW, fs), single=True)
        for image, spectrum in zip(images, _high_spectra(stft, rest, low_images), strict=True):
            high = stft.synthesise(spectrum, len(mixture))
            image += high
            rest -= high
        images += rest / len(images)
        return images


def _resampled(signal: Array, fs: int, target: int) -> Array:
    return np.asarray(soxr.resample(np.ascontiguousarray(signal, np.float32), fs, target))


def _high_spectra(stft: Stft, rest: Array, low_images: Array) -> Array:
    """(sources, frequencies, channels, frames), from the (samples, channels) `rest` that the low band has left."""
    coefficients = stft.analyse(rest)
    high = slice(np.searchsorted(stft.frequencies, _TOP_OCTAVE_HZ[1]), None)
    times = stft.frame_times(coefficients.shape[2])
    levels, covariances = [], []
    for image in low_images:
        low_stft, spectrum = spectrum_of(image, LOW_RATE)
        level = summed_powers(spectrum[slice(*np.searchsorted(low_stft.frequencies, _TOP_OCTAVE_HZ))]).sum(0)
        levels.append(np.interp(times, low_stft.frame_times(len(level)), np.sqrt(level)))
        covariances.append(DirectPath.of(spectrum, LOW_RATE).covariances(stft.frequencies[high]))
    priors = (np.array(levels) / np.sum(levels, axis=0) + _LEAST_PRIOR)[:, None]
    start = np.array(covariances)
    some = slice(_CLUSTERED_CHANNELS)
    masks = cluster(
        normalised_covariances(coefficients[high, some]), pack(start[..., some, some]), _CLUSTERING_ITERATIONS, priors
    ).posteriors
    spectra = np.zeros((len(masks), *coefficients.shape), coefficients.dtype)
    spectra[:, high] = (
        WhitenedModel.from_masks(coefficients[high], masks).with_covariances(start).iterated(_EM_ITERATIONS).images()
    )
    return spectra
