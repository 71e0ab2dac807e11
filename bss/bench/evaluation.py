"""One method on some scenes: give it what its track allows, run it, and score it."""

import csv
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import InputError, MethodFailure
from bss.base.files import slug
from bss.bench.worker import Outcome, Worker, one_line
from bss.clustering.alignment.permutation import best_orders
from bss.gaussian.oracle import full_rank_covariances
from bss.methods.external import read_estimates
from bss.methods.registry import Method, as_estimates
from bss.metrics.azimuths import azimuth_scores
from bss.metrics.measuring import measure, storage_faults
from bss.metrics.mixing import mixing_error_ratios
from bss.metrics.positions import position_scores
from bss.metrics.scoring import fitted
from bss.recording.problem import TRACKS, Problem, visible_geometry
from bss.scenes.scene import Scene
from bss.scenes.signature import signature
from bss.transforms.representation import representation

METRICS = ("sdr", "sir", "sar", "isr")
NO_ESTIMATES = "has no estimates for this dataset"

_ROUNDING = 1e-3  # Generous for 16-bit files.


@dataclass(frozen=True)
class EvaluationRules:
    """How a method is run and scored. Files of results call this the protocol."""

    scorer: str = "bss"
    extra_metrics: list[str] = field(default_factory=list)
    permute: bool = True
    time_limit: float = 600.0


Protocol = EvaluationRules  # Its name in release 0.1.0.


@dataclass(frozen=True)
class Evaluation:
    """`record` is plain data. `images` are in the order of the references."""

    record: dict[str, Any]
    images: Array | None


def problem_for(scene: Scene, method: Method, options: dict[str, Any]) -> Problem:
    level = TRACKS.index(method.track)
    truths: dict[str, Any] = {}
    if level >= TRACKS.index("semi-blind"):
        chosen = {"representation": "stft", "window": 0.064, **method.defaults, **options}
        transform = representation(chosen["representation"], scene.fs, float(chosen["window"]))
        images = scene.images if scene.calibration is None else scene.calibration
        observed = (transform.covariances(transform.analyse(image / (image.std() + TINY))) for image in images)
        truths["spatial_covariances"] = np.stack(
            [full_rank_covariances(packed_covariances) for packed_covariances in observed]
        )
        truths["responses"] = None if scene.responses is None else scene.responses.astype(float)
    if level >= TRACKS.index("oracle"):
        truths["images"] = scene.images.astype(float)
    return Problem(
        mixture=scene.mixture.astype(float),
        fs=scene.fs,
        n_sources=len(scene.images),
        rng=np.random.default_rng(scene.seed),
        mic_spacing=scene.mic_spacing,
        geometry=visible_geometry(scene.stated_geometry or scene.geometry, method.track, method.task),
        score=scene.score if level else None,
        **truths,
    )


def evaluate(
    folder: Path,
    dataset: str,
    scenes: Iterable[Scene],
    method: Method,
    options: dict[str, Any],
    protocol: EvaluationRules,
    learned: Path | None = None,
) -> Iterator[Evaluation]:
    with Worker(folder, method) as worker:
        yield from evaluate_with(worker.run, dataset, scenes, method, options, protocol, learned)


def evaluate_with(
    run: Callable[[Problem, dict[str, Any], float], Outcome],
    dataset: str,
    scenes: Iterable[Scene],
    method: Method,
    options: dict[str, Any],
    protocol: EvaluationRules,
    learned: Path | None = None,
) -> Iterator[Evaluation]:
    """`run` takes a problem, the options and a time limit."""
    for scene in scenes:
        if method.missing_packages:
            outcome = Outcome("not applicable", f"needs the package {method.missing_packages[0]}")
        elif method.task == "localization" and (scene.geometry is None or scene.geometry.sources is None):
            outcome = Outcome("not applicable", "the scene's true positions are not known")
        elif method.estimates:
            outcome = _stored(method.estimates, method.mono, dataset, scene)
        else:
            chosen = {**options, **(_learned_options(learned, method, scene) if learned else {})}
            limit = method.time_limit + 3 if method.time_limit else protocol.time_limit
            outcome = run(problem_for(scene, method, chosen), chosen, limit)
        yield _scored(scene, outcome, protocol, method)


def _stored(estimates: Path, mono: bool, dataset: str, scene: Scene) -> Outcome:
    if not (estimates / dataset).is_dir():
        return Outcome("not applicable", NO_ESTIMATES)
    try:
        files = read_estimates(estimates / dataset / scene_folder(scene.name), scene.fs)
        signals = fitted(files, len(scene.mixture), "them")
        return Outcome("ok", estimates=as_estimates(signals[..., 0] if mono else signals, scene.images.shape))
    except (MethodFailure, InputError) as error:
        return Outcome("failed", one_line(str(error)))


