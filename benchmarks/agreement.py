"""Agreement with independent scorers

The largest difference in dB over the sources, and for museval over the frames too, on the estimates that `fullrank`
makes of the gate's scenes. The peers are fast_bss_eval for SI-SDR, mir_eval for the source SDR, and museval for v4.

The last column compares museval's ISR, SIR and SAR with its own after references and estimates are both tripled, which
changes no ratio. Where that is not zero, rounding decides those three, and museval has no value to agree with.
"""

import warnings
from collections.abc import Iterator
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

import numpy as np
from mir_eval.separation import bss_eval_sources

import bss
from benchmarks.measuring import Row, scenes_of
from bss.base.arrays import Array
from bss.metrics.framewise import frame_ratios
from bss.scenes.scene import Scene


def museval_frames(references: Array, estimates: Array, length: int) -> Array:
    """SDR, ISR, SIR and SAR as (4, sources, frames), by the call that `museval.evaluate` makes."""
    return np.array(_museval_metrics().bss_eval(references, estimates, window=length, hop=length)[:4])


def _museval_metrics() -> ModuleType:
    """That module alone, since importing the package needs ffmpeg."""
    package = find_spec("museval")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("museval is not installed")
    spec = spec_from_file_location("museval_metrics", Path(package.origin).with_name("metrics.py"))
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def peer_si_sdr(references: Array, estimates: Array) -> Array:
    """For (sources, samples) signals, with the peer's own matching."""
    from fast_bss_eval.numpy import si_sdr

    return np.asarray(si_sdr(references, estimates))


def _largest(differences: Array) -> str:
    largest = np.nanmax(np.abs(differences))
    return "< 0.0001" if largest < 1e-4 else f"{largest:.2g}"


def _row(scene: Scene) -> Row:
    images = scene.images.astype(float)
    estimates = bss.separate(scene.mixture, scene.fs, len(images), "fullrank").astype(float)
    with warnings.catch_warnings(action="ignore"):
        mono = bss.score(images, estimates[:, :, 0])
        scores = bss.score(images, estimates, dry=scene.dry)
        ordered = estimates[scores.permutation]
        source_sdr = None if scene.dry is None else bss_eval_sources(scene.dry.astype(float), ordered[..., 0], False)[0]
    ours, theirs = frame_ratios(images, ordered, scene.fs), museval_frames(images, ordered, scene.fs)
    return {
        "Scene": scene.name,
        "SI-SDR": _largest(mono.si_sdr - peer_si_sdr(images[:, :, 0], estimates[:, :, 0])),
        "Source SDR": "no dry sources" if source_sdr is None else _largest(scores.source_sdr - source_sdr),
        "SDR v4": _largest(ours[0] - theirs[0]),
        "ISR, SIR and SAR v4": _largest(ours[1:] - theirs[1:]),
        "museval against itself": _largest(museval_frames(3 * images, 3 * ordered, scene.fs)[1:] - theirs[1:]),
    }


def run() -> Iterator[list[Row]]:
    yield [_row(scene) for scene in scenes_of("gate")]
