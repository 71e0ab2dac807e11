"""Gives a method its input at unit power, without offset and without dependent channels, and undoes that afterwards."""

from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import warn
from bss.recording.problem import Problem, with_channels

# A channel that the others predict to within this share of its power adds nothing but rounding noise.
_DEPENDENT_SHARE = 1e-9
_DEAD_SHARE = 1e-12  # Of the loudest channel's power: below the noise of any converter.
_IMPLAUSIBLE_PEAK = 5.0  # Times the mixture's. Images that are louder must cancel each other.


@dataclass(frozen=True)
class Normalisation:
    """What was taken from a mixture, which must not be constant.

    offset: the mean of each channel, (channels,)
    peak: the largest magnitude, once the offset is gone
    level: the RMS of the kept channels, relative to the peak. In two steps, no square can overflow
    gram: the channels' covariance, relative to the squared peak, (channels, channels)
    kept: the independent channels, counted from 0
    """

    offset: Array
    peak: float
    level: float
    gram: Array
    kept: list[int]

    @classmethod
    def of(cls, mixture: Array) -> "Normalisation":
        """From a (samples, channels) mixture."""
        offset = mixture.mean(0, dtype=float)
        centred = mixture - offset
        peak = float(max(centred.max(), -centred.min()))
        centred /= peak
        gram = centred.T @ centred / len(centred)
        kept = independent_channels(gram)
        return cls(offset, peak, float(np.sqrt(np.diag(gram)[kept].mean())), gram, kept)

    @property
    def scale(self) -> float:
        """The input's units for each normalised unit."""
        return self.peak * self.level

    @property
    def rebuilding(self) -> Array:
        """(kept, channels): every channel as a combination of the kept ones."""
        return np.linalg.solve(self.gram[np.ix_(self.kept, self.kept)], self.gram[self.kept])

    @property
    def drops_channels(self) -> bool:
        return len(self.kept) < len(self.gram)

    def applied(self, problem: Problem) -> Problem:
        mixture = problem.mixture - self.offset
        mixture /= self.peak
        mixture *= 1 / self.level
        normalised = replace(problem, mixture=mixture)
        if problem.images is not None:
            centred = problem.images - problem.images.mean(1, keepdims=True)
            normalised = replace(normalised, images=centred / self.scale)
        return with_channels(normalised, self.kept) if self.drops_channels else normalised

    def restored(self, images: Array) -> Array:
        """From (sources, samples, kept) to (sources, samples, channels) in the input's units. May overwrite them."""
        if self.drops_channels:
            images = images @ (self.rebuilding * self.peak * self.level)
        else:
            images *= self.scale
        if max(images.max(), -images.min()) > _IMPLAUSIBLE_PEAK * self.peak:
            warn("the separation has probably failed: an image is far louder than the mixture")
        images += self.offset / len(images)
        return images

    @property
    def missing_cues(self) -> str:
        """Why there is less spatial information than in as many independent channels, or nothing."""
        independent, channels = len(self.kept), len(self.gram)
        if channels == 1:
            return "the mixture is mono"
        if not self.drops_channels:
            return ""
        verb = "is" if independent == 1 else "are"
        count = f"only {independent} of the {channels} channels {verb} independent"
        return f"{count} (the rest are silent or identical up to a gain)"


def is_constant(mixture: Array) -> bool:
    """Whether a (samples, channels) mixture holds nothing but an offset."""
    return all(channel.min() == channel.max() for channel in mixture.T)


def independent_channels(gram: Array) -> list[int]:
    """In order, each channel that is alive and is not a combination of earlier ones, from their covariance."""
    kept = []
    residual = gram.copy()
    for channel in range(len(gram)):
        if residual[channel, channel] > max(_DEPENDENT_SHARE * gram[channel, channel], _DEAD_SHARE * gram.max()):
            kept.append(channel)
            residual -= np.outer(residual[channel], residual[channel]) / residual[channel, channel]
    return kept
