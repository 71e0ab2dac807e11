"""Puts a track on its file's time line: silence goes where the timestamps say that sound is missing."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bss.audio.decoding import Track
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import warn
from bss.base.limits import MAX_SECONDS

# In seconds.
SHORTEST_GAP = 0.015  # Less than one usual packet, and more than muxers err by.
_CATCHING_UP = 1.0  # A recorder that stalled stamps its packets late, and is back in step within this time.
_LONGEST_GAP = 600.0  # A longer one is a clock that was reset.
_LATEST_ZERO = 60.0  # A file whose every track starts later was cut from a live stream, and begins with its first.
# A small file must not become a huge one: its gaps may add up to so many seconds, and so many times its sound.
_FREE_SILENCE, _SILENCE_PER_SOUND = 120.0, 20
_JITTER_MARGIN = 3  # Times the steps back that one timestamp in twenty makes.


def zero_of(starts: Iterable[float]) -> float:
    """When a file begins whose tracks, of picture and sound, start at these times. All in seconds."""
    first = min(starts, default=0.0)
    return first if first > _LATEST_ZERO else 0.0


def placed(track: Track, start: float, tick: float, path: Path) -> Array:
    """`start` is how long after the file's beginning the track starts, and `tick` its clock's step, in samples."""
    silences = _gaps(track, tick)
    silences[0] = round(start) if start > SHORTEST_GAP * track.fs else 0
    if (absurd := _absurd(silences / track.fs, len(track.samples) / track.fs)).any():
        warn(
            f"{path}: its timestamps jump by {silences[absurd].sum() / track.fs:.0f} s, which is too long for a gap. "
            "The jumps are ignored, so the sound after them is earlier than the file states."
        )
        silences[absurd] = 0
    if not silences.any():
        return track.samples
    if count := np.count_nonzero(silences[1:]):
        places = "one place" if count == 1 else f"{count} places"
        warn(f"{path}: {silences[1:].sum() / track.fs:.3g} s of sound are missing in {places}, and are read as silence")
    shifts, edges = np.cumsum(silences).astype(int), np.r_[0, np.cumsum(track.sizes)]
    signal = scratch.zeros((len(track.samples) + shifts[-1], track.samples.shape[1]), track.samples.dtype)
    firsts = np.union1d(0, np.flatnonzero(silences))
    for first, after in zip(firsts, [*firsts[1:], len(silences)], strict=True):
        run = track.samples[edges[first] : edges[after]]
        signal[edges[first] + shifts[first] :][: len(run)] = run
    return signal


def _gaps(track: Track, tick: float) -> Array:
    """The samples that are missing before each block.

    A gap makes every later block late, at one stroke. Jitter, a stall and one wrong timestamp do not last, and a
    drifting clock takes no large step.
    """
    lateness = track.times - (np.cumsum(track.sizes) - track.sizes)
    stamped = np.flatnonzero(np.isfinite(lateness))
    gaps, lateness = np.zeros(len(lateness)), lateness[stamped]
    if len(stamped) < 2:
        return gaps
    packet = float(np.median(track.sizes))
    reach = int(np.ceil(_CATCHING_UP * track.fs / packet))
    lasting = sliding_window_view(np.pad(lateness, (0, reach), "edge"), reach + 1).min(1)
    earlier = sliding_window_view(np.r_[np.full(2 * reach + 2, lateness[0]), lasting[:-1]], 2 * reach + 2).max(1)
    jitter = max(_JITTER_MARGIN * np.quantile(-np.diff(lateness), 0.95, method="lower"), 0)
    is_gap = lasting - earlier > max(SHORTEST_GAP * track.fs, jitter, 2 * tick)
    # Under jitter, the least late blocks on either side tell a gap's length best.
    least_before = sliding_window_view(np.r_[np.full(reach + 1, lateness[0]), lateness[:-1]], reach + 1).min(1)
    steps = is_gap * (lasting - np.maximum(least_before, earlier - jitter))
    whole_packets = packet * np.round(steps / packet)  # Exact, where a coarse clock only comes near.
    gaps[stamped] = np.where(np.abs(steps - whole_packets) <= tick, whole_packets, steps).round()
    return gaps


def _absurd(silences: Array, sound: float) -> Array:
    """Those that are too long alone, and the longest of the rest if they are too long together."""
    order = np.argsort(silences, kind="stable")
    totals = np.empty(len(silences))
    totals[order] = np.cumsum(silences[order])
    allowed = min(_FREE_SILENCE + _SILENCE_PER_SOUND * sound, max(MAX_SECONDS - sound, 0))
    return np.asarray((silences > _LONGEST_GAP) | (totals > allowed))
