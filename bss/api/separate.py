"""`bss.separate`: check, examine, repair, block, normalise, separate, restore."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bss.api.examining import check_channels, check_findings, keeping_every_channel, merged, reported, with_source_count
from bss.api.mishaps import despite_mishaps
from bss.api.request import GeometryLike, Request, checked_request
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import NotApplicable
from bss.methods.registry import Method
from bss.numerics.blas import one_blas_thread
from bss.recording.blocks import Blocks
from bss.recording.examination import Findings, examine
from bss.recording.normalisation import Normalisation, is_constant
from bss.recording.problem import Problem, Result
from bss.recording.repair import Repair


def separate(
    mixture: ArrayLike,
    fs: int,
    n_sources: int | None = None,
    method: str | Callable[..., Any] = "auto",
    mic_spacing: float | None = None,
    geometry: GeometryLike | None = None,
    seed: int = 0,
    **options: Any,
) -> Array:
    """Separates a mixture into the images of its sources.

    Parameters
    ----------
    mixture : array_like or tensor, shape (samples, channels)
        At any level. Faulty channels are mended or left out, with an `InputWarning`.
    fs : int
        The sample rate in hertz.
    n_sources : int, optional
        By default it is estimated, and reported in an `InputWarning`.
    method : str or callable
        A name from ``bss list``, which includes the working folder's ``methods/``, or a function of a `Problem`.
    mic_spacing : float, optional
        The largest distance between two microphones, in metres.
    geometry : Geometry, mapping or path, optional
        A geometry file, or its content. Informed methods return the sources in the order that it lists them.
    seed : int
        Seeds the method's random generator.
    **options
        Passed to the method.

    Returns
    -------
    ndarray, shape (sources, samples, channels)
        What the microphones would have recorded of each source alone. A method that gives only the first
        microphone returns (sources, samples).

    Raises
    ------
    InputError
        For input that cannot be used. `NotApplicable` if only this method cannot use it.

    Examples
    --------
    Two noises that take turns, panned to either side:

    >>> import numpy as np, bss
    >>> turns = np.repeat(np.eye(2), 16000, axis=1)
    >>> dry = np.random.default_rng(0).standard_normal(turns.shape) * turns
    >>> truth = dry[:, :, None] * np.array([[1.0, 0.3], [0.3, 1.0]])[:, None]
    >>> images = bss.separate(truth.sum(0), 16000, n_sources=2)
    >>> images.shape
    (2, 32000, 2)
    >>> bool(bss.score(truth, images).sdr.min() > 15)
    True
    """
    request = checked_request(mixture, fs, n_sources, method, mic_spacing, geometry, seed, options)
    return run_pipeline(request).estimates


def run_pipeline(
    request: Request,
    progress: Callable[[int, int], None] | None = None,
    findings: Findings | None = None,
    is_part: bool = False,
) -> Result:
    """All that follows the checks, for `separate`, the command line and the benchmark alike.

    progress: is called with the blocks done and their total, if there are several
    findings: stand in for the examination
    is_part: its mishaps have been dealt with, and its doubts are returned without a warning
    """
    method, options, problem = request.method, request.options, request.problem

    # The steps below assume that nothing changes in mid-recording. If it does, they run on a mended copy or on parts.
    if method.mends_mishaps and not (is_part or findings) and problem.n_sources + request.background != 1:

        def on_part(part: Problem, known: Findings | None) -> Result:
            return run_pipeline(replace(request, problem=part), progress, known, is_part=True)

        whole = despite_mishaps(problem, on_part, request.background)
        return Result(whole.estimates, reported(whole.doubts))

    # Examine: which channels are faulty, and how many sources are there?
    findings = findings or examine(problem.mixture, problem.fs, problem.mic_spacing)
    problem = with_source_count(problem, findings)
    if not method.is_recipe:
        return _run_as_given(method, problem, options, findings)
    method.check_source_count(problem.n_sources)
    problem = replace(problem, n_sources=problem.n_sources + request.background)
    if problem.n_sources == 1:
        return Result(scratch.columns(problem.mixture, range(problem.mixture.shape[1]))[None])
    check_findings(request, findings)

    with nullcontext() if method.packages else one_blas_thread():  # The peers have only BLAS's threads.
        # Repair: keep the channels that hear the scene, and put them in step.
        repair = Repair.of(problem, findings, request.background)

        # Block: a long recording is separated piece by piece, in bounded memory.
        blocks = Blocks(repair.mended, request.background)
        doubts = [findings.doubts or None]
        for block in blocks.problems(progress):
            if is_constant(block.mixture):
                blocks.add(np.repeat(block.mixture[None] / block.n_sources, block.n_sources, axis=0))
                continue
            # Normalise: unit power, no offset, and independent channels only.
            normalisation = Normalisation.of(block.mixture)
            check_channels(method, normalisation)
            # Separate.
            result = method.call(normalisation.applied(block), options)
            doubts.append(result.doubts)
            # Restore: the level and the channels first, and then the block's place.
            blocks.add(normalisation.restored(result.estimates))
            del result  # The next block needs the memory.

        # Restore each channel's own time line, and fill the ends that only some channels cover.
        images = repair.undone(blocks.images)
        for margin in repair.margins():
            margin.fill(images, margin_images(request, margin.problem))
        repair.fill_left_out(images)
    return Result(images, merged(doubts) if is_part else reported(merged(doubts)))


def margin_images(request: Request, margin: Problem | None) -> Array | None:
    """None if the margin has only one channel, or if the method cannot use its channels."""
    if margin is None:
        return None
    margin = replace(margin, n_sources=margin.n_sources - request.background)
    try:
        return run_pipeline(replace(request, problem=margin), findings=Findings.none(margin.mixture)).estimates
    except NotApplicable:
        return None


def _run_as_given(method: Method, problem: Problem, options: Mapping[str, Any], findings: Findings) -> Result:
    """A user's method may rely on the mixture's shape and level, or need no spatial cues. It is never refused."""
    if method.built_in:  # Doing nothing, which no repair should change.
        return method.call(problem, options)
    repair = Repair.of(problem, keeping_every_channel(findings, problem))
    mended = replace(repair.mended, mixture=repair.mended.mixture.copy())  # It may write into its input.
    return Result(repair.undone(method.call(mended, options).estimates))


def run_in_experiment(method: Method, problem: Problem, options: Mapping[str, Any]) -> Result:
    """Built-in separators take the way of `separate`. Any other method is judged on the scene as it is."""
    if not method.is_recipe:
        return method.call(problem, options)
    # What a method is told about the channels is true of them as they are, so they must not be mended.
    findings = Findings.none(problem.mixture) if method.knows_the_channels else None
    return run_pipeline(Request(method, options, problem, may_be_hard_panned=True), findings=findings)
