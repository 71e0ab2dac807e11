"""Runs a method on the mended recording, and returns its images on each channel's own time line."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bss.audio.files import resampled_blocks
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import NotApplicable, warn
from bss.clustering.alignment.permutation import best_orders
from bss.recording.channel import Clock
from bss.recording.examination import Findings
from bss.recording.margins import by_timbre
from bss.recording.problem import Problem

Separate = Callable[[Problem], Array]

_CONTEXT_SECONDS = 15
_MARGIN_SECONDS = 0.02
_APART = 0.5  # Metres. Further apart, an offset is found only roughly, so the spacing does not bound the delays.
_ANY_RATE = 1e4
_FAINT = 0.03  # Of the level of the channels that are kept.


def with_channels(problem: Problem, kept: list[int]) -> Problem:
    geometry, covariances = problem.geometry, problem.spatial_covariances
    return replace(
        problem,
        mixture=scratch.columns(problem.mixture, kept),
        geometry=geometry and geometry.with_channels(kept),
        responses=None if problem.responses is None else problem.responses[..., kept],
        spatial_covariances=None if covariances is None else covariances[..., kept, :][..., kept],
        images=None if problem.images is None else problem.images[..., kept],
    )


def report(findings: Findings, fs: int) -> None:
    for index, reason in sorted(findings.left_out.items()):
        warn(f"channel {index + 1} {reason}; it is left out")
    for index in findings.inverted:
        warn(f"channel {index + 1} has inverted polarity; this is undone for the separation")
    for index, clock in sorted(findings.clocks.items()):
        found = []
        if clock.offset:
            side = "later" if clock.offset > 0 else "earlier"
            found.append(f"an offset of {abs(clock.offset) / fs:.4f} s (the same sound comes {side} in it)")
        if clock.drift:
            pace = "fast" if clock.drift > 0 else "slow"
            found.append(f"a clock drift of {abs(clock.drift) * 1e6:.1f} ppm (it runs {pace})")
        warn(f"channel {index + 1} has {' and '.join(found)}; this is undone for the separation")


def mended(problem: Problem, findings: Findings) -> Problem:
    """The channels that hear the scene, in step and in one polarity, for as long as all of them sound."""
    kept = _kept(problem, findings)
    inner = _between(with_channels(problem, kept) if findings.left_out else problem, *findings.span)
    if findings.clocks or findings.inverted:
        common = scratch.zeros(inner.mixture.shape, inner.mixture.dtype)
        for place, index in enumerate(kept):
            _to_common_time(problem.mixture[:, index], index, findings, common[:, place])
        inner = replace(inner, mixture=common)
    if (inner.mic_spacing or 0) > _APART and any(clock.offset for clock in findings.clocks.values()):
        inner = replace(inner, mic_spacing=1.5 * (inner.mic_spacing or 0))
    return inner


def _kept(problem: Problem, findings: Findings) -> list[int]:
    return [index for index in range(problem.mixture.shape[1]) if index not in findings.left_out]


def _between(problem: Problem, start: int, stop: int) -> Problem:
    score, shift = problem.score, start / problem.fs
    if score is not None and start:
        score = tuple(notes - [shift, shift, 0] for notes in score)
    return replace(problem, mixture=problem.mixture[start:stop], score=score)


def _own_span(index: int, findings: Findings) -> tuple[int, int]:
    clock, (start, stop) = findings.clocks.get(index, Clock()), findings.span
    begin = round(float(clock.own(start)))
    return begin, begin + round((stop - start) * (1 + clock.drift))


def _to_common_time(own: Array, index: int, findings: Findings, out: Array) -> None:
    ratio = 1 / (1 + findings.clocks.get(index, Clock()).drift)
    _stretch(own, _own_span(index, findings), ratio, index in findings.inverted, out, (0, len(out)))


def _to_own_time(common: Array, index: int, findings: Findings, out: Array) -> None:
    ratio = 1 + findings.clocks.get(index, Clock()).drift
    _stretch(common, (0, len(common)), ratio, index in findings.inverted, out, _own_span(index, findings))


def _stretch(
    signal: Array, source: tuple[int, int], ratio: float, inverted: bool, out: Array, target: tuple[int, int]
) -> None:
    """Resamples a span of `signal` into a span of `out`, which holds zeros. Either may reach outside its array."""
    place, end = target[0], min(target[1], len(out))
    for block in resampled_blocks(signal, *source, _ANY_RATE, _ANY_RATE * ratio):
        first, last = max(place, 0), min(place + len(block), end)
        if first < last:
            out[first:last] = (-block if inverted else block)[first - place : last - place]
        place += len(block)


def repaired(separate: Separate, problem: Problem, findings: Findings, background: bool = False) -> Array:
    """With `background`, the last image is not a source. Where `separate` gives one channel, so does this."""
    mixture = problem.mixture
    if findings.span == (0, len(mixture)) and not (findings.left_out or findings.clocks or findings.inverted):
        return separate(problem)
    report(findings, problem.fs)
    inner = mended(problem, findings)
    result = separate(inner)
    separated = np.atleast_3d(result if result.dtype.kind == "f" else result.astype(float))
    if separated.dtype.itemsize < 4:
        separated = separated.astype(np.float32)
    images = scratch.zeros((len(separated), len(mixture), mixture.shape[1] if result.ndim == 3 else 1), separated.dtype)
    for place, index in enumerate(_kept(problem, findings)[: separated.shape[2]]):
        for image, own in zip(images, separated, strict=True):
            _to_own_time(own[:, place], index, findings, image[:, index])
        if result.ndim == 3:
            _share_out_lost(mixture[:, index], inner.mixture[:, place], index, findings, images[..., index])
    if result.ndim == 2:
        return images[..., 0]
    for leading in (True, False):
        _separate_margins(separate, problem, findings, images, leading, background)
    _fill_left_out(mixture, findings, images, inner.mixture, background)
    return images


def _share_out_lost(own: Array, common: Array, index: int, findings: Findings, images: Array) -> None:
    """What lies outside the common span or was lost in resampling, so that a channel's images still add up."""
    if index not in findings.clocks:
        for span in (*scratch.spans(0, findings.span[0]), *scratch.spans(findings.span[1], len(own))):
            images[:, span] = own[span] / len(images)
        return
    restored = scratch.zeros(own.shape, own.dtype)
    _to_own_time(common, index, findings, restored)
    for span in scratch.spans(0, len(own)):
        images[:, span] += (own[span] - restored[span]) / len(images)


