"""What the pipeline makes of its findings: a count, a warning or a refusal."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bss.api.request import Request
from bss.base.errors import NotApplicable, warn
from bss.base.limits import MAX_SOURCES
from bss.methods.registry import Method
from bss.recording.blocks import spread_excerpts
from bss.recording.examination import Findings
from bss.recording.normalisation import Normalisation, independent_channels
from bss.recording.problem import Problem
from bss.recording.repair import mended


def with_source_count(problem: Problem, findings: Findings) -> Problem:
    """Counts the sources, unless their number was given."""
    if problem.n_sources:
        return problem
    from bss.initialization.source_count import count_sources

    if findings.no_cues:
        raise NotApplicable(f"the sources cannot be counted, because {findings.no_cues}")
    excerpt = spread_excerpts(mended(problem, findings).mixture, problem.fs)
    kept = independent_channels(np.atleast_2d(np.cov(excerpt.T)))
    if len(kept) < 2:
        raise NotApplicable("the sources cannot be counted without two channels that differ: give their number")
    count = min(count_sources(excerpt[:, kept] / np.abs(excerpt).max(), problem.fs, problem.mic_spacing), MAX_SOURCES)
    warn(f"estimated {count} source{'s' * (count > 1)}; give the number if you know it")
    return replace(problem, n_sources=count)


def check_findings(request: Request, findings: Findings) -> None:
    """Refuses a recording without spatial cues, or only warns if the method can do without."""
    if findings.no_cues and not (findings.unrelated and request.may_be_hard_panned):
        _lacking_cues(request.method, findings.no_cues)


def check_channels(method: Method, normalisation: Normalisation) -> None:
    """Likewise for a block whose channels are dead or copies of each other."""
    if len(normalisation.kept) == 1 and (method.needs_cues or normalisation.drops_channels):
        _lacking_cues(method, normalisation.missing_cues)
    elif normalisation.drops_channels:
        warn(f"spatial information is missing: {normalisation.missing_cues}")


def _lacking_cues(method: Method, cause: str) -> None:
    if method.needs_cues:
        raise method.refusal(f"needs spatial information from two channels or more, but {cause}")
    warn(f"spatial information is missing: {cause}")


def keeping_every_channel(findings: Findings, problem: Problem) -> Findings:
    """The findings whose repair leaves the mixture's shape as it is. The others become warnings."""
    if findings.no_cues:
        warn(f"spatial information is missing: {findings.no_cues}")
    for index, reason in sorted(findings.left_out.items()):
        warn(f"channel {index + 1} {reason}; consider leaving it out")
    return replace(Findings.none(problem.mixture), clocks=findings.clocks, inverted=findings.inverted)


def merged(doubts_by_block: Iterable[tuple[str, ...] | None]) -> tuple[str, ...] | None:
    """Each cause of doubt once. None if no block was checked."""
    checked = [doubts for doubts in doubts_by_block if doubts is not None]
    return tuple(dict.fromkeys(cause for doubts in checked for cause in doubts)) if checked else None


def reported(doubts: tuple[str, ...] | None) -> tuple[str, ...] | None:
    """Warns of each cause of doubt, and returns them."""
    for cause in doubts or ():
        warn(f"the separation is doubtful: {cause}")
    return doubts
