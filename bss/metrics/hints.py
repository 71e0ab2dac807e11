"""Why a score is low, where the cause lies in how the signals were stored and not in the separation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import linear_sum_assignment

from bss.base.arrays import TINY, Array
from bss.metrics.blocks import Sources, sounding
from bss.metrics.moments import Moments

_LOW_SDR_DB = 10
_FLAWLESS_DB = 60
_RIGHT_GAINS = (0.7, 1.4)  # Within 3 dB.
_FAR_TOO_QUIET = 0.1
_RESEMBLANCE_DB = 1  # Silence scores 0 dB, so an estimate that no gain lifts above this is simply not the source.
_EXPLAINED_DB = 3
_OFFSET_COST_DB = 1  # No separator makes an offset by chance, so less will do.

# In samples. An estimate that resembles its reference can be only a little late, so the short excerpt finds its delay.
_SHORT_EXCERPT, _LONG_EXCERPT = 1 << 13, 1 << 17
_GOOD_CORRELATION, _FAIR_CORRELATION = 0.7, 0.4

# The levels of bands, from frame to frame. At any two microphones, those of one source rise and fall together.
_FRAME, _BANDS, _FEWEST_FRAMES = 1024, 16, 12
_LARGEST_STEP_DB = 10  # So that a shared start or end does not decide.
_STEADY_DB = 3  # Noise moves less, and tells nothing.
_UNRELATED = 0.3

HINT_MARK = "hint: "  # Tells a hint from the other causes in a table of scores.

_BATCH = "If the shape is (batch, samples, sources), score each item on its own, as (sources, samples)."


@dataclass(frozen=True)
class Hint:
    """`cause` is the same for every scene with that fault, and `details` has the figures."""

    source: int
    cause: str
    details: str


def complaints(references: Sources, estimates: Sources, order: Array, sdr: Array) -> Iterator[str]:
    """For (samples, channels) images, where reference j is matched by estimate `order[j]` with `sdr[j]`."""
    for source, (true, estimated) in enumerate(zip(sounding(references), sounding(estimates)[order], strict=True)):
        if not true:
            yield f"reference {source + 1} is silent, so its scores are undefined"
        elif not estimated:
            yield f"estimate {order[source] + 1} is silent: its SDR and ISR are 0 dB, and its SIR and SAR are undefined"
    if all(map(_has_unrelated_channels, references)):
        yield (
            "the channels of each reference hold unrelated sounds, and not one source at several microphones. "
            f"Are the axes swapped? They must be (sources, samples, channels). {_BATCH}"
        )
    moments = Moments.of(references, estimates)
    if (rise := _rise_by_shared_offset(moments, order)) > _OFFSET_COST_DB:
        yield (
            f"the references and the estimates share a DC offset, which raises SDR and SI-SDR by up to {rise:.1f} dB. "
            "Subtract the means first. Are they unsigned integers, such as uint8?"
        )
    for hint in hints(references, estimates, order, sdr, moments=moments):
        yield f"the estimate of reference {hint.source + 1} has {hint.details}"


def _rise_by_shared_offset(moments: Moments, order: Array) -> float:
    """In dB, for the source that gains most. An estimate that is flawless anyway gains nothing."""
    centred, rises = moments.centred(), [0.0]
    for source, estimate in enumerate(len(order) + order):
        if (without := centred.rescaled_sdr(source, estimate)) < _FLAWLESS_DB:
            rises.append(moments.rescaled_sdr(source, estimate) - without)
    return max(rises)


def hints(
    references: Sources,
    estimates: Sources,
    order: Array,
    sdr: Array,
    any_gain: bool = False,
    moments: Moments | None = None,
) -> Iterator[Hint]:
    """As `complaints`, of the estimates alone. With `any_gain`, the score is one that forgives a gain."""
    suspects = np.flatnonzero(sounding(references) & sounding(estimates)[order] & (sdr < _FLAWLESS_DB))
    if not len(suspects):
        return
    moments, count = moments or Moments.of(references, estimates), len(references)
    centred = moments.centred()
    for source in map(int, suspects):
        estimate = count + int(order[source])  # Its place in the moments.
        if offset := _offset(moments, centred, source, estimate):
            yield offset
        fault = (
            _inverted_channels(centred, source, estimate)
            or _swapped(centred, count, source, estimate)
            or _delay(references, estimates, centred, source, estimate)
        )
        if not (fault or any_gain) and sdr[source] < _LOW_SDR_DB:
            fault = _wrong_gain(centred, count, source, estimate, sdr[source])
        if fault:
            yield fault


def _offset(moments: Moments, centred: Moments, source: int, estimate: int) -> Hint | None:
    cost = centred.rescaled_sdr(source, estimate) - moments.rescaled_sdr(source, estimate)
    if cost < _OFFSET_COST_DB:
        return None
    true, found = (means[np.argmax(np.abs(means))] for means in moments.means[[source, estimate]])
    return Hint(
        source,
        "a DC offset lowers the scores: subtract the mean",
        f"another DC offset than the reference: a mean of {found:.3g} against {true:.3g}. "
        f"SDR and SI-SDR count that as distortion, which costs about {cost:.1f} dB: subtract the means first.",
    )


def _inverted_channels(moments: Moments, source: int, estimate: int) -> Hint | None:
    """Some of them, that is. If all are inverted, the gain is wrong."""
    pairs, true, found = (
        np.diagonal(moments.products[first, :, second])
        for first, second in ((source, estimate), (source, source), (estimate, estimate))
    )
    correlations = pairs / (np.sqrt(np.abs(true * found)) + TINY)
    inverted = correlations < -_GOOD_CORRELATION
    if not (inverted.any() and (correlations > _GOOD_CORRELATION).any()):
        return None
    mended = moments.rescaled_sdr(source, estimate, np.where(inverted, -pairs, pairs).sum())
    if mended < moments.rescaled_sdr(source, estimate) + _EXPLAINED_DB:
        return None
    return Hint(
        source,
        "some channels are inverted: keep the mixture's polarity",
        f"inverted polarity in channel {', '.join(map(str, np.flatnonzero(inverted) + 1))}. "
        f"SDR and ISR count that as distortion: mended, its SDR would be about {mended:.1f} dB.",
    )


def _swapped(moments: Moments, count: int, source: int, estimate: int) -> Hint | None:
    """Whether the reference's channels are among the estimates, but in other places."""
    pairs = moments.products[source, :, estimate]
    channels, needed = len(pairs), moments.rescaled_sdr(source, estimate) + _EXPLAINED_DB
    if channels < 2:
        return None
    if channels == count == len(moments.means) - count:
        transposed = moments.products.copy()
        transposed[count:] = transposed[count:].swapaxes(0, 1).copy()
        transposed[:, :, count:] = transposed[:, :, count:].swapaxes(2, 3).copy()
        other = Moments(transposed, moments.means, moments.samples)
        as_given, swapped = (
            [max(one.rescaled_sdr(true, count + index) for index in range(count)) for true in range(count)]
            for one in (moments, other)
        )
        if np.mean(swapped) > np.mean(as_given) + _EXPLAINED_DB and swapped[source] > as_given[source]:
            return Hint(
                source,
                "the estimates' axes seem to be (channels, samples, sources): swap the first and the last",
                "its channels spread over the estimates, as if those had the axes (channels, samples, sources). "
                "Swap the first and the last.",
            )
    own, order = linear_sum_assignment(pairs, maximize=True)
    if moments.rescaled_sdr(source, estimate, pairs[own, order].sum()) < needed or pairs[own, order].min() < 0:
        return None
    return Hint(
        source,
        "the channels are in another order than the mixture's",
        f"its channels in another order: the reference's are its {', '.join(map(str, order + 1))}. "
        f"Are channels or axes swapped? {_BATCH}",
    )


