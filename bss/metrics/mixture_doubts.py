"""Whether a mixture holds the references. One that does not scores too low, which inflates every improvement on it."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

from bss.base.arrays import TINY, Array
from bss.metrics.blocks import sounding
from bss.metrics.hints import loudest
from bss.metrics.moments import Moments

_EXCERPT = 1 << 16
_SHORTEST = 2048  # Samples. In fewer, chance resemblances are too good.
_OFFSET_COST_DB = 0.5
_DISTINCT_PEAK = 12  # Times the whitened correlation's RMS. Unrelated signals stay below it.
_RESEMBLANCE = 0.3  # A plain correlation, for tones, which whitening buries.
_LONGEST_PATH = 512  # Samples from a dry source to a microphone: the longest delay that BSS Eval forgives.
_COPY = 0.2  # The share of its power that a mixture may have beyond its shifted references, if there is no room.

_CONSEQUENCE = "so the SI-SDR improvement is too high"


def mixture_doubts(references: Sequence[Array], mixture: Array) -> Iterator[str]:
    """All are mono. The references may be dry and have any gain, and the mixture may hold noise and other sources."""
    references = [one for one, sounds in zip(references, sounding(references), strict=True) if sounds]
    if not references or len(mixture) < _SHORTEST:
        return
    moments = Moments.of([one[:, None] for one in references], [mixture[:, None]])
    if _has_offset(moments):
        yield f"the mixture has a DC offset of {moments.means[-1, 0]:.3g}, {_CONSEQUENCE}. Subtract its mean."
    lags = [lag for one in references if (lag := _lag(one, mixture)) is not None]
    if not lags:
        yield f"the mixture holds none of the references, {_CONSEQUENCE}. Is it that of another scene?"
        return
    lag = min(lags, key=abs)
    if abs(lag) > _LONGEST_PATH or (lag and _is_shifted_copy(references, mixture, lag)):
        shift = f"{abs(lag)} sample{'s' * (abs(lag) > 1)} {'late' if lag > 0 else 'early'}"
        yield f"the mixture is {shift} against the references, {_CONSEQUENCE}. Align them first."


def _has_offset(moments: Moments) -> bool:
    """Whether the mixture, which comes last, has a larger share of its power in its mean than any reference."""
    centred = moments.centred()
    shares = [moments.inner(one, one) / max(centred.inner(one, one), TINY) for one in range(len(moments.means))]
    return bool(shares[-1] > 10 ** (_OFFSET_COST_DB / 10) * max(shares[:-1]))


def _lag(reference: Array, mixture: Array) -> int | None:
    """Where the mixture holds the reference, if it does."""
    excerpt = loudest(reference, _EXCERPT)
    pair = _centred([reference[excerpt], mixture[excerpt]])
    size = fft.next_fast_len(2 * pair.shape[1], real=True)
    spectra = fft.rfft(pair * tukey(pair.shape[1], 0.1), size)  # Or the shared edges would correlate.
    cross = spectra[1] * spectra[0].conj()
    whitened = np.abs(fft.irfft(cross / (np.abs(cross) + TINY), size))
    peak = int(np.argmax(whitened))
    lag = peak if peak < size // 2 else peak - size
    resembles = abs(pair[0] @ pair[1]) > _RESEMBLANCE * np.linalg.norm(pair, axis=1).prod()
    if whitened[peak] > _DISTINCT_PEAK * np.sqrt(np.mean(whitened**2)):
        return lag
    return 0 if resembles else None


def _is_shifted_copy(references: Sequence[Array], mixture: Array, lag: int) -> bool:
    excerpt = loudest(mixture, _EXCERPT)
    *parts, mixed = _centred([one[excerpt] for one in (*references, mixture)])
    sources = np.transpose(parts)
    in_place, shifted = (
        np.sum((one - sources @ np.linalg.lstsq(sources, one, rcond=None)[0]) ** 2)
        for one in (mixed, np.roll(mixed, -lag))
    )
    return bool(shifted < min(in_place / 2, _COPY * (mixed @ mixed)))


def _centred(signals: Sequence[Array]) -> Array:
    """And at most 1, whatever their gains."""
    rows = np.array(signals, float)
    rows -= rows.mean(1, keepdims=True)
    return np.asarray(rows / (np.abs(rows).max(1, keepdims=True) + TINY))
