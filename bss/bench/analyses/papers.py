"""The computations of an experiment that are not a method's scores. Each turns scenes into the rows of a table."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any, get_args

import numpy as np

from bss.acoustics.field import diffuse_coherence, direct_plus_diffuse, reverberant_power
from bss.acoustics.geometry import Geometry
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.bench.analyses import perceptual, run_times
from bss.clustering.alignment.direction import align_by_direction
from bss.clustering.alignment.permutation import reordered
from bss.clustering.hierarchical import cluster_frames
from bss.gaussian.model import fit
from bss.gaussian.oracle import full_rank_covariances
from bss.gaussian.spatial.location_prior import FREEDOM_MARGIN, PriorFamily, learn_freedom
from bss.gaussian.spectral.factorised import Rule
from bss.initialization.source_count import count_sources
from bss.methods.nmf_starts import Start, diagonalisable_model, full_rank_model
from bss.methods.spectrogram import Spectrogram
from bss.metrics.bss_eval import Scorer
from bss.numerics.hermitian import loaded, unpack
from bss.recording.problem import Problem
from bss.scenes.rooms.simulation import room_responses
from bss.scenes.scene import Scene
from bss.transforms.stft import Stft

Rows = Iterator[dict[str, Any]]

_WINDOW = 0.064
_BELOW_CHANNELS = 0.99  # A Wishart law needs m > channels - 1.


def _simulated(scene: Scene) -> tuple[Geometry, Array, float, Array]:
    geometry = scene.geometry
    if geometry is None or geometry.room is None or geometry.t60 is None or scene.responses is None:
        raise InputError(f"this analysis needs simulated rooms, and {scene.name} is not one")
    return geometry, geometry.room, geometry.t60, scene.responses


def parameter_counts(scenes: Iterable[Scene]) -> Rows:
    """Thesis Table 3.1: real parameters left once phase and scale are discounted. Two of the bins are real."""
    scene = next(iter(scenes))
    sources, _, channels = scene.images.shape
    complex_bins = len(Stft.lasting(_WINDOW, scene.fs).frequencies) - 2
    rank_one = sources * (complex_bins * 2 * (channels - 1) + 2 * (channels - 1))
    counts = {
        "rank-1 anechoic": sources * channels,
        "rank-1 convolutive": rank_one,
        "full-rank direct+diffuse": sources * channels + channels * (channels - 1) // 2 + 1,
        "full-rank unconstrained": sources * (complex_bins * (channels**2 - 1) + channels * (channels + 1) - 2),
        "binary masking": rank_one,
        "l1 minimisation": rank_one,
    }
    return ({"model": model, "parameters": count} for model, count in counts.items())


def _reverberant_coherences(scenes: Iterable[Scene]) -> tuple[Array, Array, Array]:
    """Frequencies, the diffuse field's coherence, and each scene's between its first two microphones."""
    observed = []
    for scene in scenes:
        geometry, _, _, responses = _simulated(scene)
        stft = Stft.lasting(_WINDOW, scene.fs)
        direct, reverberant = room_responses(geometry, scene.fs, order=0)[0], responses[0].astype(float)
        reverberant[: len(direct)] -= direct
        covariance = unpack(stft.covariances(stft.analyse(reverberant)).sum(-1)).real
        observed.append(covariance[:, 0, 1] / np.sqrt(covariance[:, 0, 0] * covariance[:, 1, 1]))
    return stft.frequencies, diffuse_coherence(geometry.spacings(), stft.frequencies)[:, 0, 1], np.array(observed)


def coherence_curves(scenes: Iterable[Scene]) -> Rows:
    """Thesis Fig. 3.1: the real part of the reverberation's normalised cross-correlation."""
    frequencies, theory, observed = _reverberant_coherences(scenes)
    one, many = "one position", f"{len(observed)} positions"
    curves = [
        (one, "observed", observed[0]),
        (one, "diffuse field", theory),
        (many, "observed", observed.mean(0)),
        (many, "diffuse field", theory),
        (many, "standard deviation", observed.std(0)),
    ]
    for panel, curve, values in curves:
        for frequency, value in zip(frequencies, values, strict=True):
            yield {"positions": panel, "curve": curve, "frequency": frequency, "coherence": value}