def _covariance(first: Array, second: Array) -> float:
    means = first.mean(dtype=float), second.mean(dtype=float)
    products = (np.vdot(first[span] - means[0], second[span] - means[1]) for span in scratch.spans(0, len(first)))
    return float(sum(products) / first.size)


def _fill_left_out(mixture: Array, findings: Findings, images: Array, kept: Array, background: bool) -> None:
    """A foreign sound is in no source's image. It is shared out only if it is too faint to matter."""
    for index in findings.left_out:
        own, twin = mixture[:, index], findings.twins.get(index)
        power, gain = _covariance(own, own), 0.0
        if twin is not None:
            original = mixture[:, twin]
            gain = float(np.sign(_covariance(own, original)) * np.sqrt(power / _covariance(original, original)))
        is_shared = twin is not None or power < _FAINT**2 * _covariance(kept, kept)
        for span in scratch.spans(0, len(own)):
            rest = own[span]
            if twin is not None:
                images[:, span, index] = gain * images[:, span, twin]
                rest = rest - images[:, span, index].sum(0)
            if background:
                images[-1, span, index] += rest
            elif is_shared:
                images[:, span, index] += rest / len(images)


def _separate_margins(
    separate: Separate, problem: Problem, findings: Findings, images: Array, leading: bool, background: bool
) -> None:
    """Before or after the common span, the channels of each recorder go on by themselves."""
    fs, recorders = problem.fs, dict[Clock, list[int]]()
    for index in findings.extents:
        recorders.setdefault(findings.clocks.get(index, Clock()), []).append(index)
    for channels in recorders.values():
        start, stop = _own_span(channels[0], findings)
        extents = {index: findings.extents[index] for index in sorted(channels)}
        lengths = {index: start - first if leading else last - stop for index, (first, last) in extents.items()}
        lengths = {index: length for index, length in lengths.items() if length > _MARGIN_SECONDS * fs}
        context = min(stop - start, _CONTEXT_SECONDS * fs)
        known = slice(start, start + context) if leading else slice(stop - context, stop)
        done = dict.fromkeys(lengths, 0)
        if len(lengths) > 1:
            together = [index for index, length in lengths.items() if length > 0.9 * sorted(lengths.values())[-2]]
            length = min(lengths[index] for index in together)
            margin = slice(start - length, start) if leading else slice(stop, stop + length)
            if _by_method(separate, problem, findings, images, together, margin, known, background):
                done |= dict.fromkeys(together, length)
        for index, length in lengths.items():
            rest = (start - length, start - done[index]) if leading else (stop + done[index], stop + length)
            for span in scratch.spans(*rest):
                images[:, span, index] = by_timbre(problem.mixture[span, index], images[:, known, index], fs)


def _by_method(
    separate: Separate,
    problem: Problem,
    findings: Findings,
    images: Array,
    channels: list[int],
    margin: slice,
    known: slice,
    background: bool,
) -> bool:
    """Separates the margin together with a part that is known, which shows the order of the sources."""
    start, stop = min(margin.start, known.start), max(margin.stop, known.stop)
    part = with_channels(_between(problem, start, stop), channels)
    signs = np.array([-1 if index in findings.inverted else 1 for index in channels], part.mixture.dtype)
    np.multiply(part.mixture, signs, out=part.mixture)
    try:
        separated = separate(part)
    except NotApplicable:
        return False
    order, movable = np.arange(len(images)), len(images) - background
    again = separated[:movable, known.start - start : known.stop - start] * signs
    likeness = np.tensordot(images[:movable, known][..., channels], again, ([1, 2], [1, 2]))
    order[:movable] = best_orders(likeness[None])[0]
    for span in scratch.spans(margin.start, margin.stop):
        images[:, span, channels] = separated[order, span.start - start : span.stop - start] * signs
    return True
