"""Finds the stretches in which some channels are silent, or only hiss, while the others go on."""

from dataclasses import dataclass

import numpy as np

from bss.base import scratch
from bss.base.arrays import TINY, Array
from bss.recording.mishaps.excerpts import runs_of
from bss.recording.mishaps.wording import channels_named, listed, span_named

_HOP_SECONDS = 0.01
_SHORTEST_SECONDS = 0.1  # A shorter gap is too few frames to matter.
_SILENT = 1e-5  # Of the channel's level. A codec or a resampler leaves this in place of zeros.
_FAINT = 0.003  # Of a channel's level. The noise of a room or a microphone is above it, and a dry source fades below.
_MOST_FAINT = 0.05  # Of the time outside its gaps.
_HISS = 0.01  # Of the channel's level. An analogue mute, or dither, leaves less.
_LOUD = 0.3  # Of their levels. While other channels have this much, a microphone in the same room hears more than hiss.
_TOGETHER = (
    0.6  # The correlation of two microphones' levels in dB. The sides of a call, which pause by turns, have less.
)
_LEAST_LEFT = 0.4  # Of the recording must have every channel, for the sources to be learnt there.
_MOST_GAPS = 3, 20.0  # So many, and one more for every so many seconds. A gate or a call's codec closes in each pause.


@dataclass(frozen=True)
class Mute:
    """These `channels` are silent from sample `start` to `stop`, or for a part of that."""

    start: int
    stop: int
    channels: tuple[int, ...]


def find_mutes(mixture: Array, fs: int) -> list[Mute]:
    """In order. Silence at either end is left to the examination, as that of a file which is shorter."""
    hop = max(1, round(_HOP_SECONDS * fs))
    peaks = _peaks(mixture, hop)
    levels = np.sqrt(np.mean(peaks**2, axis=0))
    silent = peaks <= _SILENT * levels
    gaps = np.zeros(silent.shape, bool)
    others_sound = ~silent.all(1)
    for channel in np.flatnonzero(levels).tolist():
        runs = [run for run in runs_of(silent[:, channel]) if _is_gap(*run, others_sound)]
        is_off = silent[:, channel].copy()
        for start, stop in [] if runs else _hissing_runs(peaks / (levels + TINY), channel):
            runs.append((start, stop))
            is_off[start:stop] = True
        faint = peaks[~is_off, channel] < _FAINT * levels[channel]
        if len(runs) <= _MOST_GAPS[0] + len(mixture) / fs / _MOST_GAPS[1] and faint.mean() < _MOST_FAINT:
            for start, stop in runs:
                gaps[start - 1 : stop + 1, channel] = True
    in_gap = np.asarray(gaps.any(1))
    if in_gap.mean() > 1 - _LEAST_LEFT:
        return []
    return [
        Mute(start * hop, stop * hop, tuple(np.flatnonzero(gaps[start:stop].any(0)).tolist()))
        for start, stop in runs_of(in_gap)
    ]


def _hissing_runs(relative: Array, channel: int) -> list[tuple[int, int]]:
    """Where a channel that otherwise follows the others misses their loud sound, from (hops, channels) levels."""
    own, others = relative[:, channel], np.delete(relative, channel, axis=1).max(1, initial=0)
    runs = [run for run in runs_of(own < _HISS) if _is_gap(*run, others > _LOUD)]
    outside = np.ones(len(own), bool)
    for start, stop in runs:
        outside[start:stop] = False
    if not runs or outside.mean() < _LEAST_LEFT:
        return []
    decibels = np.log(np.stack([own, others])[:, outside] + _HISS)
    (first, both), (_, second) = np.cov(decibels)
    return runs if both > _TOGETHER * np.sqrt(first * second) else []


def _peaks(mixture: Array, hop: int) -> Array:
    """The range of each channel in each hop, relative to the largest: (hops, channels)."""
    step, length = hop * (scratch.SPAN_SAMPLES // hop + 1), len(mixture) // hop * hop
    parts = (np.ascontiguousarray(mixture[start : min(start + step, length)].T) for start in range(0, length, step))
    peaks = np.concatenate([np.ptp(part.reshape(len(part), -1, hop), axis=2).T for part in parts]).astype(float)
    return np.asarray(peaks / (peaks.max() + TINY))


def _is_gap(start: int, stop: int, others_sound: Array) -> bool:
    is_inside = start > 0 and stop < len(others_sound)
    return is_inside and others_sound[start:stop].sum() * _HOP_SECONDS >= _SHORTEST_SECONDS


def described(mutes: list[Mute], fs: int) -> str:
    channels = {channel for mute in mutes for channel in mute.channels}
    spans = listed([span_named(mute.start / fs, mute.stop / fs) for mute in mutes])
    return f"{channels_named(channels)} {'is' if len(channels) == 1 else 'are'} muted {spans}"


def without(mixture: Array, mutes: list[Mute]) -> Array:
    """The rest of the mixture, joined."""
    parts = (scratch.spans(part.start, part.stop) for part in _between(mutes, len(mixture)))
    return scratch.joined(mixture[span] for spans in parts for span in spans)


def spread(images: Array, mutes: list[Mute], length: int) -> Array:
    """From the images of `without` to the whole time line, with zeros in the stretches."""
    whole, removed = scratch.zeros((len(images), length, images.shape[2]), images.dtype), 0
    for number, part in enumerate(_between(mutes, length)):
        removed += mutes[number - 1].stop - mutes[number - 1].start if number else 0
        for span in scratch.spans(part.start, part.stop):
            whole[:, span] = images[:, span.start - removed : span.stop - removed]
    return whole


def _between(mutes: list[Mute], length: int) -> list[slice]:
    starts, stops = [0, *(mute.stop for mute in mutes)], [*(mute.start for mute in mutes), length]
    return [slice(start, stop) for start, stop in zip(starts, stops, strict=True)]
