"""The PEASS columns of the thesis's Tables 8.2 to 8.4 and 8.7.

PEASS is far slower than any of the methods. So they separate the whole scene, and only its middle is scored.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bss.api.separate import run_in_experiment
from bss.bench.evaluation import problem_for
from bss.bench.workflow.versions import version_of
from bss.methods.registry import find_method
from bss.metrics.bss_eval import Scorer
from bss.metrics.measuring import require_packages
from bss.metrics.perceptual import perceptual_scores
from bss.scenes.scene import Scene

EXCERPT_SECONDS = 2.5

# Where a method's defaults are ours, the options that give it the thesis's settings (Table 8.6).
THESIS_OPTIONS: dict[str, dict[str, Any]] = {"hpss-multichannel": {"spectral_gamma": 1.0, "smoothing": 0.25}}


def excerpt_scores(names: Sequence[str], scenes: Iterable[Scene]) -> Iterator[dict[str, Any]]:
    """A row for each source. Estimates are matched to the sources on the whole scene, whose SDR is given too."""
    require_packages(["peass"])
    for scene in scenes:
        scorer, excerpt = Scorer(scene.images), _middle(scene)
        for method in map(find_method, names):
            options = THESIS_OPTIONS.get(method.name, {})
            estimates = run_in_experiment(method, problem_for(scene, method, options), options).estimates
            ratios = scorer(estimates)
            matched = estimates[ratios.permutation]
            scores = {"sdr": ratios.sdr, **perceptual_scores(scene.images[:, excerpt], matched[:, excerpt], scene.fs)}
            for index in range(len(matched)):
                yield {
                    "scene": scene.name,
                    "method": f"{method.name}-thesis" if options else method.name,
                    "source": index + 1,
                    **{name: float(values[index]) for name, values in scores.items()},
                    "independent_unit": scene.unit,
                    "python_peass": version_of("peass"),
                    **scene.factors,
                }


def _middle(scene: Scene) -> slice:
    length = round(EXCERPT_SECONDS * scene.fs)
    start = max(len(scene.mixture) - length, 0) // 2
    return slice(start, start + length)


def underdetermined(scenes: Iterable[Scene]) -> Iterator[dict[str, Any]]:
    return excerpt_scores(["fullrank", "fullrank-nmf"], scenes)


def full_rank(scenes: Iterable[Scene]) -> Iterator[dict[str, Any]]:
    return excerpt_scores(["fullrank"], scenes)


def songs(scenes: Iterable[Scene]) -> Iterator[dict[str, Any]]:
    return excerpt_scores(["hpss-multichannel", "hpss-single-channel", "hpss-diffusion"], scenes)