def coherence_errors(scenes: Iterable[Scene]) -> Rows:
    """How far single positions, and the mean over positions, lie from the diffuse field above 200 Hz."""
    frequencies, theory, observed = _reverberant_coherences(scenes)
    errors = (observed - theory)[:, frequencies > 200]
    yield {"coherence": "single positions", "rms_error": np.sqrt(np.mean(errors**2))}
    yield {"coherence": "mean over positions", "rms_error": np.sqrt(np.mean(errors.mean(0) ** 2))}


def _pseudovalues(statistic: Callable[[Array], float], samples: Array) -> Array:
    """Tukey's jackknife: a value for each sample. Their mean estimates the statistic, and their spread its error."""
    count, whole = len(samples), statistic(samples)
    if count == 1:
        return np.array([whole])
    without_one = np.array([statistic(np.delete(samples, index, axis=0)) for index in range(count)])
    return np.asarray(count * whole - (count - 1) * without_one)


def coherence_jackknife(scenes: Iterable[Scene]) -> Rows:
    """For an interval of the RMS difference between the mean over positions and the diffuse field, above 200 Hz."""
    frequencies, theory, observed = _reverberant_coherences(scenes)
    errors = (observed - theory)[:, frequencies > 200]
    for number, value in enumerate(_pseudovalues(lambda kept: np.sqrt(np.mean(kept.mean(0) ** 2)), errors), 1):
        yield {"scene": f"position {number}", "rms_error_pseudovalue": value}


def permutation_alignment(scenes: Iterable[Scene]) -> Rows:
    """Thesis Fig. 5.3: the phase of h_2 / h_1 for each cluster of the first scene."""
    scene = next(iter(scenes))
    stft = Stft.lasting(_WINDOW, scene.fs)
    before = cluster_frames(stft.analyse(scene.mixture), len(scene.images))[0]
    after = reordered(before, align_by_direction(before, stft.frequencies, scene.mic_spacing))
    for stage, vectors in (("before alignment", before), ("after alignment", after)):
        for number, phases in enumerate(np.angle(vectors[..., 1] * vectors[..., 0].conj()), 1):
            for frequency, phase in zip(stft.frequencies, phases, strict=True):
                yield {"stage": stage, "cluster": f"source {number}", "frequency": frequency, "phase": phase}


def _training_covariances(scenes: Iterable[Scene]) -> dict[tuple[float, float], list[tuple[Array, Array]]]:
    """For each T60 and reverberant power: every source's oracle covariances, and those that its geometry predicts."""
    samples: dict[tuple[float, float], list[tuple[Array, Array]]] = defaultdict(list)
    for scene in scenes:
        geometry, room, t60, _ = _simulated(scene)
        stft = Stft.lasting(_WINDOW, scene.fs, quadratic=True)
        for image, mean in zip(scene.images, direct_plus_diffuse(geometry, stft.frequencies), strict=True):
            covariances = full_rank_covariances(stft.covariances(stft.analyse(image)))
            # At 0 Hz and at the Nyquist frequency the matrices are real, which no complex Wishart law describes.
            samples[t60, reverberant_power(room, t60)].append((covariances[1:-1], loaded(mean[1:-1], 1e-6)))
    return samples


def prior_freedom(scenes: Iterable[Scene]) -> Rows:
    """Thesis Table 8.5: the priors' degrees of freedom for each T60, from oracle covariances (6.1.1.2)."""
    for (t60, power), pairs in _training_covariances(scenes).items():
        covariances, means = np.concatenate(pairs, axis=1)
        channels = means.shape[-1]
        for family in get_args(PriorFamily):
            yield {
                "t60": t60,
                "method": f"map-{family}",
                "m": learn_freedom(covariances, means, family, channels + FREEDOM_MARGIN),
                "unconstrained_m": learn_freedom(covariances, means, family, channels - _BELOW_CHANNELS),
                "reverberant_power": power,
            }


