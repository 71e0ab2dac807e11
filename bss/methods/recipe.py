"""What all built-in methods share, so that each sees unit power, no offset and only sound, independent channels."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from functools import partial, wraps
from typing import Any

import numpy as np

from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import NotApplicable, warn
from bss.methods.registry import registering
from bss.numerics.blas import one_blas_thread
from bss.recording.blocks import in_blocks
from bss.recording.examination import Findings, examine
from bss.recording.problem import Problem, Track
from bss.recording.repair import repaired, with_channels

Recipe = Callable[..., Array]

# A channel that the others predict to within this share of its power adds nothing but rounding noise.
_DEPENDENT = 1e-9
_DEAD = 1e-12
_IMPLAUSIBLE_PEAK = 5.0  # Times the mixture's.

# Set by a caller that has examined the mixture already.
examined: ContextVar[Findings | None] = ContextVar("examined", default=None)


def recipe(
    name: str, track: Track = "blind", *, mono: bool = False, sources: int | None = None, packages: tuple[str, ...] = ()
) -> Callable[[Recipe], Recipe]:
    """Registers a built-in method and returns it unchanged. With `mono`, it also works without spatial cues.

    `sources` is the only number of sources that it gives, if there is one. With the option `background`, the recipe is
    asked for one source more, and must return the background last.
    """

    def decorate(function: Recipe) -> Recipe:
        @wraps(function)
        def conditioned(problem: Problem, **options: Any) -> Array:
            if sources not in (None, problem.n_sources):
                raise NotApplicable(f"gives {sources} sources, not {problem.n_sources}")
            background = bool(options.get("background"))
            problem = replace(problem, n_sources=problem.n_sources + background)
            if problem.n_sources == 1:
                return scratch.columns(problem.mixture, range(problem.mixture.shape[1]))[None]
            separate = partial(_conditioned, partial(function, **options), mono=mono)
            whole = partial(in_blocks, separate, background=background)
            if track in ("semi-blind", "oracle"):  # What they are told is true of the channels as they are.
                return whole(problem)
            return repaired(whole, problem, _findings(problem, mono), background)

        threaded = conditioned if packages else one_blas_thread()(conditioned)  # The peers have only BLAS's threads.
        registering(name, track, packages=packages, sources=sources)(threaded)
        return function

    return decorate


def _findings(problem: Problem, mono: bool) -> Findings:
    findings = examined.get() or examine(problem.mixture, problem.fs, problem.mic_spacing)
    if findings.no_cues and not findings.unrelated:  # Experiments have hard-panned scenes on purpose.
        _lacking(findings.no_cues, mono)
    return findings


def _lacking(cause: str, mono: bool) -> None:
    if not mono:
        raise NotApplicable(f"needs spatial information from two channels or more, but {cause}")
    warn(f"spatial information is missing: {cause}")


def _conditioned(separate: Callable[[Problem], Array], problem: Problem, mono: bool) -> Array:
    offset = problem.mixture.mean(0, dtype=float)
    centred = problem.mixture - offset
    peak = max(centred.max(), -centred.min())
    if peak == 0:
        return np.repeat(problem.mixture[None] / problem.n_sources, problem.n_sources, 0)
    centred /= peak
    gram = centred.T @ centred / len(centred)
    kept = independent_channels(gram)
    _report_missing_cues(len(kept), len(gram), mono)
    level = float(np.sqrt(np.diag(gram)[kept].mean()))
    centred *= 1 / level
    inner = replace(problem, mixture=centred)
    if problem.images is not None:
        inner = replace(inner, images=(problem.images - problem.images.mean(1, keepdims=True)) / (peak * level))
    if len(kept) == len(gram):
        images = separate(inner)
        images *= peak * level
    else:
        rebuild = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept])
        images = separate(with_channels(inner, kept)) @ (rebuild * peak * level)
    if max(images.max(), -images.min()) > _IMPLAUSIBLE_PEAK * peak:
        warn("the separation has probably failed: an image is far louder than the mixture")
    images += offset / problem.n_sources
    return np.asarray(images, problem.mixture.dtype)


def independent_channels(gram: Array) -> list[int]:
    """In order, each channel that is alive and is not a combination of earlier ones."""
    kept, residual = [], gram.copy()
    for channel in range(len(gram)):
        if residual[channel, channel] > max(_DEPENDENT * gram[channel, channel], _DEAD * gram.max()):
            kept.append(channel)
            residual -= np.outer(residual[channel], residual[channel]) / residual[channel, channel]
    return kept


def _report_missing_cues(independent: int, channels: int, mono: bool) -> None:
    cause = f"only {independent} of the {channels} channels {'is' if independent == 1 else 'are'} independent"
    cause = "the mixture is mono" if channels == 1 else f"{cause} (the rest are silent or identical up to a gain)"
    if independent < channels or not (mono or channels > 1):
        _lacking(cause, mono or independent > 1)
