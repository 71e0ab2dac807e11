"""Mends a recording for a method, and puts the method's images back on each channel's own time line."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bss.audio.files import resampled_blocks
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import warn
from bss.recording.channel import Clock
from bss.recording.ends import Margin, margins_of
from bss.recording.examination import Findings
from bss.recording.problem import Problem, between, with_channels

_APART = 0.5  # Metres. Further apart, an offset is found only roughly, so the spacing does not bound the delays.
_ANY_RATE = 1e4  # Hertz. Only the ratio of two rates matters to the resampler.
_FAINT = 0.03  # Of the level of the channels that are kept.


@dataclass(frozen=True)
class Repair:
    """A problem as it was `given`, and as it is `mended`. With `background`, the last image is not a source."""

    given: Problem
    mended: Problem
    findings: Findings
    background: bool

    @classmethod
    def of(cls, problem: Problem, findings: Findings, background: bool = False) -> "Repair":
        """Warns of each fault that it mends."""
        is_whole = findings.span == (0, len(problem.mixture))
        if is_whole and not (findings.left_out or findings.clocks or findings.inverted):
            return cls(problem, problem, findings, background)
        _report(findings, problem.fs)
        return cls(problem, mended(problem, findings), findings, background)

    def undone(self, estimates: Array) -> Array:
        """From the mended mixture's (sources, samples, channels) images to the given one's, or likewise for mono."""
        if self.mended is self.given:
            return estimates
        mixture, findings = self.given.mixture, self.findings
        separated = np.atleast_3d(estimates if estimates.dtype.kind == "f" else estimates.astype(float))
        if separated.dtype.itemsize < 4:
            separated = separated.astype(np.float32)
        is_mono = estimates.ndim == 2
        images = scratch.zeros((len(separated), len(mixture), 1 if is_mono else mixture.shape[1]), separated.dtype)
        for place, index in enumerate(_kept(self.given, findings)[: separated.shape[2]]):
            for image, own in zip(images, separated, strict=True):
                _to_own_time(own[:, place], index, findings, image[:, index])
            if not is_mono:
                _share_out_lost(mixture[:, index], self.mended.mixture[:, place], index, findings, images[..., index])
        return images[..., 0] if is_mono else images

    def margins(self) -> Iterator[Margin]:
        """The ends of the recording that were not separated, because some channels do not cover them."""
        if self.mended is not self.given:
            yield from margins_of(self.given, self.findings, self.background)

    def fill_left_out(self, images: Array) -> None:
        """Writes the channels that were left out into the (sources, samples, channels) images."""
        _fill_left_out(self.given.mixture, self.findings, images, self.mended.mixture, self.background)


def _report(findings: Findings, fs: int) -> None:
    for index, reason in sorted(findings.left_out.items()):
        warn(f"channel {index + 1} {reason}; it is left out")
    for index in findings.inverted:
        warn(f"channel {index + 1} has inverted polarity; this is undone for the separation")
    for index, clock in sorted(findings.clocks.items()):
        if index in findings.echoes:
            other = next(one for one in findings.extents if one != index)
            source, copy = (other, index) if clock.offset > 0 else (index, other)
            echo = f"an echo of channel {source + 1}, {abs(clock.offset) / fs:.3f} s late"
            warn(f"channel {copy + 1} holds {echo}, as in a call; the two are aligned by it for the separation")
            continue
        found = []
        if clock.offset:
            side = "later" if clock.offset > 0 else "earlier"
            found.append(f"an offset of {abs(clock.offset) / fs:.4f} s (the same sound comes {side} in it)")
        if clock.drift:
            speed = "fast" if clock.drift > 0 else "slow"
            found.append(f"a clock drift of {abs(clock.drift) * 1e6:.1f} ppm (it runs {speed})")
        warn(f"channel {index + 1} has {' and '.join(found)}; this is undone for the separation")


def mended(problem: Problem, findings: Findings) -> Problem:
    """The channels that hear the scene, in step and in one polarity, for as long as all of them sound."""
    kept = _kept(problem, findings)
    inner = between(with_channels(problem, kept) if findings.left_out else problem, *findings.span)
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


def _to_common_time(own: Array, index: int, findings: Findings, out: Array) -> None:
    ratio = 1 / (1 + findings.clocks.get(index, Clock()).drift)
    _stretch(own, findings.own_span(index), ratio, index in findings.inverted, out, (0, len(out)))


def _to_own_time(common: Array, index: int, findings: Findings, out: Array) -> None:
    ratio = 1 + findings.clocks.get(index, Clock()).drift
    _stretch(common, (0, len(common)), ratio, index in findings.inverted, out, findings.own_span(index))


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
