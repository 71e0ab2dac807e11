"""Separates a recording in parts where no one model fits all of it, and keeps each source in one output."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array
from bss.clustering.alignment.permutation import best_orders
from bss.recording.margins import by_timbre
from bss.recording.mishaps.moves import Move
from bss.recording.mishaps.mutes import Mute
from bss.recording.mishaps.voices import Voice, same_talkers
from bss.recording.problem import Problem, between, with_channels

_CONTEXT_SECONDS = 15  # Next to a muted stretch: enough to have heard each source.
_SHORTEST_SECONDS = 0.3  # A shorter stretch is not worth another separation.
_MOST_SEPARATED = 20  # Stretches. The longest are separated, and the rest split by timbre.

Separator = Callable[[Problem], Array | None]


def across_move(problem: Problem, move: Move, run: Callable[[Problem], Array], background: bool) -> Array:
    """Gives every place an image of its own, and then joins those that hold one voice."""
    if move.seats:
        places = run(replace(problem, n_sources=move.seats))
    else:
        places = _side_by_side(problem, round(move.time * problem.fs), run, background)
    voices = [Voice.of(image, problem.fs, move) for image in places[: len(places) - background]]
    partners = dict(same_talkers(voices, len(voices) - problem.n_sources))
    kept = [place for place in range(len(places)) if place not in partners.values()]
    images = scratch.zeros((len(kept), *places.shape[1:]), places.dtype)
    for image, place in zip(images, kept, strict=True):
        for span in scratch.spans(0, len(image)):
            image[span] = places[place, span] + (places[partners[place], span] if place in partners else 0)
    return images


def _side_by_side(problem: Problem, cut: int, run: Callable[[Problem], Array], background: bool) -> Array:
    """The sources before the cut, then those after it, and then one background."""
    count = problem.n_sources
    places = scratch.zeros((2 * count + background, *problem.mixture.shape), problem.mixture.dtype)
    for first, start, stop in ((0, 0, cut), (count, cut, len(problem.mixture))):
        images = run(between(problem, start, stop))
        rows = [*range(first, first + count), *[-1] * background]
        for span in scratch.spans(start, stop):
            places[rows, span] = images[:, span.start - start : span.stop - start]
    return places


def fill_mutes(images: Array, problem: Problem, mutes: list[Mute], separator: Separator, background: bool) -> bool:
    """Writes the stretches into (sources, samples, channels) images that hold the rest already.

    Returns whether all that matter had the channels to be separated by.
    """
    by_space = True
    for rank, mute in enumerate(sorted(mutes, key=lambda one: one.start - one.stop)):
        left = [index for index in range(images.shape[2]) if index not in mute.channels]
        known, matters = _known_near(mute, mutes, problem), mute.stop - mute.start > _SHORTEST_SECONDS * problem.fs
        heard, separated = images[:, known], None
        if len(left) > 1 and matters and rank < _MOST_SEPARATED:
            parts = (problem.mixture[span] for span in scratch.spans(mute.start, mute.stop))
            joined = replace(problem, mixture=scratch.joined([problem.mixture[known], *parts]))
            separated = separator(with_channels(joined, left))
        by_space &= separated is not None or not matters
        if separated is not None:
            order = _order(heard[..., left], separated[:, : len(known)], background)
        for span in scratch.spans(mute.start, mute.stop):
            images[:, span] = problem.mixture[span] / len(images)  # A muted channel sounds only at the very edges.
            if separated is None:
                for index in left:
                    images[:, span, index] = by_timbre(problem.mixture[span, index], heard[..., index], problem.fs)
            else:
                shift = len(known) - mute.start
                images[:, span, left] = separated[order, span.start + shift : span.stop + shift]
    return by_space


def _known_near(mute: Mute, mutes: list[Mute], problem: Problem) -> Array:
    """The indices of the nearest samples on either side that have every channel."""
    reach, length = _CONTEXT_SECONDS * problem.fs, len(problem.mixture)
    sides = np.arange(max(mute.start - reach, 0), mute.start), np.arange(mute.stop, min(mute.stop + reach, length))
    near = np.concatenate(sides)
    for other in mutes:
        near = near[(near < other.start) | (near >= other.stop)]
    return near


def _order(known: Array, again: Array, background: bool) -> Array:
    """Which of the images that were separated `again` is each of the `known` ones."""
    order, movable = np.arange(len(known)), len(known) - background
    likeness = np.tensordot(known[:movable].astype(float), again[:movable], ([1, 2], [1, 2]))
    order[:movable] = best_orders(likeness[None])[0]
    return order