def _wrong_gain(moments: Moments, count: int, source: int, estimate: int, sdr: float) -> Hint | None:
    inner = np.array([moments.inner(source, image) for image in range(len(moments.means))])
    gain = inner[estimate] / (inner[source] + TINY)
    # What a poor separator, such as mixture / J, leaves out of one estimate is in the others. A wrong gain loses it.
    overall = inner[count:].sum() / (inner[:count].sum() + TINY)
    if any(_RIGHT_GAINS[0] < one < _RIGHT_GAINS[1] for one in (gain, overall)):
        return None
    rescaled = moments.rescaled_sdr(source, estimate)
    is_integer = not 1e-4 < abs(overall) < 1e4
    if rescaled < _RESEMBLANCE_DB and not (is_integer and overall > 1):
        return None
    if rescaled - sdr < _EXPLAINED_DB and overall > _FAR_TOO_QUIET:
        return None
    faults = ["inverted polarity"] if gain < 0 else []
    if not _RIGHT_GAINS[0] < abs(gain) < _RIGHT_GAINS[1]:
        faults.append(f"a gain of {20 * np.log10(abs(gain) + TINY):+.1f} dB")
    question = " Is one of the two in integers and the other in floats?" if is_integer else ""
    cause = "a scale like that of integers" if is_integer else "inverted polarity" if gain < 0 else "a wrong gain"
    return Hint(
        source,
        f"{cause} lowers SDR and ISR: keep the mixture's scale",
        f"{' and '.join(faults)}. SDR and ISR count that as distortion: rescaled, its SDR would be {rescaled:.1f} dB, "
        f"not {sdr:.1f} dB. SI-SDR ignores gain and polarity.{question}",
    )


