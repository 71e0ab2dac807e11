"""`bss.score`, and the choice of scorer."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from bss.audio.checks import as_samples
from bss.base.arrays import TINY, Array
from bss.base.errors import InputError, warn
from bss.base.limits import MAX_CHANNELS
from bss.metrics.bss_eval import Scores as Scores
from bss.metrics.scorers import ScorerName as ScorerName
from bss.metrics.scorers import scorer_for as scorer_for

_LENGTH_TOLERANCE = 0.02
_CODEC_PADDING = 2304  # Two MP3 frames.
_DELAY_EXCERPT = 1 << 17


def score(references: ArrayLike, estimates: ArrayLike, *, permute: bool = True, scorer: ScorerName = "bss") -> Scores:
    """BSS Eval scores of estimated images against the true ones, both (sources, samples, channels).

    With `permute`, estimates are matched to references so that the mean SIR is largest. Two-dimensional arrays are
    (sources, samples). A small difference in length is mended and a constant delay is reported, each with a warning.
    """
    true, estimated = matched(references, estimates)
    scores = scorer_for(true, scorer)(estimated, permute)
    for number, (reference, index) in enumerate(zip(true, scores.permutation, strict=True), 1):
        if not reference.any():
            warn(f"reference {number} is silent, so its scores are undefined")
        elif not estimated[index].any():
            warn(f"estimate {index + 1} is silent: its SDR and ISR are 0 dB, and its SIR and SAR are undefined")
        elif scores.sdr[number - 1] < 10 and (delay := _constant_delay(reference, estimated)):
            warn(
                f"the estimate of reference {number} has a delay of {delay} samples, as a codec would add. "
                "SDR and ISR count that as distortion: align the files first."
            )
    return scores


def matched(references: ArrayLike, estimates: ArrayLike) -> tuple[Array, Array]:
    """Both as (sources, samples, channels) with the references' length."""
    true, estimated = _as_images(references, "references"), _as_images(estimates, "estimates")
    for axis, what in ((0, "source"), (2, "channel")):
        if true.shape[axis] != estimated.shape[axis]:
            raise InputError(
                f"{what} counts differ: {true.shape[axis]} in the references, {estimated.shape[axis]} in the estimates"
            )
    return true, fitted(estimated, true.shape[1], "the estimates")


def fitted(signal: Array, samples: int, name: str) -> Array:
    """Cuts or pads (..., samples, channels) audio whose length is nearly right."""
    excess = signal.shape[-2] - samples
    if abs(excess) > min(max(_LENGTH_TOLERANCE * samples, _CODEC_PADDING), samples / 4):
        raise InputError(f"lengths differ: {signal.shape[-2]} samples in {name} against {samples} in the references")
    if excess == 0:
        return signal
    warn(f"lengths differ: {name} had {abs(excess)} samples {'cut' if excess > 0 else 'of silence added'} at the end")
    return np.pad(signal[..., :samples, :], [(0, 0)] * (signal.ndim - 2) + [(0, max(-excess, 0)), (0, 0)])


def _as_images(values: ArrayLike, name: str) -> Array:
    images = as_samples(values, name)
    if images.ndim not in (1, 2, 3):
        raise InputError(f"the {name} must have the shape (sources, samples, channels), not {images.shape}")
    shaped = images if images.ndim == 3 else np.atleast_2d(images)[:, :, None]
    if shaped.shape[2] > MAX_CHANNELS or shaped.shape[0] > shaped.shape[1]:
        raise InputError(f"the {name} have the shape {images.shape}, not (sources, samples, channels): swapped axes?")
    return shaped


def _constant_delay(reference: Array, estimates: Array) -> int:
    """The lag at which some estimate matches the reference well, and far better than at lag zero; otherwise 0."""
    channel = int(np.argmax(np.square(reference).sum(0)))
    start = max(0, int(np.argmax(np.abs(reference[:, channel]))) - _DELAY_EXCERPT // 2)
    true, estimated = (signal[..., start : start + _DELAY_EXCERPT, channel] for signal in (reference, estimates))
    size = fft.next_fast_len(2 * len(true))
    correlations = fft.irfft(fft.rfft(estimated, size) * fft.rfft(true, size).conj(), size)
    correlations /= np.linalg.norm(estimated, axis=1, keepdims=True) * np.linalg.norm(true) + TINY
    best = correlations[np.argmax(correlations.max(1))]
    lag = int(np.argmax(best))
    if best[lag] < 0.7 or 1 - best[0] < 2 * (1 - best[lag]):
        return 0
    return lag if lag < size // 2 else lag - size
