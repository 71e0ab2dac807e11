"""The rows of the page `targets` that concern `auto` and its kernels."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import norbert
import numpy as np
import soundfile

from benchmarks import roofline
from benchmarks.checkouts import OURS, command_in, release, run_in
from benchmarks.footprint import footprint
from benchmarks.measuring import Row, mean_sdr, talkers, target_row, timed
from bss.api.separate import separate
from bss.audio.files import resample
from bss.base.arrays import Array
from bss.gaussian.whitened import WhitenedModel
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem
from bss.scenes.scene import Scene


def rows() -> Iterator[Row]:
    scene = talkers()
    yield _first_call(scene)
    yield from _auto(scene)
    yield from _against_norbert(scene)
    yield from roofline.rows(scene.mixture, scene.fs)


def _first_call(scene: Scene) -> Row:
    runs = []
    for checkout in (release(), OURS):
        with TemporaryDirectory() as folder:
            soundfile.write(path := Path(folder, "mixture.wav"), scene.mixture, scene.fs, "FLOAT")
            runs.append(command_in(checkout, "separate", path, "-n", 3, environment={"NUMBA_CACHE_DIR": folder}))
    told = ["compil" in run.messages.lower() for run in runs]
    figures = (
        f"{run.seconds:.1f} s, {'with' if said else 'without'} a message" for run, said in zip(runs, told, strict=True)
    )
    met = told[1] and runs[1].seconds <= runs[0].seconds / 2
    return target_row("The first `bss separate`", *figures, "half, with a message", met)


def _auto(scene: Scene) -> Iterator[Row]:
    def both(mixture: Array, fs: int = scene.fs) -> Array:
        """The seconds of the release and ours, then their gigabytes."""
        return np.transpose([footprint("auto", mixture, fs, 3, checkout) for checkout in (release(), OURS)])

    def faster(what: str, seconds: Array, factor: float) -> Row:
        old, new = seconds
        ours = f"{new:.2f} s, {old / new:.1f} times as fast"
        return target_row(what, f"{old:.2f} s", ours, f"{factor:g} times as fast", old >= factor * new)

    stereo = both(scene.mixture)[0]
    yield faster("`auto` on 10 s of stereo", stereo, 1.6)
    old, new = both(resample(scene.mixture, scene.fs, 48000), 48000)[0] / stereo
    what = "The same at 48 kHz, against 16 kHz"
    yield target_row(what, f"{old:.1f} times", f"{new:.1f} times", "1.7 times", new <= 1.7)
    yield faster("`auto` on eight channels", both(talkers(channels=8).mixture)[0], 2)
    old, new = both(talkers(duration=100).mixture)[1]
    yield target_row("Peak memory for 100 s of stereo", f"{old:.2f} GB", f"{new:.2f} GB", "1 GB", new <= 1)


def _against_norbert(scene: Scene) -> Iterator[Row]:
    """As on the page `core`. In each row norbert has the precision that we have; the release has only double."""
    mixture = scene.mixture.astype(float)
    spectrogram = Spectrogram.of(Problem(mixture=mixture, fs=scene.fs, n_sources=3), "stft", 0.064)
    masks, x = spectrogram.shares(separate(mixture, scene.fs, 3, "cacgmm")), spectrogram.coefficients
    old, general = (run_in(checkout, _general_em, x, masks).result for checkout in (release(), OURS))
    peer, single, single_masks = _norbert(x, masks), x.astype(np.complex64), masks.astype(np.float32)
    whitened = timed(lambda: WhitenedModel.from_masks(single, single_masks).iterated(10, (0, 0)).images(), 30)

    def figure(ours: tuple[float, Array], theirs: float) -> str:
        return f"{theirs / ours[0]:.0f} times, at {mean_sdr(scene.images, spectrogram.signals(ours[1])):.2f} dB"

    for name, ours, theirs in (
        ("`auto`'s EM without smoothing, in single precision", whitened, _norbert(single, single_masks)),
        ("the general `fit`, in double precision", general, peer),
    ):
        what = f"10 EM iterations against norbert: {name}"
        yield target_row(what, figure(old, peer), figure(ours, theirs), "150 times", theirs >= 150 * ours[0])


def _norbert(x: Array, masks: Array) -> float:
    start = np.ascontiguousarray((masks[:, :, None] * x).transpose(3, 1, 2, 0))
    frames_first = np.ascontiguousarray(x.transpose(2, 0, 1))
    return timed(lambda: norbert.expectation_maximization(start.copy(), frames_first, 10), 2)[0]


def _general_em(x: Array, masks: Array) -> tuple[float, Array]:
    import timeit

    from bss.gaussian.model import fit
    from bss.gaussian.spatial.full_rank import FullRank
    from bss.gaussian.spectral.free import FreeVariances
    from bss.initialization.masks import parameters_from_masks
    from bss.transforms.covariance import outer_products

    def em() -> Array:
        observed = outer_products(x)
        covariances, variances = parameters_from_masks(observed, masks)
        return fit(observed, FullRank(covariances), FreeVariances(variances), 10, traced=False).posterior.images(x)

    return min(timeit.repeat(em, repeat=30, number=1)), em()