def _delay(references: Sources, estimates: Sources, moments: Moments, source: int, estimate: int) -> Hint | None:
    channel = int(np.argmax(np.diagonal(moments.products[source, :, source])))
    length = _SHORT_EXCERPT if moments.rescaled_sdr(source, estimate) > _RESEMBLANCE_DB else _LONG_EXCERPT
    excerpt = loudest(references[source][:, channel], length)
    # All the estimates, since a long delay leaves the matching to chance.
    signals = np.array([image[excerpt, channel] for image in (references[source], *estimates)], float)
    if not (lag := _lag(signals - signals.mean(1, keepdims=True))):
        return None
    return Hint(
        source,
        "a delay lowers the scores: align the estimates with the mixture",
        f"a delay of {lag} samples, as a codec or an STFT's padding would add. "
        "SDR, ISR and SI-SDR count that as distortion: align the signals first.",
    )


def loudest(signal: Array, length: int) -> slice:
    """About the peak."""
    starts = range(0, len(signal), _LONG_EXCERPT)
    part = starts[int(np.argmax([np.abs(signal[start : start + _LONG_EXCERPT]).max() for start in starts]))]
    peak = part + int(np.argmax(np.abs(signal[part : part + _LONG_EXCERPT])))
    start = max(0, min(peak - length // 2, len(signal) - length))
    return slice(start, start + length)


def _lag(signals: Array) -> int:
    """The lag at which a later signal matches the first well, and far better than any does at lag zero; otherwise 0."""
    size = fft.next_fast_len(2 * signals.shape[1], real=True)
    norms = np.linalg.norm(signals, axis=1, keepdims=True)
    spectra = fft.rfft((signals / np.where(norms > 0, norms, 1)).astype(np.float32), size)
    # Of either sign, or an inverted tone would pass for one that is half a period late.
    correlations = np.abs(fft.irfft(spectra[1:] * spectra[0].conj(), size)).max(0)
    lag = int(np.argmax(correlations))
    best, in_place = correlations[lag], correlations[0]
    halves_error = best >= _GOOD_CORRELATION and 1 - in_place >= 2 * (1 - best)
    stands_out = best >= _FAIR_CORRELATION and best >= 3 * in_place
    if not (halves_error or stands_out):
        return 0
    return lag if lag < size // 2 else lag - size


def _has_unrelated_channels(image: Array) -> bool:
    start = max(0, (len(image) - _LONG_EXCERPT) // 2)
    frames = min(len(image), _LONG_EXCERPT) // _FRAME
    if frames < _FEWEST_FRAMES or image.shape[1] < 2:
        return False
    excerpt = image[start : start + frames * _FRAME].T.reshape(-1, frames, _FRAME)
    powers = np.abs(fft.rfft(excerpt * np.hanning(_FRAME))[..., 1 : _FRAME // 2 + 1]) ** 2
    bands = powers.reshape(*powers.shape[:2], _BANDS, -1).sum(3)
    floors = 1e-5 * bands.mean((1, 2), keepdims=True) + TINY
    steps = np.diff(10 * np.log10(bands + floors), axis=1).clip(-_LARGEST_STEP_DB, _LARGEST_STEP_DB)
    steps = steps.reshape(len(steps), -1)
    moving = steps[steps.std(1) > _STEADY_DB]
    return len(moving) > 1 and np.corrcoef(moving)[np.triu_indices(len(moving), 1)].max() < _UNRELATED
