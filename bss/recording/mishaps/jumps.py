"""Channels that lose samples or change places in mid-recording, and how that is undone."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array
from bss.recording.mishaps.wording import channels_named, time_named


@dataclass(frozen=True)
class Jump:
    """From sample `start` on, what belongs in channel c is in channel `order[c]`, and `lost[c]` samples early."""

    start: int
    order: tuple[int, ...]
    lost: tuple[int, ...]

    @classmethod
    def none(cls, channels: int) -> "Jump":
        return cls(0, tuple(range(channels)), (0,) * channels)

    def followed_by(self, other: "Jump") -> "Jump":
        """Both together, if `other` was found after this one had been undone."""
        lost = (self.lost[place] + more for place, more in zip(other.order, other.lost, strict=True))
        return Jump(other.start, tuple(self.order[place] for place in other.order), tuple(lost))


@dataclass(frozen=True)
class Jumps:
    """`states` begins with `Jump.none`. Each holds all that has happened up to its start."""

    states: tuple[Jump, ...]

    def read(self, mixture: Array, start: int, stop: int) -> Array:
        """A part of the mended mixture."""
        part = np.zeros((stop - start, mixture.shape[1]), mixture.dtype)
        for state, end in self._with_ends(len(mixture)):
            for channel, (place, lost) in enumerate(zip(state.order, state.lost, strict=True)):
                first, last = max(start, state.start, lost), min(stop, end)
                if first < last:
                    part[first - start : last - start, channel] = mixture[first - lost : last - lost, place]
        return part

    def mended(self, mixture: Array) -> Array:
        return scratch.joined(self.read(mixture, span.start, span.stop) for span in scratch.spans(0, len(mixture)))

    def undone(self, images: Array) -> Array:
        """The last samples of a channel that is early stay zero, because no other channel has their like."""
        own = scratch.zeros(images.shape, images.dtype)
        # Backwards, because the samples that stand in for the lost ones repeat earlier ones.
        for state, end in reversed(self._with_ends(images.shape[1])):
            for channel, (place, lost) in enumerate(zip(state.order, state.lost, strict=True)):
                for span in scratch.spans(max(state.start, lost), end):
                    own[:, span.start - lost : span.stop - lost, place] = images[:, span, channel]
        return own

    def descriptions(self, fs: int) -> list[str]:
        return [described(earlier, later, fs) for earlier, later in pairwise(self.states)]

    def _with_ends(self, length: int) -> list[tuple[Jump, int]]:
        return list(zip(self.states, [*(state.start for state in self.states[1:]), length], strict=True))


def described(earlier: Jump, later: Jump, fs: int) -> str:
    when, losses = time_named(later.start / fs), np.subtract(later.lost, earlier.lost)
    if losses.any():
        found = f"{channels_named(np.array(later.order)[losses > 0])} lost {1e3 * losses.max() / fs:.1f} ms of samples"
    else:
        found = f"{channels_named(np.array(later.order)[np.not_equal(later.order, earlier.order)])} changed places"
    return f"{found} at {when}"
