"""Mends what went wrong in mid-recording, and gives the images the same faults back, so that they still add up."""

from dataclasses import dataclass, field, replace

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array
from bss.recording.mishaps import jumps, rumble
from bss.recording.mishaps.compressors import Compressor, continued, find_compressor
from bss.recording.mishaps.excerpts import is_searchable, lowered, pieces
from bss.recording.mishaps.fingerprints import Fingerprints
from bss.recording.mishaps.gain_steps import find_step
from bss.recording.mishaps.jump_search import find_jumps
from bss.recording.mishaps.jumps import Jump, Jumps
from bss.recording.mishaps.levels import FRAME_SECONDS, Gain, Levels
from bss.recording.mishaps.mutes import Mute
from bss.recording.mishaps.wording import time_named

MOST_CHANNELS = 8  # The pairs of more are too many to compare.

_UNDONE = "this is undone for the separation"
_STEP_OVERLAP = 6.0  # Seconds, so that a step at the edge of one piece is well inside the next.
_FROM_THE_START = 1.0  # Seconds.
_MOST_STEPS = 3  # In one piece.


@dataclass
class Mends:
    """A (samples, channels) mixture as it was `given`, and as it is `mended`. They are one array if it is sound.

    notes: what was found and undone
    doubts: what was found and could not be undone for sure
    """

    given: Array
    mended: Array
    fs: int
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    _jumps: Jumps | None = None
    _gains: list[Gain] = field(default_factory=list)

    @classmethod
    def of(cls, mixture: Array, fs: int, background: bool, muted: bool = False) -> "Mends":
        """Levels say nothing if a channel is `muted` for a while, or in wind."""
        mends = cls(mixture, mixture, fs)
        if is_searchable(mixture, fs):
            windy = mends._calm(background)
            if mixture.shape[1] <= MOST_CHANNELS:
                mends._rejoin()
                if not (muted or windy) and not mends._decompress():
                    mends._level()
        return mends

    def undone(self, images: Array, background: bool) -> Array:
        """From the mended mixture's (sources, samples, channels) images, which it may overwrite, to the given one's."""
        if self.mended is self.given:
            return images
        for gain in self._gains:
            gain.apply(images, self.fs)
        if self._jumps:
            images = self._jumps.undone(images)
        takers = images[-1:] if background else images
        for span in scratch.spans(0, len(self.given)):
            takers[:, span] += (self.given[span] - images[:, span].sum(0)) / len(takers)
        return images

    def in_mended_order(self, mutes: list[Mute]) -> list[Mute]:
        """Mutes of the given mixture, with the channels that they are in the mended one."""
        states = self._jumps.states if self._jumps else (Jump.none(self.given.shape[1]),)
        orders = ([state.order for state in states if state.start <= mute.start][-1] for mute in mutes)
        return [
            replace(mute, channels=tuple(map(order.index, mute.channels)))
            for mute, order in zip(mutes, orders, strict=True)
        ]

    def _calm(self, background: bool) -> bool:
        """Whether there is wind."""
        if not (rumbles := rumble.find_rumbles(self.mended, self.fs)):
            return False
        self.mended = rumble.calmed(self.mended, self.fs, rumbles)
        if background:
            self.notes.append(f"{rumble.described(rumbles)}; most of it goes to the background")
        else:
            remedy = "All sources will share it; the option `background` returns most of it apart"
            self.doubts.append(f"{rumble.described(rumbles)}. {remedy}")
        return not all(one.is_knock for one in rumbles)

    def _rejoin(self) -> None:
        found, likely = find_jumps(self.mended, self.fs)
        none = Jump.none(self.given.shape[1])
        self.doubts += [f"it seems that {jumps.described(none, one, self.fs)}" for one in likely]
        if len(found.states) > 1:
            self._jumps, self.mended = found, found.mended(self.mended)
            self.notes += [f"{one}; {_UNDONE}" for one in found.descriptions(self.fs)]

    def _decompress(self) -> bool:
        """Whether there is a compressor. Once it has set in, it is followed to the end."""
        found: list[Compressor] = []
        times = []
        for piece in pieces(len(self.mended), self.fs):
            levels = Levels.of(lowered(self.mended[piece], self.fs))
            if one := continued(found[0], levels) if found else find_compressor(levels):
                found.append(one)
                times.append(piece.start / self.fs + (one.onset + 1 + np.arange(len(one.track))) * FRAME_SECONDS)
        if not found:
            return False
        if self.given.shape[1] > 2 and times[0][0] < _FROM_THE_START:
            return True  # A board's processed channel, which the examination leaves out.
        onset, channel = times[0][0], found[0].channel
        decibels = np.concatenate([[0], *(one.track for one in found)])
        self._take_out(Gain(channel, np.concatenate([[onset - FRAME_SECONDS], *times]), decibels))
        cause = f"a compressor or an automatic gain control acts on channel {channel + 1} from {time_named(onset)} on"
        if all(one.is_exact for one in found):
            self.notes.append(f"{cause}; {_UNDONE}")
        else:
            self.doubts.append(f"{cause}, and can be undone only roughly")
        return True

    def _level(self) -> None:
        for piece in pieces(len(self.mended), self.fs, _STEP_OVERLAP):
            for _ in range(_MOST_STEPS):
                signals = lowered(self.mended[piece], self.fs)
                if not (step := find_step(signals, Fingerprints(signals))):
                    break
                ramp = piece.start / self.fs + np.array([step.start, step.stop])
                self._take_out(Gain(step.channel, ramp, np.array([0, step.decibels])))
                change = f"{'rose' if step.decibels > 0 else 'fell'} by {abs(step.decibels):.0f} dB"
                found = f"the gain of channel {step.channel + 1} {change} against the other{'s' * (len(signals) > 2)}"
                self.notes.append(f"{found} at {time_named(ramp[0])}; {_UNDONE}")

    def _take_out(self, gain: Gain) -> None:
        if self.mended is self.given:
            self.mended = scratch.columns(self.given, range(self.given.shape[1]))
        gain.apply(self.mended, self.fs, undo=True)
        self._gains.append(gain)
