"""Finds jumps: moments across which no fingerprint recurs, until channels are delayed or exchanged.

Talkers who merely take turns bring new fingerprints too, but no such mend makes those match the old ones.
"""

from dataclasses import dataclass, replace
from itertools import combinations, permutations, product

import numpy as np

from bss.base.arrays import Array
from bss.recording.mishaps.excerpts import PIECE_SECONDS, RATE, lowered, spectra_of
from bss.recording.mishaps.fingerprints import (
    FRAMES_PER_SECOND,
    HOP,
    WINDOW,
    Fingerprints,
    chance,
    likeness,
    likeness_by_lag,
    mirrored,
    phasors_of,
)
from bss.recording.mishaps.jumps import Jump, Jumps

_SIDE_SECONDS = (1.25, 8.0)  # Compared on each side of a cut: within one turn, and until talkers are heard again.
_SHORTEST_SIDE = 8  # Frames.
_CUT_STEP = 4  # Frames.
_LEAST_LOSS = 3e-4  # Seconds. Less is hard to tell from a clock's drift,
_LARGEST_SLIP = 4e-3  # which adds up to no more than this between the two sides.
_PROMISING = 0.1  # The likeness at which a mend is tried. Chance often reaches it.
_TRIALS = 3
_CLOSEST = 3  # Pairs of segments, by which a mend is judged.
_SURE = 3.5  # Times chance. The sides of a call share so little that a true mend reaches only
_LIKELY = 1.75  # this, which is enough for a doubt.
_COMPLETE = 0.6  # Of what is possible. A talker who sits in the mirror image of another's seat reaches 0.3.
_BROKEN = 0.6  # Of what a mend brings, at most, may be there without it.
_STEPS = 2  # Lags for each sample in the search,
_FINE_STEPS = 48  # and for the number of samples lost.
_NEAR_SECONDS = 1.0  # The cut is then sought within this of where the search put it,
_NEAR_WINDOW, _NEAR_HOP = 512, 128  # with shorter frames.


def find_jumps(mixture: Array, fs: int) -> tuple[Jumps, list[Jump]]:
    """The sure ones, and those that are only likely. What follows a sure one is read with that one undone."""
    jumps, start, side = Jumps((Jump.none(mixture.shape[1]),)), 0, round(max(_SIDE_SECONDS) * fs)
    likely: list[Jump] = []
    while True:
        stop = min(start + PIECE_SECONDS * fs, len(mixture))
        piece = jumps.read(mixture, start, stop)
        trials = _trials(piece, fs)
        if jump := _first_jump(piece, fs, trials):
            start += jump.start
            jumps = Jumps((*jumps.states, jumps.states[-1].followed_by(replace(jump, start=start))))
            continue
        suspects = [one for one in trials if one.is_likely and not _is_slip(one.jump, fs)]
        if suspects and not likely:
            jump = max(suspects, key=lambda one: one.evidence).jump
            likely.append(replace(jump, start=start + jump.start))
        if stop == len(mixture):
            return jumps, likely
        start = stop - side


@dataclass(frozen=True)
class _Proposal:
    """A mend at the frame `cut`, and the mean likeness across it, with and without, of the pairs that it changes.

    lost: in seconds
    """

    cut: int
    seconds: float
    order: tuple[int, ...]
    lost: tuple[float, ...]
    restored: float
    as_given: float
    changed: Array

    @property
    def gain(self) -> float:
        return float((self.restored - self.as_given) * np.sqrt(self.changed.sum()))

    def is_like(self, other: "_Proposal") -> bool:
        return self.order == other.order and np.allclose(self.lost, other.lost, atol=_LEAST_LOSS)


@dataclass(frozen=True)
class _Trial:
    """A mend at its best cut, and the likeness of the segments that match best across that cut, against chance.

    restored, as_given: with and without the mend
    possible: what the same segments reach at all
    evidence: how much more recurs in all
    """

    jump: Jump
    restored: float
    as_given: float
    possible: float
    evidence: float

    @property
    def is_likely(self) -> bool:
        return self.restored > max(_LIKELY, self.possible, self.as_given / _BROKEN)

    @property
    def is_sure(self) -> bool:
        return self.restored > max(_SURE, _COMPLETE * self.possible, self.as_given / _BROKEN)


def _first_jump(piece: Array, fs: int, trials: list[_Trial]) -> Jump | None:
    sure = [trial for trial in trials if trial.is_sure]
    if not sure:
        return None
    jump = _timed(piece, fs, max(sure, key=lambda trial: trial.evidence).jump)
    if _is_slip(jump, fs) and _drifts(piece, fs, jump):
        return None
    earlier = piece[: jump.start]
    return _first_jump(earlier, fs, _trials(earlier, fs)) or jump