def scene_folder(name: str) -> str:
    """A scene's own name, unless that would be more than one plain folder."""
    return slug(name) if name.startswith(".") or "/" in name or "\\" in name else name


def _learned_options(table: Path, method: Method, scene: Scene) -> dict[str, Any]:
    """From the method's row of an analysis whose T60 is nearest to the stated one."""
    geometry = scene.stated_geometry or scene.geometry
    t60 = (geometry and geometry.t60) or 0.0
    rows = [row for row in csv.DictReader(table.read_text().splitlines()) if row.get("method") == method.name]
    nearest = min(rows, key=lambda row: abs(float(row["t60"]) - t60), default={})
    return method.options({key: value for key, value in nearest.items() if key in method.defaults})


def _without_background(scene: Scene, estimates: Array) -> Array:
    """Drops the last of one image too many. Where all noise is a reference, drops the one that matches none instead."""
    if np.std(scene.mixture - scene.images.sum(0)) > _ROUNDING * np.std(scene.mixture):
        return estimates[:-1]
    errors = np.array([[np.sum(np.square(true - one), dtype=float) for one in estimates] for true in scene.images])
    order = best_orders(-np.pad(errors, ((0, 1), (0, 0)))[None])[0]
    return np.delete(estimates, order[-1], axis=0)


def _separation_scores(
    scene: Scene, estimates: Array, protocol: EvaluationRules, with_hints: bool
) -> tuple[dict[str, Array], Array, dict[int, str]]:
    if len(estimates) > len(scene.images):
        estimates = _without_background(scene, estimates)
    values, order = measure(
        scene.images,
        estimates,
        scene.mixture,
        scene.fs,
        dry=scene.dry,
        extra=protocol.extra_metrics,
        scorer=protocol.scorer,
        permute=protocol.permute,
    )
    hints = storage_faults(scene.images, estimates, order, values) if with_hints else {}
    images = estimates[order]
    if images.ndim == 2:
        return values, _at_true_level(images, scene.images[..., 0])[..., None], hints
    if "mer" in protocol.extra_metrics:
        unknown = np.full(len(images), np.nan)
        values["mer"] = unknown if scene.responses is None else mixing_error_ratios(scene.responses, images, scene.fs)
    return values, images, hints


def _at_true_level(signals: Array, references: Array) -> Array:
    """For listening: a mono output may have any gain."""
    peaks = np.abs(signals.astype(float)).max(1, keepdims=True)
    unit = signals / np.where(peaks > 0, peaks, 1)
    return np.asarray(unit * references.std(1, keepdims=True) / (unit.std(1, keepdims=True) + TINY))


def _scored(scene: Scene, outcome: Outcome, protocol: EvaluationRules, method: Method) -> Evaluation:
    values, images = {}, None
    hints: dict[int, str] = {}
    if outcome.estimates is not None and method.task == "localization":
        assert scene.geometry is not None and scene.geometry.sources is not None
        values = position_scores(scene.geometry.sources, outcome.estimates, protocol.permute)
        values |= azimuth_scores(
            scene.geometry.microphones, scene.geometry.sources, outcome.estimates, protocol.permute
        )
    elif outcome.estimates is not None:
        try:
            values, images, hints = _separation_scores(scene, outcome.estimates, protocol, not method.built_in)
        except InputError as error:
            outcome = Outcome("failed", one_line(str(error)))
    sources: list[dict[str, Any]] = []
    for index, true in enumerate(scene.images):
        sources.append(
            {name: None if np.isnan(value[index]) else float(value[index]) for name, value in values.items()}
        )
        if outcome.doubtful is not None:
            sources[-1]["doubtful"] = int(outcome.doubtful)
        if images is not None and not (images[index].any() and true.any()):
            sources[-1]["cause"] = "silent estimate" if true.any() else "silent reference"
        elif scene.flaw and outcome.status == "ok" and method.task == "separation":
            sources[-1]["cause"] = scene.flaw["cause"]  # Before a hint, which would blame the method for it.
        elif index in hints:
            sources[-1]["cause"] = hints[index]
    ending = {"status": outcome.status, "cause": outcome.cause, "seconds": outcome.seconds, "sources": sources}
    return Evaluation({**scene_facts(scene), **ending}, images)


def scene_facts(scene: Scene) -> dict[str, Any]:
    return {
        "scene": scene.name,
        "seed": scene.seed,
        "signature": signature(scene),
        "unit": scene.unit or scene.name,
        "factors": {**scene.factors, **scene.measurements},
        "duration": scene.duration,
        "flaw": scene.flaw,
    }
