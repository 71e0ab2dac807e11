"""Checks on outputs that need no truth: do they cancel, share their activity, or leave much to the others?

Images have the shape (sources, samples, channels), and envelopes (sources, frames).
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array

_FRAME_SECONDS = 0.04
# Envelopes are compared word by word among simultaneous talkers, and phrase by phrase among those who take turns.
_WORD_SECONDS, _PHRASE_SECONDS = 0.2, 0.8
# Correlations of two envelopes. Two talkers rarely exceed the first, and two parts of one rarely stay under the second.
SHARED_ACTIVITY, DISTINCT_ACTIVITY = 0.6, 0.12
_EMPTY_DB = -19.0  # People in one conversation differ by less. A spare output holds noise, or a talker's echo.
# Independent images have the mixture's power between them, and a Wiener filter's have less.
_CANCELLING_POWER = 1.12


def shared_activity(envelopes: Array, seconds: float, turns: bool) -> float:
    """The largest correlation between two of the amplitude envelopes, which last so many `seconds`."""
    if len(envelopes) < 2:
        return -1.0
    frames = round(envelopes.shape[1] * (_PHRASE_SECONDS if turns else _WORD_SECONDS) / seconds)
    courses = uniform_filter1d(envelopes.astype(float), max(1, frames))
    courses -= courses.mean(1, keepdims=True)
    courses /= np.linalg.norm(courses, axis=1, keepdims=True) + TINY
    return float((courses @ courses.T)[np.triu_indices(len(courses), 1)].max())


def has_empty_output(envelopes: Array) -> bool:
    """Whether one of the images' envelopes stays far below another, even in its loudest words."""
    loudest = uniform_filter1d(envelopes, round(_WORD_SECONDS / _FRAME_SECONDS)).max(1)
    return bool(loudest.min() < 10 ** (_EMPTY_DB / 20) * loudest.max())


def envelopes_of(images: Array, fs: int) -> Array:
    """Proportional to the RMS of each frame."""
    length = min(round(_FRAME_SECONDS * fs), images.shape[1])
    count = images.shape[1] // length
    frames = images[:, : count * length].reshape(len(images), count, -1)
    return np.asarray(np.sqrt(np.einsum("jns,jns->jn", frames, frames)))


@dataclass(frozen=True)
class Overlap:
    """The inner products of images that sum to the mixture, (sources, sources)."""

    gram: Array

    @classmethod
    def of(cls, images: Array) -> "Overlap":
        flat = images.reshape(len(images), -1)
        return cls(flat @ flat.T)

    @property
    def cancels(self) -> bool:
        """Whether the images are louder than the mixture, which they can be only with errors of opposite sign."""
        return bool(np.trace(self.gram) > _CANCELLING_POWER * self.gram.sum())

    @property
    def least_expected_gain(self) -> float:
        """By how many dB the worst image should beat an equal share of the mixture, if the model is right.

        A Wiener filter's expected squared error is the inner product of its output with the rest of the mixture.
        """
        count, total = len(self.gram), self.gram.sum()
        if count == 1:
            return np.inf
        powers = self.gram.sum(1)
        errors = np.abs(powers - np.diag(self.gram))
        errors_of_shares = np.abs(powers * (1 - 2 / count) + total / count**2)
        return float(10 * np.log10((errors_of_shares + TINY) / (errors + TINY)).min())
