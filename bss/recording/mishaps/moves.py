"""Finds the moment at which the recorder was moved, or a talker changed seats.

Segments with matching fingerprints form a seat. Something moved if there are more seats than sources, and yet no more
than that on either side of one moment. Talkers who all speak at once have a single fingerprint, which then changes.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bss.base.arrays import Array
from bss.recording.blocks import spread_excerpts
from bss.recording.examination import examine
from bss.recording.mishaps.excerpts import SMALL, floors_of, is_searchable, lowered, pieces, powers_of, spectra_of
from bss.recording.mishaps.fingerprints import FRAMES_PER_SECOND, HOP, SEGMENT, WINDOW, Fingerprints, chance
from bss.recording.mishaps.wording import time_named

_CHANNELS = 4
_MOST_SEGMENTS = 300
_SEGMENT_SECONDS = (SEGMENT + 1) / FRAMES_PER_SECOND
_RECURS = 3.0  # Times chance. A segment that matches no other so well holds noise.
_ONE_SEAT = 0.25  # The mean likeness within a seat, at least, as a share of what its segments reach at all.
_FEWEST = 3, 0.02  # Of a seat's segments: so many, and this share of all.
_AUDIBLE = 0.25  # Of the usual seat's share of bins above the noise. With less, it is the noise of the pauses.
_SAME_DIRECTION = 0.1  # Seats whose bearings differ by less are one, in which a talker leans or turns.
_BAND_BINS = 64
_SHORTEST_SIDE = 5  # Segments.
_STEADY = 0.55  # The mean likeness on each side of a cut, if all speak at once,
_CHANGED = 0.5  # and the share of it that may be left across the cut.


@dataclass(frozen=True)
class Move:
    """It happened between `earliest` and `latest`, in seconds.

    seats: how many places the sources are heard from in all, if they take turns. 0 if all speak at once
    """

    earliest: float
    latest: float
    seats: int

    @property
    def time(self) -> float:
        return (self.earliest + self.latest) / 2

    @property
    def description(self) -> str:
        when = f"between {self.earliest:.1f} and {time_named(self.latest)}"
        if self.latest - self.earliest < 2 * _SEGMENT_SECONDS:
            when = f"at about {time_named(self.time)}"
        return f"a talker changed seats or the recorder was moved {when} (or there are more sources than asked for)"


@dataclass(frozen=True)
class _Segments:
    """Those that recur.

    times: of their middles, in seconds
    likeness: of each to each other, as a share of the most that they reach. Not a number if they overlap
    bearings: weighted sums of the bins' outer products in broad bands, which follow the direction and not the echoes
    """

    times: Array
    likeness: Array
    bearings: Array


def find_move(mixture: Array, fs: int, sources: int, spacing: float | None) -> Move | None:
    if sources < 2 or not is_searchable(mixture, fs):
        return None
    move = _apparent_move(mixture, fs, sources, spacing)
    # A drifting clock gives a talker a new fingerprint in every turn.
    return None if move and any(clock.drift for clock in examine(mixture, fs, spacing).clocks.values()) else move


def _apparent_move(mixture: Array, fs: int, sources: int, spacing: float | None) -> Move | None:
    segments = _segments(mixture[:, :_CHANNELS], fs)
    if len(segments.times) < 2 * _SHORTEST_SIDE:
        return None
    seats = [segments.times[seat] for seat in _seats(segments)]
    if move := _among_seats(seats, sources):
        return move
    if (time := _break_in_chorus(segments)) is None:
        return None
    if len(seats) > 1 and any(min(np.sum(times < time), np.sum(times > time)) >= _FEWEST[0] for times in seats):
        return None  # They take turns, and one is heard on both sides.
    from bss.initialization.source_count import count_sources

    # One talker after another looks just the same.
    sides = (spread_excerpts(side, fs) for side in np.split(mixture, [round(time * fs)]))
    counts = [count_sources(side / np.abs(side).max(), fs, spacing) for side in sides]
    return Move(time, time, 0) if sum(counts) > sources and min(counts) > 1 else None


def _segments(mixture: Array, fs: int) -> _Segments:
    step = int(len(mixture) / fs * FRAMES_PER_SECOND / (SEGMENT // 2) / _MOST_SEGMENTS) + 1
    found = []
    for piece in pieces(len(mixture), fs):
        signals = lowered(mixture[piece], fs)
        prints = Fingerprints(signals)
        starts = prints.starts[::step]
        times = piece.start / fs + starts / FRAMES_PER_SECOND + _SEGMENT_SECONDS / 2
        found.append((times, prints.between(starts, starts + SEGMENT), _bearings(signals, starts)))
    times, fingerprints, bearings = (np.concatenate(parts) for parts in zip(*found, strict=True))
    flat, pairs = fingerprints.reshape(len(times), -1), fingerprints.shape[1]
    apart = np.abs(times[:, None] - times) > (SEGMENT - 0.5) / FRAMES_PER_SECOND
    matches = flat @ flat.T / pairs
    own = (matches * apart).max(1)
    kept = np.flatnonzero(own > _RECURS * chance(pairs))
    likeness = np.where(apart, matches, np.nan)[np.ix_(kept, kept)] / np.sqrt(np.outer(own[kept], own[kept]))
    return _Segments(times[kept], likeness, bearings[kept])


def _bearings(signals: Array, starts: Array) -> Array:
    """(segments, bands, channels, channels)."""
    spectra = spectra_of(signals, WINDOW, HOP)[..., _BAND_BINS : 14 * _BAND_BINS]
    power = powers_of(spectra).sum(0, keepdims=True)
    spectra = spectra * np.sqrt(power + SMALL) / (power + 20 * floors_of(power) + SMALL)
    bands = spectra.reshape(*spectra.shape[:2], -1, _BAND_BINS).transpose(1, 2, 0, 3)
    frames = bands @ bands.conj().swapaxes(2, 3)
    return np.array([frames[start : start + SEGMENT].sum(0) for start in starts])


def _seats(segments: _Segments) -> list[Array]:
    """The indices of each seat's segments, by average linkage."""
    groups = [[index] for index in range(len(segments.times))]
    sums, counts = np.nan_to_num(segments.likeness), np.isfinite(segments.likeness).astype(float)
    while (means := np.triu(sums / np.maximum(counts, 1), 1)).max() > _ONE_SEAT:
        kept, gone = np.unravel_index(means.argmax(), means.shape)
        groups[kept], groups[gone] = groups[kept] + groups[gone], []
        for table in (sums, counts):
            table[kept] += table[gone]
            table[:, kept] += table[:, gone]
            table[gone] = table[:, gone] = 0
    seats = [np.sort(group) for group in groups if len(group) >= max(_FEWEST[0], _FEWEST[1] * len(groups))]
    heard = [np.einsum("sbcc->", segments.bearings[seat]).real / len(seat) for seat in seats]
    seats = [seat for seat, level in zip(seats, heard, strict=True) if level > _AUDIBLE * np.median(heard)]
    while len(seats) > 1:
        pairs = list(combinations(range(len(seats)), 2))
        distances = [_distance(*(segments.bearings[seats[place]] for place in pair)) for pair in pairs]
        if min(distances) > _SAME_DIRECTION:
            break
        first, second = pairs[int(np.argmin(distances))]
        seats[first] = np.union1d(seats[first], seats.pop(second))
    return seats


