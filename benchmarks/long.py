"""One hour from the command line

`bss separate` with `auto` on a WAV file of 48 kHz stereo: two minutes of three talkers at a T60 of 250 ms, repeated.
Time and memory are of the whole process, with the kernels cached. SDR is the mean over excerpts of 10 s from all over
the hour. All share one order of the sources, so a swap between blocks would lower it.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

import bss
from benchmarks.checkouts import OURS, command_in
from benchmarks.measuring import Row, mean_sdr, talkers, target_row
from bss.audio.files import read_excerpt, resample
from bss.base.arrays import Array
from bss.base.files import cache_folder
from bss.metrics.bss_eval import Scorer

_FS = 48_000
_EXCERPT_SECONDS = 10


def run(scene_seconds: int = 120, repeats: int = 30, excerpts: int = 6) -> Iterator[list[Row]]:
    scene = talkers(scene_seconds)
    images = np.stack([resample(image, scene.fs, _FS) for image in scene.images])
    within = np.linspace(0, scene_seconds - _EXCERPT_SECONDS, excerpts).astype(int)
    starts = within + scene_seconds * np.linspace(0, repeats - 1, excerpts).astype(int)
    truths = [images[:, start * _FS : (start + _EXCERPT_SECONDS) * _FS] for start in within]
    alone = np.mean([mean_sdr(true, bss.separate(true.sum(0), _FS, 3)) for true in truths])  # Also compiles.
    with TemporaryDirectory(dir=cache_folder()) as folder:  # The system's temporary folder may lie in memory.
        with soundfile.SoundFile(path := Path(folder, "hour.wav"), "w", _FS, 2, "FLOAT") as file:
            for _ in range(repeats):
                file.write(images.sum(0))
        finished = command_in(OURS, "separate", path, "-n", 3, "-o", folder)
        outputs = sorted(Path(folder).glob("source_*.wav"))
        found = [np.stack([read_excerpt(one, start, _EXCERPT_SECONDS)[0] for one in outputs]) for start in starts]
    pace, memory = scene_seconds * repeats / finished.seconds, finished.gigabytes
    what = f"{scene_seconds * repeats / 60:g} minutes of 48 kHz stereo"
    yield [
        target_row(f"{what}: faster than real time", f"{pace:.1f} times", "5 times", pace >= 5),
        target_row(f"{what}: memory", f"{memory:.2f} GB", "1.5 GB", memory <= 1.5),
    ]
    yield [
        {"Excerpts": "Cut from the outputs", "SDR (dB)": f"{_in_one_order(truths, found):.2f}"},
        {"Excerpts": "Separated one by one", "SDR (dB)": f"{alone:.2f}"},
    ]


def _in_one_order(truths: list[Array], estimates: list[Array]) -> float:
    order = bss.score(truths[0], estimates[0]).permutation
    pairs = zip(truths, estimates, strict=True)
    return float(np.mean([Scorer(true)(found[order], permute=False).sdr for true, found in pairs]))
