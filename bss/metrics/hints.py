"""Why an image SDR is low, where the cause lies in how the estimate was stored and not in the separation."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from bss.base.arrays import TINY, Array
from bss.metrics.bss_eval import decibels
from bss.metrics.single_channel import unit_energy

_LOW_SDR_DB = 10
_DELAY_EXCERPT = 1 << 17
_RIGHT_GAINS = (0.7, 1.4)  # Within 3 dB.
_FAR_TOO_QUIET = 0.1
_RESEMBLANCE_DB = 1  # Silence scores 0 dB, so an estimate that no gain lifts above this is simply not the source.
_EXPLAINED_DB = 3


def complaints(references: Array, estimates: Array, order: Array, sdr: Array) -> Iterator[str]:
    """For (count, samples, channels) images, where reference j is matched by estimate `order[j]` with `sdr[j]`."""
    for source, (reference, index) in enumerate(zip(references, order, strict=True)):
        subject = f"the estimate of reference {source + 1}"
        if not reference.any():
            yield f"reference {source + 1} is silent, so its scores are undefined"
        elif not estimates[index].any():
            yield f"estimate {index + 1} is silent: its SDR and ISR are 0 dB, and its SIR and SAR are undefined"
        elif sdr[source] >= _LOW_SDR_DB:
            continue
        elif delay := _constant_delay(reference, estimates):
            yield (
                f"{subject} has a delay of {delay} samples, as a codec would add. "
                "SDR and ISR count that as distortion: align the files first."
            )
        elif fault := _wrong_gain(references, estimates, source, index, sdr[source]):
            yield f"{subject} has {fault}"


def _wrong_gain(references: Array, estimates: Array, source: int, index: int, sdr: float) -> str | None:
    true = references[source].astype(float).ravel()
    in_estimates, in_references = (
        np.array([true @ image.ravel() for image in images]) for images in (estimates, references)
    )
    gain = in_estimates[index] / (in_references[source] + TINY)
    # What a poor separator, such as mixture / J, leaves out of one estimate is in the others. A wrong gain loses it.
    overall = in_estimates.sum() / (in_references.sum() + TINY)
    if any(_RIGHT_GAINS[0] < one < _RIGHT_GAINS[1] for one in (gain, overall)):
        return None
    pair = unit_energy(np.stack([true, estimates[index].ravel()]))
    rescaled = float(decibels(np.ones(()), 1 - (pair[0] @ pair[1]) ** 2))
    if rescaled < _RESEMBLANCE_DB or (rescaled - sdr < _EXPLAINED_DB and overall > _FAR_TOO_QUIET):
        return None
    faults = ["inverted polarity"] if gain < 0 else []
    if not _RIGHT_GAINS[0] < abs(gain) < _RIGHT_GAINS[1]:
        faults.append(f"a gain of {20 * np.log10(abs(gain)):+.1f} dB")
    hint = " Is one of the two in integers and the other in floats?" if not 1e-4 < abs(gain) < 1e4 else ""
    return (
        f"{' and '.join(faults)}. SDR and ISR count that as distortion: rescaled, its SDR would be {rescaled:.1f} dB, "
        f"not {sdr:.1f} dB. SI-SDR ignores gain and polarity.{hint}"
    )


def _constant_delay(reference: Array, estimates: Array) -> int:
    """The lag at which some estimate matches the reference well, and far better than at lag zero; otherwise 0."""
    channel = int(np.argmax(np.square(reference).sum(0)))
    start = max(0, int(np.argmax(np.abs(reference[:, channel]))) - _DELAY_EXCERPT // 2)
    true, estimated = (signal[..., start : start + _DELAY_EXCERPT, channel] for signal in (reference, estimates))
    size = fft.next_fast_len(2 * len(true))
    # Of either sign, or an inverted tone would pass for one that is half a period late.
    correlations = np.abs(fft.irfft(fft.rfft(estimated, size) * fft.rfft(true, size).conj(), size))
    correlations /= np.linalg.norm(estimated, axis=1, keepdims=True) * np.linalg.norm(true) + TINY
    best = correlations[np.argmax(correlations.max(1))]
    lag = int(np.argmax(best))
    if best[lag] < 0.7 or 1 - best[0] < 2 * (1 - best[lag]):
        return 0
    return lag if lag < size // 2 else lag - size