def _distance(first: Array, second: Array) -> float:
    """Between the bearings of two sets of segments: 0 to 1."""
    sums = [one.sum(0) for one in (first, second)]
    weights = [np.einsum("bcc->b", one).real + SMALL for one in sums]
    difference = sums[0] / weights[0][:, None, None] - sums[1] / weights[1][:, None, None]
    return float(np.sqrt(np.average(powers_of(difference).sum((1, 2)) / 2, weights=np.minimum(*weights))))


def _among_seats(seats: list[Array], sources: int) -> Move | None:
    """From the times at which each seat is heard."""
    if not sources < len(seats) <= 2 * sources:
        return None
    # By the first of these, enough seats have fallen silent. From the second on, too many have been heard.
    ended = np.sort([times[-1] for times in seats])[len(seats) - sources - 1]
    begun = np.sort([times[0] for times in seats])[sources]
    return Move(float(ended), float(begun), len(seats)) if ended < begun else None


def _break_in_chorus(segments: _Segments) -> float | None:
    """The time between two parts that each have one fingerprint throughout."""
    likeness, cuts = segments.likeness, range(_SHORTEST_SIDE, len(segments.times) - _SHORTEST_SIDE + 1)
    cut = max(cuts, key=lambda at: _mean(likeness[:at, :at]) + _mean(likeness[at:, at:]) - _mean(likeness[:at, at:]))
    within = min(_mean(likeness[:cut, :cut]), _mean(likeness[cut:, cut:]))
    # Near the cut, or a talker who walks would pass.
    across = _mean(likeness[cut - _SHORTEST_SIDE : cut, cut : cut + _SHORTEST_SIDE])
    if within < _STEADY or across > _CHANGED * within:
        return None
    return float(segments.times[cut - 1 : cut + 1].mean())


def _mean(likeness: Array) -> float:
    return float(np.nansum(likeness) / max(np.isfinite(likeness).sum(), 1))
