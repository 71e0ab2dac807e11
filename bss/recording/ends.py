"""The ends of a recording that only some of its recorders cover. There, the channels of each go on by themselves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bss.base import scratch
from bss.base.arrays import TINY, Array
from bss.clustering.alignment.permutation import best_orders
from bss.recording.channel import Clock
from bss.recording.examination import Findings
from bss.recording.margins import by_timbre
from bss.recording.problem import Problem, between, with_channels

_CONTEXT_SECONDS = 15  # Of the separated part next to a margin: enough to have heard each source.
_SHORTEST_SECONDS = 0.02  # A shorter margin holds less than a syllable.
_SIMILAR_LENGTH = 0.9  # Of the second longest margin. Channels that reach it are separated together.


@dataclass(frozen=True)
class Margin:
    """One end of one recorder. All places are in that recorder's samples.

    edge: where the separated part ends. The margin lies before it if `leading`, and else after it
    known: the separated samples next to it, which show the order of the sources
    lengths: how far each channel reaches beyond the edge
    is_call: the margin is as long as an echo is late, so it holds only the talker of its own channel
    """

    whole: Problem
    inverted: tuple[int, ...]
    background: bool
    edge: int
    leading: bool
    known: slice
    lengths: dict[int, int]
    is_call: bool = False

    @property
    def problem(self) -> Problem | None:
        """The margin together with the known samples, on the channels that cover it. None if only one does."""
        if len(self.lengths) < 2:
            return None
        extent = self._with_known()
        part = with_channels(between(self.whole, extent.start, extent.stop), self._together)
        np.multiply(part.mixture, self._signs, out=part.mixture)
        return part

    def fill(self, images: Array, separated: Array | None) -> None:
        """Writes `problem`'s `separated` images into those of the whole, and splits the rest by timbre."""
        done = dict.fromkeys(self.lengths, 0)
        if separated is not None:
            self._place(images, separated)
            done |= dict.fromkeys(self._together, self._common_length)
        for index, length in self.lengths.items():
            rest = self._span(done[index], length)
            for span in scratch.spans(rest.start, rest.stop):
                signal = self.whole.mixture[span, index]
                if self.is_call:
                    images[:, span, index] = np.outer(self._is_own_talker(images, index), signal)
                else:
                    images[:, span, index] = by_timbre(signal, images[:, self.known, index], self.whole.fs)

    def _is_own_talker(self, images: Array, index: int) -> Array:
        powers = np.square(images[: len(images) - self.background, self.known], dtype=float).sum(1)
        return np.asarray(np.arange(len(images)) == (powers[:, index] / (powers.sum(1) + TINY)).argmax())

    def _place(self, images: Array, separated: Array) -> None:
        channels, start = self._together, self._with_known().start
        movable = len(images) - self.background
        again = separated[:movable, self.known.start - start : self.known.stop - start] * self._signs
        likeness = np.tensordot(images[:movable, self.known][..., channels], again, ([1, 2], [1, 2]))
        order = np.arange(len(images))
        order[:movable] = best_orders(likeness[None])[0]
        margin = self._span(0, self._common_length)
        for span in scratch.spans(margin.start, margin.stop):
            images[:, span, channels] = separated[order, span.start - start : span.stop - start] * self._signs

    @property
    def _together(self) -> list[int]:
        second_longest = sorted(self.lengths.values())[-2]
        return [index for index, length in self.lengths.items() if length > _SIMILAR_LENGTH * second_longest]

    @property
    def _common_length(self) -> int:
        return min(self.lengths[index] for index in self._together)

    @property
    def _signs(self) -> Array:
        return np.array([-1 if index in self.inverted else 1 for index in self._together], self.whole.mixture.dtype)

    def _span(self, near: int, far: int) -> slice:
        """The samples between two distances from the edge."""
        return slice(self.edge - far, self.edge - near) if self.leading else slice(self.edge + near, self.edge + far)

    def _with_known(self) -> slice:
        margin = self._span(0, self._common_length)
        return slice(min(margin.start, self.known.start), max(margin.stop, self.known.stop))


def margins_of(problem: Problem, findings: Findings, background: bool) -> Iterator[Margin]:
    recorders: dict[Clock, list[int]] = {}
    for index in findings.extents:
        recorders.setdefault(findings.clocks.get(index, Clock()), []).append(index)
    for leading in (True, False):
        for channels in recorders.values():
            start, stop = findings.own_span(channels[0])
            extents = {index: findings.extents[index] for index in sorted(channels)}
            lengths = {index: start - first if leading else last - stop for index, (first, last) in extents.items()}
            lengths = {index: length for index, length in lengths.items() if length > _SHORTEST_SECONDS * problem.fs}
            context = min(stop - start, _CONTEXT_SECONDS * problem.fs)
            known = slice(start, start + context) if leading else slice(stop - context, stop)
            if lengths:
                edge = start if leading else stop
                yield Margin(
                    problem, findings.inverted, background, edge, leading, known, lengths, bool(findings.echoes)
                )
