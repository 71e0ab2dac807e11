"""PESQ of a signal that the ITU's code cannot take whole: where to cut it, and how the parts' scores add up."""

from collections.abc import Iterator

import numpy as np

from bss.base.arrays import TINY, Array

# That code writes past its tables at the 51st utterance. We only imitate its detector, so we keep a margin.
MOST_UTTERANCES = 35
_ALWAYS_SAFE_SECONDS = 19  # An utterance and its pause last at least 0.38 s.
_LONGEST_SECONDS = 120  # Its table of badly aligned intervals could fill up in little more.

# The detector, in frames: it drops clicks, bridges short pauses, and then counts what is long enough.
_FRAME_SECONDS = 0.004
_CLICK, _BRIDGED_PAUSE, _SHORTEST_UTTERANCE = 4, 50, 45
_DETECTOR_BAND = (300, 3400)
_THRESHOLDS = 10 ** (-np.arange(2, 44, 2) / 10)  # Of the loudest frame's power. Its own lies among these.
_SPEECH_RANGE = 0.01  # Frames further below the level of the speech are pauses.

# P.862.2 and P.862.1 map the raw score x to _BASE + _RANGE / (1 + exp(offset - slope x)).
_BASE, _RANGE = 0.999, 4.0
_WIDE_BAND_MAPPING, _NARROW_BAND_MAPPING = (1.3669, 3.8224), (1.4945, 4.6607)
_BEST_RAW = 4.5


def parts_of(reference: Array, rate: int) -> list[tuple[slice, int]]:
    """The whole if that is safe. Each part has speech, and comes with its weight: the time from its first to last."""
    if len(reference) <= _ALWAYS_SAFE_SECONDS * rate or not reference.any():
        return [(slice(None), 1)]
    from scipy.signal import butter, sosfilt

    frame = round(_FRAME_SECONDS * rate)
    band = sosfilt(butter(2, _DETECTOR_BAND, "bandpass", fs=rate, output="sos"), reference)
    powers = np.square(band[: len(band) // frame * frame]).reshape(-1, frame).mean(1)
    powers /= powers.max() + TINY
    is_speech = powers >= _SPEECH_RANGE * (powers @ powers) / (powers.sum() + TINY)

    def split(start: int, stop: int) -> Iterator[tuple[slice, int]]:
        speech = start + np.flatnonzero(is_speech[start:stop])
        seconds = (stop - start) * _FRAME_SECONDS
        if not len(speech):
            return
        is_crowded = seconds > _ALWAYS_SAFE_SECONDS and _most_utterances(powers[start:stop]) > MOST_UTTERANCES
        if not is_crowded and seconds <= _LONGEST_SECONDS:
            yield slice(start * frame, stop * frame if stop < len(powers) else None), int(np.ptp(speech)) + 1
            return
        # Within speech if possible: PESQ hears what leaks into a pause, but not into one at either end.
        quarter = (stop - start) // 4
        cut = int(np.clip(speech[len(speech) // 2], start + quarter, stop - quarter))
        yield from split(start, cut)
        yield from split(cut, stop)

    return list(split(0, len(powers)))


def _most_utterances(powers: Array) -> int:
    counts = [0]
    for threshold in _THRESHOLDS * powers.max():
        bursts = np.flatnonzero(np.diff(powers > threshold, prepend=False, append=False)).reshape(-1, 2)
        starts, stops = bursts[bursts[:, 1] - bursts[:, 0] > _CLICK].T
        if len(starts):
            is_pause = starts[1:] - stops[:-1] > _BRIDGED_PAUSE
            lengths = stops[np.r_[is_pause, True]] - starts[np.r_[True, is_pause]]
            counts.append(int((lengths >= _SHORTEST_UTTERANCE).sum()))
    return max(counts)


def combined(values: Array, weights: Array, wide_band: bool) -> float:
    """As PESQ pools over time: the root mean square of the disturbance, which is what the raw score lacks."""
    defined = ~np.isnan(values)
    if defined.sum() < 2:
        return float(values[defined][0]) if defined.any() else np.nan
    slope, offset = _WIDE_BAND_MAPPING if wide_band else _NARROW_BAND_MAPPING
    raw = (offset - np.log(_RANGE / (values[defined] - _BASE) - 1)) / slope
    pooled = _BEST_RAW - np.sqrt(np.average((_BEST_RAW - raw) ** 2, weights=weights[defined]))
    return float(_BASE + _RANGE / (1 + np.exp(offset - slope * pooled)))
