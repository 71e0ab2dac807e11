"""Whether two channels hear the same scene, and if so by which clock and in which polarity."""

from dataclasses import dataclass

import numpy as np
import soxr
from scipy.fft import irfft, next_fast_len, rfft

from bss.acoustics.geometry import SOUND_SPEED
from bss.base.arrays import TINY, Array
from bss.recording.channel import Channel, Clock
from bss.recording.comparison import Comparison, overlap
from bss.transforms.stft import Stft

SHORTEST_SECONDS = 1.5  # Of sound in common. Less proves nothing.

_LONGEST_OFFSET = 31.0
_LARGEST_DRIFT = 220e-6
_SEARCH_RATE = 4000
_SEARCHED_SECONDS = 90
_PROBE_SECONDS = 4  # The largest drift smears so long a probe by under a millisecond.
_FIRST_SPAN_SECONDS = 8

# Prominence: unrelated channels reach about 5, and microphones a metre apart in the validation scenes 12 and more.
_RELATED = 8.0
_COHERENT = 2.2
_SLIP_SECONDS = 20e-6  # A drift that adds up to less is left alone.
_INVERTED = -0.3

# Of what each hears best, microphones in one room share at least the first of these, and the one that shares less has
# at least the second of the other's share. The later side of a call shares next to nothing.
_RECURS, _ONE_SIDED = 0.05, 0.25
_BEYOND_CHANCE, _MANY_FRAMES = 0.03, 60  # In so many frames, unrelated channels share about 0.01.
_TWO_SIDED_DB = 3.0  # The balance of a call's channels swings by more than this.
_LONGEST_ECHO = 1.0  # Seconds.
_PAUSE = 0.2  # Of a channel's highest level.

# Seconds. Where the spacing is unknown, a delay under the first is never an offset, and one over the last always is.
_HEAD, _METRE, _HALL = 1e-3, 3.1e-3, 0.06


@dataclass(frozen=True)
class Link:
    """How a channel stands to the reference. `comparison` reads it by `clock`."""

    clock: Clock
    inverted: bool
    comparison: Comparison

    @property
    def is_echo(self) -> bool:
        """Whether only the earlier channel's sound comes again in the later one, which has a talker of its own."""
        pair, offset = self.comparison, self.clock.offset
        if not 0 < abs(offset) < _LONGEST_ECHO * pair.fs or pair.level_spread < _TWO_SIDED_DB:
            return False
        earlier, later = pair.recurrences if offset > 0 else pair.recurrences[::-1]
        return earlier > _RECURS and later < _ONE_SIDED * earlier


def link(first: Channel, second: Channel, spacing: float | None) -> Link | None:
    """None if they have nothing in common. `spacing` bounds the distance between their microphones."""
    fs = first.fs
    reach = fs * (_METRE if spacing is None else 1.2 * spacing / SOUND_SPEED + 4e-4)
    best = given = _tracked(first, second, Clock())
    if given is None or given[1].prominence < 1.5 * _RELATED or abs(given[1].lag) > reach:
        height = 0.0 if given is None else 1.5 * given[1].peak(reach)
        for offset in _likely_offsets(first, second):
            found = _tracked(first, second, Clock(offset))
            if found is None or not _is_clear(found[1]) or _only_noise_recurs(first, second, *found, given):
                continue
            if found[1].peak() > height:
                best, height = found, found[1].peak()
    if best is None:
        return None
    clock, comparison = best
    if not _is_clear(comparison):  # Sustained notes in a hall are coherent, and yet give no clear delay.
        is_related = comparison.coherence > _COHERENT or _share_loud_sound(comparison)
        return Link(Clock(), False, comparison) if best is given and is_related else None
    settled = _without_propagation(first, second, clock, comparison, spacing, reach)
    if settled != clock:
        if not _long_enough(first, second, settled):
            return None
        comparison = Comparison(first, second, settled)
    panned = settled == Clock() and comparison.is_coincident
    return Link(settled, comparison.polarity < _INVERTED and _is_clear(comparison) and not panned, comparison)


def _is_clear(comparison: Comparison) -> bool:
    return comparison.prominence >= (_RELATED if comparison.coherence > _COHERENT else 1.5 * _RELATED)


def _share_loud_sound(comparison: Comparison) -> bool:
    """Lavaliers in noise, or a mid and a side channel, may show no more than this."""
    return len(comparison.times) >= _MANY_FRAMES and min(comparison.recurrences) > _BEYOND_CHANCE


