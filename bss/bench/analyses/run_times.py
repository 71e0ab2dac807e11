"""Analyses of relative run times, for the papers that report them.

Each round times every case once, so a margin is paired by round. The rounds stand in the column `scene`, which makes
them the units of an interval. That interval covers the noise within one run, and not the differences between machines.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import log2
from typing import Any

from bss.api.separate import run_in_experiment
from bss.base.errors import InputError
from bss.bench.evaluation import problem_for
from bss.localization.score_masks import harmonic_band_masks
from bss.methods.locating import PAPER_BAND, plain_maps, spectra_of
from bss.methods.registry import find_method
from bss.recording.problem import Problem
from bss.scenes.scene import Scene

ROUNDS = 8

_NMF_ITERATIONS = 20  # A tenth of Lizarraga's, which keeps the rounds short.
_LEAST_SECONDS = 0.1  # A case is repeated for this long, as some systems count CPU time in steps of 16 ms.


@dataclass(frozen=True)
class Case:
    method: str
    n_sources: int
    work: Callable[[], object]


def timed(cases: Sequence[Case], clock: Callable[[], float] = time.process_time) -> Iterator[dict[str, Any]]:
    """`doublings` is the base-2 logarithm of the CPU seconds, so a margin of 1 is twice the time."""
    for case in cases:
        case.work()  # Loads the kernels before the clock starts.
    for number in range(1, ROUNDS + 1):
        # Every other round runs backwards, so that a drift in the machine's speed favours no case.
        for case in cases if number % 2 else reversed(cases):
            seconds = _seconds(case.work, clock)
            names = {"scene": f"round {number}", "method": case.method, "n_sources": case.n_sources}
            yield {**names, "seconds": seconds, "doublings": log2(seconds)}


def _seconds(work: Callable[[], object], clock: Callable[[], float]) -> float:
    began, calls = clock(), 0
    while not calls or clock() - began < _LEAST_SECONDS:
        work()
        calls += 1
    return (clock() - began) / calls


def _one_of_each_size(scenes: Iterable[Scene]) -> list[Scene]:
    """The first scene with each number of sources."""
    first: dict[int, Scene] = {}
    for scene in scenes:
        first.setdefault(len(scene.images), scene)
    return list(first.values())


def _method_case(name: str, scene: Scene, **options: Any) -> Case:
    method = find_method(name)
    return Case(
        name, len(scene.images), partial(run_in_experiment, method, problem_for(scene, method, options), options)
    )


def panned_times(scenes: Iterable[Scene]) -> Iterator[dict[str, Any]]:
    """Vincent, Arberet and Gribonval, section 5: Algorithm 1 for each number of sources."""
    return timed([_method_case("semi-blind-local-gaussian", scene) for scene in _one_of_each_size(scenes)])


def nmf_times(scenes: Iterable[Scene]) -> Iterator[dict[str, Any]]:
    """Lizarraga, Tables 4.3 to 4.7: NMF with its mixing estimated or fixed."""
    pairs = product(_one_of_each_size(scenes), ("nmf-random", "nmf-informed"))
    return timed([_method_case(name, scene, iterations=_NMF_ITERATIONS) for scene, name in pairs])


def _locate_first_part(problem: Problem, masked: bool) -> None:
    """`srp-phat-bands` for one target, as the paper times it. Without the mask, nothing else changes."""
    if problem.score is None:
        raise InputError("this analysis needs scenes with a score")
    defaults = find_method("srp-phat-bands").defaults
    spectra = spectra_of(problem, defaults["window"], PAPER_BAND, overlap=8)
    mask = harmonic_band_masks(spectra, problem.score, defaults["harmonics"])[0] if masked else None
    plain_maps(problem, spectra, [mask], defaults["step"])


def localizer_times(scenes: Iterable[Scene]) -> Iterator[dict[str, Any]]:
    """Lizarraga, Tables 3.9 to 3.12: SRP-PHAT with and without the harmonic mask."""
    cases = []
    for scene in _one_of_each_size(scenes):
        problem = problem_for(scene, find_method("srp-phat-bands"), {})
        for name, masked in (("no mask", False), ("harmonic mask", True)):
            cases.append(Case(name, problem.n_sources, partial(_locate_first_part, problem, masked)))
    return timed(cases)
