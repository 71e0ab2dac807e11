"""Takes a recording through the pipeline with its mishaps mended, and in parts where they cannot be mended."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from bss.api.examining import merged
from bss.api.in_parts import across_move, fill_mutes
from bss.base.arrays import Array
from bss.base.errors import NotApplicable, warn
from bss.base.limits import MAX_SOURCES
from bss.numerics.blas import one_blas_thread
from bss.recording.examination import Findings
from bss.recording.mishaps import mutes
from bss.recording.mishaps.mending import Mends
from bss.recording.mishaps.moves import Move, find_move
from bss.recording.problem import Problem, Result

# Separates a problem whose channels stay as they are. Findings, if there are any, stand in for the examination.
Pipeline = Callable[[Problem, Findings | None], Result]


def despite_mishaps(problem: Problem, pipeline: Pipeline, background: bool) -> Result:
    """Warns of what it mends, and leaves its doubts to the caller."""
    with one_blas_thread():
        muted = mutes.find_mutes(problem.mixture, problem.fs)
        mends = Mends.of(problem.mixture, problem.fs, background, bool(muted))
        mended = replace(problem, mixture=mends.mended)
        move = None if muted else find_move(mended.mixture, problem.fs, problem.n_sources, problem.mic_spacing)
    for note in mends.notes:
        warn(note)
    if muted:
        result = _around_mutes(mended, mends.in_mended_order(muted), pipeline, background)
    elif move:
        result = _despite_move(mended, move, pipeline, background)
    else:
        result = pipeline(mended, None)
    doubts = (*mends.doubts, *(result.doubts or ())) or result.doubts
    return Result(mends.undone(result.estimates, background), doubts)


def _around_mutes(problem: Problem, muted: list[mutes.Mute], pipeline: Pipeline, background: bool) -> Result:
    rest = pipeline(replace(problem, mixture=mutes.without(problem.mixture, muted)), None)
    images, doubts = mutes.spread(rest.estimates, muted, len(problem.mixture)), [rest.doubts]

    def stretch_images(stretch: Problem) -> Array | None:
        try:
            result = pipeline(stretch, Findings.none(stretch.mixture))
        except NotApplicable:
            return None
        doubts.append(result.doubts)
        return result.estimates

    cause = mutes.described(muted, problem.fs)
    if fill_mutes(images, replace(problem, n_sources=len(images) - background), muted, stretch_images, background):
        warn(f"{cause}; the other channels are separated by themselves there")
    else:
        doubts.insert(0, (f"{cause}, where only their timbre tells the sources apart",))
    return Result(images, merged(doubts))


def _despite_move(problem: Problem, move: Move, pipeline: Pipeline, background: bool) -> Result:
    if move.seats <= MAX_SOURCES:
        with suppress(NotApplicable):
            # The parts' own doubts are about a number of sources that nobody asked for.
            images = across_move(problem, move, lambda part: pipeline(part, None).estimates, background)
            return Result(images, (f"{move.description}. Only their timbre tells who is who before and after",))
    result = pipeline(problem, None)
    return replace(result, doubts=(move.description, *(result.doubts or ())))