def _is_slip(jump: Jump, fs: int) -> bool:
    return 0 < max(jump.lost) < _LARGEST_SLIP * fs


def _drifts(piece: Array, fs: int, jump: Jump) -> bool:
    """A drifting clock looks like a small loss at any cut. Then each side slips within itself, at the same rate."""
    prints, cut = Fingerprints(lowered(piece, fs)), round(jump.start / fs * FRAMES_PER_SECOND)
    reach = round(max(_SIDE_SECONDS) * FRAMES_PER_SECOND)
    starts, stops = np.array([max(cut - reach, 0), cut + 1]), np.array([cut, min(cut + reach, prints.frames)])
    middles = (starts + stops) // 2
    by_lag = likeness_by_lag(prints.between(starts, middles), prints.between(middles, stops), _FINE_STEPS)
    signs = _signs(np.sign(jump.lost), prints)
    lags = np.arange(round(max(jump.lost) * RATE * _FINE_STEPS / fs))
    within = np.take_along_axis(by_lag.sum(0)[signs != 0], np.outer(signs[signs != 0], lags), axis=1).sum(0)
    return bool(within.argmax() > len(lags) / 10)


def _signs(early: Array, prints: Fingerprints) -> Array:
    """Which way each pair's fingerprint moves if the channels that have a 1 in the last axis come early."""
    first, second = np.transpose(prints.pairs)
    return np.asarray(early[..., first] - early[..., second])


def _trials(piece: Array, fs: int) -> list[_Trial]:
    if len(piece) / fs * FRAMES_PER_SECOND < 2 * _SHORTEST_SIDE + 3:
        return []
    prints = Fingerprints(lowered(piece, fs))
    chosen: list[_Proposal] = []
    for proposal in sorted(_proposals(prints), key=lambda one: -one.gain):
        is_promising = proposal.restored > _PROMISING and proposal.as_given < _BROKEN * proposal.restored
        if is_promising and len(chosen) < _TRIALS and not any(proposal.is_like(other) for other in chosen):
            chosen.append(proposal)
    return [_tried(piece, fs, prints, proposal) for proposal in chosen]


def _tried(piece: Array, fs: int, prints: Fingerprints, proposal: _Proposal) -> _Trial:
    jump = Jump(0, proposal.order, _samples_lost(prints, proposal, fs))
    mended = Fingerprints(lowered(Jumps((jump,)).read(piece, 0, len(piece)), fs))
    cuts = np.arange(_SHORTEST_SIDE, prints.frames - _SHORTEST_SIDE + 1)
    restored, as_given = (prints.matches(other, proposal.changed) for other in (mended, prints))
    luck, (before, after) = chance(int(proposal.changed.sum())), prints.sides(cuts)
    evidence = np.maximum(restored - luck, 0) ** 2 - np.maximum(as_given - luck, 0) ** 2
    totals = ((before @ evidence) * after).sum(1)
    best = int(np.flatnonzero(totals == totals.max()).mean())
    across = before[best][:, None] & after[best]
    # The very same sound, as from a loop, matches at one distance in time only. A seat matches at any.
    distances = np.subtract.outer(*[np.arange(len(across))] * 2)
    elsewhere = across & (np.abs(distances - distances[across][restored[across].argmax()]) > 1)
    across = elsewhere if elsewhere.any() else across
    closest = np.argsort(restored[across])[-_CLOSEST:]
    own = np.sqrt(np.abs(np.outer(prints.own_likeness(proposal.changed), mended.own_likeness(proposal.changed))))
    return _Trial(
        replace(jump, start=round((cuts[best] + 0.5) * HOP * fs / RATE)),
        restored=float(restored[across][closest].mean() / luck),
        as_given=float(np.sort(as_given[across])[-_CLOSEST:].mean() / luck),
        possible=float(own[across][closest].mean() / luck),
        evidence=float(totals[best] * proposal.changed.sum()),
    )


def _proposals(prints: Fingerprints) -> list[_Proposal]:
    """The best loss and the best order at each cut."""
    cuts, found = np.arange(_SHORTEST_SIDE, prints.frames - _SHORTEST_SIDE, _CUT_STEP), []
    for seconds in _SIDE_SECONDS:
        before, after = prints.around(cuts, seconds)
        as_given = likeness(before, after)
        for place in np.flatnonzero(as_given.min(1) < _BROKEN / 2):  # No mend could gain enough at the others.
            sides = int(cuts[place]), seconds, before[place], after[place], as_given[place]
            found += [_best_loss(prints, *sides), _best_order(prints, *sides)]
    return found


