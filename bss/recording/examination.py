"""Examines a recording's channels. docs/limits.md lists what is found."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from bss.base.arrays import Array
from bss.base.limits import MIN_SECONDS
from bss.base.scratch import thinned
from bss.recording.channel import Channel, Clock
from bss.recording.comparison import Comparison
from bss.recording.synchrony import SHORTEST_SECONDS, Link, link

_DEAD = 1e-6  # Of the loudest channel's level. Dead channels and exact copies are left to the normalisation.
_EXACT = 1e-9
_STEADY, _LIVELY = 1.5, 4.0  # Liveliness: dense music has about 2, and speech 5 or more.
_WIDE = 1.5  # Metres. Microphones further apart need not have anything in common.
_SILENCE_SECONDS = 0.05
_LONGEST_DELAY, _PLAIN_MATCH = 0.005, 0.25  # Seconds, and a correlation coefficient.
_LONGEST_LATENCY = 0.06  # Seconds, of a board that processes a channel.
_NEAR_COPY = 0.06  # The share of a channel's power that another one does not explain.

_NOISE = "holds only steady noise or hum, like an unplugged input"
_FOREIGN = "does not hear the same scene as the others"


@dataclass(frozen=True)
class Findings:
    """Channels are counted from 0. Those that are named nowhere are sound, or dead.

    span: the part to separate, in the samples of the channels that have no clock of their own
    extents: each channel's own samples without the digital silence at its ends
    left_out: the reason for each; `twins` gives the original of those that are copies
    no_cues: why no two channels are left to give spatial information
    unrelated: whether that is only because each holds another sound, as in a hard-panned mix
    echoes: the channels whose clock is only the delay of an echo, as between the two sides of a call
    """

    span: tuple[int, int]
    extents: dict[int, tuple[int, int]] = field(default_factory=dict)
    clocks: dict[int, Clock] = field(default_factory=dict)
    inverted: tuple[int, ...] = ()
    left_out: dict[int, str] = field(default_factory=dict)
    twins: dict[int, int] = field(default_factory=dict)
    no_cues: str = ""
    unrelated: bool = False
    echoes: tuple[int, ...] = ()

    @classmethod
    def none(cls, mixture: Array) -> "Findings":
        """Those of a sound (samples, channels) mixture."""
        return cls((0, len(mixture)))

    @property
    def doubts(self) -> tuple[str, ...]:
        foreign = sorted(index for index, reason in self.left_out.items() if reason == _FOREIGN)
        return tuple(f"a talker whom only channel {index + 1} hears would be in no image" for index in foreign)

    def own_span(self, index: int) -> tuple[int, int]:
        """`span` in the samples of one channel."""
        clock = self.clocks.get(index, Clock())
        start, stop = self.span
        begin = round(float(clock.own(start)))
        return begin, begin + round((stop - start) * (1 + clock.drift))


@dataclass(frozen=True)
class _Group:
    """Channels that hear one scene, each with its link to the leader."""

    leader: int
    links: dict[int, Link]

    @property
    def members(self) -> list[int]:
        return sorted([self.leader, *self.links])


def examine(mixture: Array, fs: int, spacing: float | None) -> Findings:
    every = [Channel(samples, fs) for samples in mixture.T]
    start, stop = min(one.start for one in every), max(one.stop for one in every)
    if max(start, len(mixture) - stop) < _SILENCE_SECONDS * fs or stop - start < MIN_SECONDS * fs:
        start, stop = 0, len(mixture)
    plain = Findings((start, stop))
    if len(every) == 1 or stop - start < SHORTEST_SECONDS * fs:
        return plain
    loudest = max(one.level for one in every)
    channels = {index: one for index, one in enumerate(every) if one.level > _DEAD * loudest}
    if len(channels) < 2:
        return plain
    wide = spacing is not None and spacing > _WIDE
    group, left_out = _scene(channels, spacing, wide)
    if not group.links:
        return _without_partner(plain, channels, group.leader, left_out)
    twins = _twins(channels, group)
    if len(twins) == len(group.links):
        cause = "the channels are one signal, apart from dither or a codec's noise (dual mono)"
        return replace(plain, no_cues=cause)
    left_out |= {copy: f"is a copy of channel {original + 1}, apart from noise" for copy, original in twins.items()}
    links = {index: one for index, one in group.links.items() if index not in left_out}
    echoes = tuple(index for index, one in links.items() if len(links) == 1 and one.is_echo)
    inverted = [index for index, one in links.items() if one.inverted and index not in echoes]
    if 2 * len(inverted) > len(links) + 1:
        inverted = [index for index in (group.leader, *links) if index not in inverted]
    clocks = {index: one.clock for index, one in links.items() if one.clock != Clock()}
    extents = {index: (channels[index].start, channels[index].stop) for index in (group.leader, *links)}
    panned = not clocks and all(one.comparison.is_coincident for one in links.values())
    span = plain.span if panned else _common_span(extents, clocks, fs, len(mixture))
    return Findings(span, extents, clocks, tuple(inverted), left_out, twins, echoes=echoes)


def _common_span(
    extents: dict[int, tuple[int, int]], clocks: dict[int, Clock], fs: int, length: int
) -> tuple[int, int]:
    ends = np.array([[clocks.get(index, Clock()).common(end) for end in both] for index, both in extents.items()])
    start, stop = int(np.ceil(ends[:, 0].max())), int(ends[:, 1].min())
    negligible = not clocks and max(start, length - stop) < _SILENCE_SECONDS * fs
    return (0, length) if negligible or stop - start < MIN_SECONDS * fs else (start, stop)


def _without_partner(plain: Findings, channels: dict[int, Channel], only: int, left_out: dict[int, str]) -> Findings:
    if channels[only].liveliness < _STEADY:  # Nothing but noise, so no channel is worse than another.
        return plain
    if all(reason == _NOISE for reason in left_out.values()):
        return replace(plain, no_cues=", and ".join(f"channel {index + 1} {_NOISE}" for index in left_out))
    if any(_correlate(channels[only], channels[index]) for index in left_out):  # Noise can hide the finer signs.
        return plain
    cause = "the channels have no sound in common: they are unrelated recordings, or each holds its own source already"
    return replace(plain, no_cues=cause, unrelated=True)


def _correlate(first: Channel, second: Channel) -> bool:
    """Whether the waveforms match plainly, at a delay that sound could take between two microphones."""
    excerpt = slice(first.start, first.start + 30 * first.fs)
    pair = np.array([one.samples[excerpt] / one.level for one in (first, second)], float)
    pair -= pair.mean(1, keepdims=True)
    spectra = np.fft.rfft(pair)
    correlation = np.fft.irfft(spectra[0] * spectra[1].conj(), pair.shape[1])
    reach = round(_LONGEST_DELAY * first.fs)
    peak = np.abs(np.roll(correlation, reach)[: 2 * reach + 1]).max()
    return bool(peak > _PLAIN_MATCH * np.prod(np.linalg.norm(pair, axis=1)))


def _scene(channels: dict[int, Channel], spacing: float | None, wide: bool) -> tuple[_Group, dict[int, str]]:
    """The channels that hear the scene, and the reason why each of the others does not."""
    steady = [index for index, one in channels.items() if one.liveliness < _STEADY]
    lively = any(one.liveliness > _LIVELY for one in channels.values())
    groups: list[_Group] = []
    for index in channels:
        if lively and not wide and index in steady:  # Whatever crosstalk it picks up.
            continue
        for group in sorted(groups, key=lambda one: -len(one.links))[:3]:
            if found := link(channels[group.leader], channels[index], spacing):
                group.links[index] = found
                break
        else:
            groups.append(_Group(index, {}))
    group = max(groups, key=lambda one: (one.leader not in steady, len(one.links)))
    group = _with_best_leader(channels, _with_shared_clocks(channels, group, spacing), spacing, wide)
    left_out = {
        index: _NOISE if index in steady else _FOREIGN
        for index in channels
        if index not in group.members and (index in steady or not wide or not group.links)
    }
    for index in [] if wide else _processed(group):
        left_out[index] = "does not rise and fall with the others, like a processed or a playback channel"
    return _Group(group.leader, {index: one for index, one in group.links.items() if index not in left_out}), left_out


def _with_shared_clocks(channels: dict[int, Channel], group: _Group, spacing: float | None) -> _Group:
    """The channels of one recorder get one clock, which keeps the delays between them exact."""
    links, first_of_each = dict(group.links), list[int]()
    for index, own in group.links.items():
        if own.clock == Clock():
            continue
        for other in first_of_each:
            clock = links[other].clock
            near = abs(clock.offset - own.clock.offset) < 0.06 * channels[index].fs
            if near and (between := link(channels[other], channels[index], spacing)) and between.clock == Clock():
                links[index] = replace(own, clock=clock)
                break
        else:
            first_of_each.append(index)
    return _Group(group.leader, links)


def _with_best_leader(channels: dict[int, Channel], group: _Group, spacing: float | None, wide: bool) -> _Group:
    """The first channel may itself be the late or the processed one."""
    if len(group.links) < 2:
        return group
    clock = Counter([Clock(), *(one.clock for one in group.links.values())]).most_common(1)[0][0]
    if clock == Clock() and (wide or _neighbours(group)):
        return group
    leader = next(index for index, one in group.links.items() if one.clock == clock)
    found = {index: link(channels[leader], channels[index], spacing) for index in group.members if index != leader}
    other = _with_shared_clocks(channels, _Group(leader, {index: one for index, one in found.items() if one}), spacing)
    return other if clock != Clock() or _processed(other) else group


def _neighbours(group: _Group) -> list[Comparison]:
    """With the leader, these are microphones of one small array, whose levels move together."""
    pairs = (one.comparison for one in group.links.values())
    return [one for one in pairs if one.level_spread < 1 and abs(one.agreement(0, 300)) > 0.7 and not one.is_coincident]


def _processed(group: _Group) -> list[int]:
    if len(group.links) < 2 or not (neighbours := _neighbours(group)):
        return []
    usual = float(np.median([one.level_spread for one in neighbours]))
    closeness = min(abs(one.agreement(0, 300)) for one in neighbours)
    odd = []
    for index, one in group.links.items():
        # A microphone that is further away, or shaded, differs in level too, but then also in phase.
        pair, late = one.comparison, one.clock != Clock()
        in_phase = abs(pair.agreement(0, 300)) > (0.6 if late or pair.level_dependence > 0.5 else closeness - 0.05)
        lagging = late and not one.clock.drift and abs(one.clock.offset) < _LONGEST_LATENCY * pair.fs
        uneven = pair.level_spread > (max(0.8, 2 * usual) if lagging else max(1.2, 3 * usual))
        if uneven and (in_phase or pair.level_spread > 5):
            odd.append(index)
    return odd if len(odd) <= len(neighbours) + 1 else []


def _twins(channels: dict[int, Channel], group: _Group) -> dict[int, int]:
    """Channels that differ from an earlier one by noise alone, and that one."""
    members = [index for index in group.members if index == group.leader or group.links[index].clock == Clock()]
    step = max(1, len(channels[group.leader].samples) // 50_000)
    excerpts = np.array([thinned(channels[one].samples, step) / channels[one].level for one in members], float)
    excerpts -= excerpts.mean(1, keepdims=True)
    gram = excerpts @ excerpts.T
    apart = 1 - gram**2 / (np.outer(np.diag(gram), np.diag(gram)) + 1e-300)
    twins: dict[int, int] = {}
    for place, index in enumerate(members[1:], 1):
        nearest = int(apart[place, :place].argmin())
        original = members[nearest]
        if _EXACT < apart[place, nearest] < _NEAR_COPY and index != group.leader:
            known = original == group.leader
            pair = group.links[index].comparison if known else Comparison(channels[original], channels[index], Clock())
            if abs(pair.lag) < 1 and pair.differs_by_noise():
                twins[index] = twins.get(original, original)
    return twins
