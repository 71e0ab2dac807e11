"""Scoring one hour from the command line

`bss score` on WAV files of two stereo talkers at 16 kHz: one minute at a T60 of 250 ms, repeated. Each estimate holds
a tenth of the other talker and some noise. Memory is the peak resident set of the whole process, which counts mapped
pages. The minute alone is scored whole, and the hour in blocks, so their scores should nearly agree.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from benchmarks.checkouts import OURS, run_in
from benchmarks.measuring import Row, talkers
from bss.base.files import cache_folder

_TARGET_GIGABYTES = 1


def run(scene_seconds: int = 60, repeats: int = 60) -> Iterator[list[Row]]:
    scene = talkers(scene_seconds, sources=2)
    assert scene.dry is not None
    noise = 0.03 * scene.images.std() * np.random.default_rng(0).standard_normal(scene.images.shape)
    groups = {"--ref": scene.images, "--est": scene.images[::-1] + 0.1 * scene.images + noise}
    groups |= {"--mix": scene.mixture[None], "--dry": scene.dry[..., None]}
    rows = []
    for count, flags in [(1, []), (repeats, []), (repeats, ["--mix", "--dry", "--v4"])]:
        with TemporaryDirectory(dir=cache_folder()) as folder:  # The system's temporary folder may lie in memory.
            words = ["score", "--json"]
            for flag in ("--ref", "--est", *flags):
                words.append(flag)
                for number, signal in enumerate(groups.get(flag, [])):
                    words.append(str(Path(folder, f"{flag[2:]}_{number}.wav")))
                    with soundfile.SoundFile(words[-1], "w", scene.fs, signal.shape[1], "FLOAT") as file:
                        for _ in range(count):
                            file.write(signal)
            finished = run_in(OURS, _scored, folder, words)
        scores, seconds = finished.result
        rows.append(
            {
                "Minutes": f"{scene_seconds * count / 60:g}",
                "Flags": " ".join(flags),
                **{f"{name.upper()} (dB)": f"{np.mean(scores[name]):.2f}" for name in ("sdr", "sir", "sar")},
                "Processor time (s)": f"{seconds:.0f}",
                "Memory (GB)": f"{finished.gigabytes:.2f}",
                f"Within {_TARGET_GIGABYTES} GB": "yes" if finished.gigabytes <= _TARGET_GIGABYTES else "no",
            }
        )
    yield rows


def _scored(folder: str, words: list[str]) -> tuple[dict[str, list[float]], float]:
    import contextlib
    import io
    import json
    import os
    import sys
    import time

    from bss.cli.main import main

    os.chdir(folder)
    sys.argv = ["bss", *words]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        if status := main():
            sys.exit(status)
    return json.loads(output.getvalue()), time.process_time()