def _best_loss(
    prints: Fingerprints, cut: int, seconds: float, before: Array, after: Array, as_given: Array
) -> _Proposal:
    by_lag, half = likeness_by_lag(before, after, _STEPS), _STEPS * WINDOW // 2
    lags = np.arange(int(np.ceil(_LEAST_LOSS * RATE * _STEPS)), half)
    lag = int(lags[(np.maximum(np.maximum(by_lag[:, lags], by_lag[:, -lags]), 0) ** 2).sum(0).argmax()])
    early = np.array(list(product((0, 1), repeat=prints.channels))[1:-1])
    signs = _signs(early, prints)
    restored = by_lag[np.arange(len(by_lag)), signs * lag]
    best = int((restored - as_given).sum(1).argmax())
    changed, lost = signs[best] != 0, tuple(early[best] * lag / (RATE * _STEPS))
    means = float(restored[best, changed].mean()), float(as_given[changed].mean())
    return _Proposal(cut, seconds, tuple(range(prints.channels)), lost, *means, changed)


def _best_order(
    prints: Fingerprints, cut: int, seconds: float, before: Array, after: Array, as_given: Array
) -> _Proposal:
    first, second = np.transpose(prints.pairs)
    table = np.zeros((len(first), prints.channels, prints.channels))
    table[:, first, second], table[:, second, first] = before @ after.T, before @ mirrored(after).T
    orders = np.array(_other_orders(prints.channels))
    restored = table[np.arange(len(first)), orders[:, first], orders[:, second]]
    best = int(restored.sum(1).argmax())
    changed = (orders[best, first] != first) | (orders[best, second] != second)
    means = float(restored[best, changed].mean()), float(as_given[changed].mean())
    return _Proposal(cut, seconds, tuple(orders[best].tolist()), (0.0,) * prints.channels, *means, changed)


def _other_orders(channels: int) -> list[tuple[int, ...]]:
    """All of a few channels. Of more, the rotations and the exchanges of two."""
    if channels <= 4:
        return list(permutations(range(channels)))[1:]
    rotations = [tuple((place + step) % channels for place in range(channels)) for step in range(1, channels)]
    exchanges = ({one: other, other: one} for one, other in combinations(range(channels), 2))
    return rotations + [tuple(two.get(place, place) for place in range(channels)) for two in exchanges]


def _samples_lost(prints: Fingerprints, found: _Proposal, fs: int) -> tuple[int, ...]:
    if not any(found.lost):
        return Jump.none(prints.channels).lost
    before, after = prints.around(np.array([found.cut]), found.seconds)
    early = np.sign(found.lost).astype(int)
    signs = _signs(early, prints)
    lags = round(max(found.lost) * RATE * _FINE_STEPS) + np.arange(-_FINE_STEPS, _FINE_STEPS + 1)
    by_lag = np.take_along_axis(likeness_by_lag(before[0], after[0], _FINE_STEPS), np.outer(signs, lags), axis=1)
    samples = round(lags[by_lag.sum(0).argmax()] * fs / (RATE * _FINE_STEPS))
    return tuple(int(one * samples) for one in early)


def _timed(piece: Array, fs: int, found: Jump) -> Jump:
    """Puts the cut where the frames stop fitting their neighbours as they are, and begin to fit them when mended."""
    changed = Jumps((replace(found, start=0),)).read(piece, 0, len(piece))
    first, second = np.transpose(list(combinations(range(len(found.lost)), 2)))
    middle = found.start / fs
    start, stop = max(0, round((middle - 4 * _NEAR_SECONDS) * fs)), round((middle + 4 * _NEAR_SECONDS) * fs)
    both = (phasors_of(spectra_of(lowered(one[start:stop], fs), _NEAR_WINDOW, _NEAR_HOP)) for one in (piece, changed))
    given, mended = (np.concatenate(one[second] * one[first].conj(), axis=1) for one in both)
    times = start / fs + (np.arange(len(given)) * _NEAR_HOP + _NEAR_WINDOW / 2) / RATE
    near = np.flatnonzero(np.abs(times - middle) < _NEAR_SECONDS)
    cut = int(np.searchsorted(times, middle))
    for _ in range(2):
        known = np.concatenate([given[:cut], mended[cut:]])
        apart = np.abs(near[:, None] - np.arange(len(known))) >= _NEAR_WINDOW // _NEAR_HOP
        fits = [_fit(one[near], known, apart) for one in (given, mended)]
        cut = int(near[np.cumsum(fits[0] - fits[1]).argmax()])
    return replace(found, start=max(round(float(times[cut + 1]) * fs) - max(found.lost) // 2, 1))


def _fit(frames: Array, known: Array, apart: Array) -> Array:
    """How well each frame matches the known ones that it matches best, which hold the same talker."""
    matches = (frames.view(np.float32) @ known.view(np.float32).T) * apart
    return np.asarray(np.sort(matches, axis=1)[:, -len(known) // 10 :].mean(1))