def _only_noise_recurs(
    first: Channel, second: Channel, clock: Clock, comparison: Comparison, given: tuple[Clock, Comparison] | None
) -> bool:
    """A looped background, such as a call's comfort noise, matches itself seconds apart while the talkers do not."""
    if abs(clock.offset) < _LONGEST_ECHO * first.fs:
        return False
    if given and _share_loud_sound(given[1]) and comparison.shared_power < 2 * given[1].shared_power:
        return True
    starts = comparison.times - first.hop
    hops = ((one, (own // one.hop).astype(int)) for one, own in ((first, starts), (second, clock.own(starts))))
    if all(one.levels.take(places, mode="clip").max() < _PAUSE * one.levels.max() for one, places in hops):
        return True
    return comparison.level_spread > _TWO_SIDED_DB and max(comparison.recurrences) < _RECURS


def _long_enough(first: Channel, second: Channel, clock: Clock) -> bool:
    start, stop = overlap(first, second, clock)
    return stop - start >= SHORTEST_SECONDS * first.fs


def _without_propagation(
    first: Channel, second: Channel, clock: Clock, comparison: Comparison, spacing: float | None, reach: float
) -> Clock:
    """The clock with the offset that is left once the way of the sound is allowed for, which may be none."""
    fs, delay = first.fs, abs(clock.offset + comparison.lag)
    if clock == Clock() and delay <= (_HEAD * fs if spacing is None else reach):
        return clock
    centre = comparison.centre(reach)
    centred = clock.later(centre)
    if spacing is not None:
        explained = abs(centred.offset) <= fs * spacing / SOUND_SPEED if clock.drift else delay <= reach
    elif delay > _HALL * fs:
        explained = False
    else:  # Microphones that stand close together have one cluster of delays, and agree at low frequencies only.
        low, high = (abs(comparison.agreement(bottom, top, centre)) for bottom, top in comparison.bands)
        if delay > _HALL * fs / 2:
            explained = low < 0.4 and np.ptp(comparison.peaks(0.35)) > 2 * reach
        elif delay > reach:
            explained = low < 0.45 or high > 0.7 * low or np.ptp(comparison.peaks(0.35)) > 2 * reach
        else:
            explained = low < 0.85 or high > 0.7 * low or abs(centred.offset) < fs * (2e-4 if clock.drift else _HEAD)
    return Clock(0.0 if explained else round(centred.offset), clock.drift)


def _tracked(first: Channel, second: Channel, given: Clock) -> tuple[Clock, Comparison] | None:
    """Adds the drift, if there is one. Each span is four times the last, and refines its estimate."""
    if not _long_enough(first, second, given):
        return None
    start, stop = overlap(first, second, given)
    clock, length = given, _FIRST_SPAN_SECONDS * first.fs
    pivot, widest = first.loudest_moment(start, stop, length), _LARGEST_DRIFT
    while True:
        begin = max(start, min(pivot - length / 2, stop - length))
        comparison = Comparison(first, second, clock, (begin, begin + length))
        step = 0.3 * first.fs / first.frequencies[-1] / min(length, stop - start)
        if clock.drift or not _is_sharpest(comparison, step, pivot):
            clock = clock.faster(_sharpest_drift(comparison, step, widest, pivot), pivot)
        if length >= stop - start:
            break
        length, widest = 4 * length, widest / 4
    left = comparison if not clock.drift else Comparison(first, second, given)
    if abs(clock.drift) * (stop - start) < _SLIP_SECONDS * first.fs:
        return given, left
    undone = Comparison(first, second, clock)
    gains = np.subtract(undone.sharpness(np.zeros(1), pivot), left.sharpness(np.zeros(1), pivot))[:, 0]
    # In standard errors. About three neighbouring frequencies move together.
    overall, detail = gains.sum(1) / np.sqrt(3 * (gains**2).sum(1) + 1e-30)
    return (clock, undone) if overall > 3.5 and detail > 1.5 and _is_clear(undone) else (given, left)


def _is_sharpest(comparison: Comparison, step: float, pivot: float) -> bool:
    """A quick look, which spares healthy input the search."""
    values = comparison.sharpness(step * np.arange(-3, 4), pivot)[0].sum(1)
    return bool(values.argmax() == 3 and values[3] > 1.1 * max(values[0], values[-1]))


def _sharpest_drift(comparison: Comparison, step: float, widest: float, pivot: float) -> float:
    count = int(widest / step) + 2
    drifts = step * np.arange(-count, count + 1)
    coarse = drifts[comparison.sharpness(drifts, pivot)[0].sum(1).argmax()]
    drifts = coarse + step * np.linspace(-0.6, 0.6, 25)
    return float(drifts[comparison.sharpness(drifts, pivot)[0].sum(1).argmax()])


def _likely_offsets(first: Channel, second: Channel) -> list[int]:
    """Up to three, from short probes of the first channel that are each sought in the second."""
    fs, length = first.fs, _SEARCHED_SECONDS * first.fs
    start = max(first.start, int(first.loudest_moment(first.start, first.stop, length) - length / 2))
    stop, longest = min(first.stop, start + length), int(_LONGEST_OFFSET * fs)
    other_start, other_stop = max(second.start, start - longest), min(second.stop, stop + longest)
    if min(stop - start, other_stop - other_start) < SHORTEST_SECONDS * fs:
        return []
    ours, theirs = _whitened(first, start, stop), _whitened(second, other_start, other_stop)
    probe = _PROBE_SECONDS * _SEARCH_RATE
    size = next_fast_len(len(theirs) + probe, real=True)
    spectrum, found = rfft(theirs, size), []
    for begin in range(0, max(len(ours) - probe // 2, 1), probe // 2):
        part = ours[begin : begin + probe]
        matches = np.abs(irfft(spectrum * rfft(part, size).conj(), size))
        places = np.arange(size) - size * (np.arange(size) >= len(theirs))
        offsets = other_start - start + (places - begin) * (fs / _SEARCH_RATE)
        matches[np.abs(offsets) > longest] = 0
        found.append((matches.max() / (np.linalg.norm(part) + TINY), round(offsets[matches.argmax()])))
    chosen: list[int] = []
    for height, offset in sorted(found, reverse=True):
        if height > 0.7 * max(found)[0] and all(abs(offset - other) > 0.02 * fs for other in chosen):
            chosen.append(offset)
    return chosen[:3]


def _whitened(channel: Channel, start: int, stop: int) -> Array:
    """Equally loud at every time and frequency, so that no single note or bang decides."""
    part = channel.samples[start:stop]
    signal = soxr.resample((part - part.mean()) / channel.level, channel.fs, _SEARCH_RATE)
    stft = Stft.lasting(0.128, _SEARCH_RATE)
    coefficients = stft.analyse(signal[:, None])
    sizes = np.abs(coefficients)
    return stft.synthesise(coefficients / (sizes + 1e-2 * sizes.mean() + TINY), len(signal))[:, 0].astype(np.float32)