def _unconstrained_freedom(pairs: Array) -> float:
    return learn_freedom(pairs[:, 0], pairs[:, 1], "inverse-wishart", pairs.shape[-1] - _BELOW_CHANNELS)


def freedom_jackknife(scenes: Iterable[Scene]) -> Rows:
    """For an interval of the inverse-Wishart m over the training positions, without the bound that the prior needs."""
    for (t60, _), pairs in _training_covariances(scenes).items():
        for number, value in enumerate(_pseudovalues(_unconstrained_freedom, np.array(pairs)), 1):
            # Numbering the positions anew for each T60 lets a claim pair two T60s.
            names = {"scene": f"{t60:g} s, position {number}", "independent_unit": f"position {number}"}
            yield {**names, "t60": t60, "m_pseudovalue": value}


def source_count(scenes: Iterable[Scene]) -> Rows:
    """The estimated number of sources, and the scene's condition where its dataset has any."""
    for scene in scenes:
        true, estimated = len(scene.images), count_sources(scene.mixture.astype(float), scene.fs, scene.mic_spacing)
        hits = {
            "percent_right": 100.0 * (estimated == true),
            "percent_within_one": 100.0 * (abs(estimated - true) <= 1),
        }
        groups = {"independent_unit": scene.unit, "condition": scene.factors.get("condition", "")}
        yield {"scene": scene.name, "n_sources": true, "estimated": estimated, **hits, **groups}


def convergence(scenes: Iterable[Scene]) -> Rows:
    """The objective and the image SDR of multichannel NMF as it iterates, on the first scene."""
    scene = next(iter(scenes))
    level = float(scene.mixture.std())
    rules: dict[str, Rule | None] = {"mnmf-em": "em", "mnmf-mm": "mm", "fastmnmf": None}
    starts: tuple[Start, ...] = ("random", "delays")
    for (name, rule), start in product(rules.items(), starts):
        problem = Problem(
            mixture=scene.mixture.astype(float) / level,
            fs=scene.fs,
            n_sources=len(scene.images),
            mic_spacing=scene.mic_spacing,
        )
        spectrogram = Spectrogram.of(problem, "stft", 0.128)
        spatial, spectral = (
            diagonalisable_model(problem, spectrogram, start, 8)
            if rule is None
            else full_rank_model(problem, spectrogram, rule, start, 8, False)
        )
        fit(spectrogram.observed, spatial, spectral, 1)  # Loads the kernels before the clock starts.
        done, seconds = 0, 0.0
        for iterations in (1, 3, 10, 30, 100):
            began = time.perf_counter()
            fitted = fit(spectrogram.observed, spatial, spectral, iterations - done, traced=False)
            spatial, spectral, done, seconds = (
                fitted.spatial,
                fitted.spectral,
                iterations,
                seconds + time.perf_counter() - began,
            )
            sdr = Scorer(scene.images)(level * spectrogram.filtered(fitted.posterior)).sdr.mean()
            measured = {
                "objective_per_bin": fitted.objective[-1] / spectrogram.power.size,
                "sdr": sdr,
                "seconds": seconds,
            }
            yield {"method": name, "start": f"{start} start", "iterations": iterations, **measured}


ANALYSES: dict[str, Callable[[Iterable[Scene]], Rows]] = {
    "parameter-counts": parameter_counts,
    "coherence-curves": coherence_curves,
    "coherence-errors": coherence_errors,
    "coherence-jackknife": coherence_jackknife,
    "permutation-alignment": permutation_alignment,
    "prior-freedom": prior_freedom,
    "freedom-jackknife": freedom_jackknife,
    "source-count": source_count,
    "convergence": convergence,
    "panned-times": run_times.panned_times,
    "localizer-times": run_times.localizer_times,
    "nmf-times": run_times.nmf_times,
    "peass-underdetermined": perceptual.underdetermined,
    "peass-determined": perceptual.full_rank,
    "peass-noise": perceptual.full_rank,
    "peass-songs": perceptual.songs,
}
