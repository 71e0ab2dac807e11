"""Blind separation, and start-up

Means over the four mixtures of `speech-rooms` with female talkers at 1 m (10 s, stereo, three sources), of a whole
`bss.separate`. Every method runs at its defaults, as on the leaderboard. Start-up times are the least of three, with
the kernels cached.
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import soundfile

import bss
from benchmarks.measuring import Row, measured, scenes_of, scored_comparison, timed


def _command_time(*arguments: str, folder: str | None = None) -> float:
    command = [str(Path(sys.executable).with_name("bss")), *arguments]
    return timed(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True), 3)[0]


def run() -> Iterator[list[Row]]:
    scenes = list(scenes_of("speech-rooms", distance=1.0, signals="female"))
    peer = measured(scenes, "ssspy-cacgmm")
    yield [
        scored_comparison(f"`{name}`", "ssspy's cACGMM", measured(scenes, name), peer, target)
        for name, target in (("auto", 5), ("cacgmm", 20))
    ]
    scene = scenes[0]
    with TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "mixture.wav"), scene.mixture, scene.fs, "FLOAT")
        whole = _command_time("separate", "mixture.wav", "-n", "3", "--overwrite", folder=folder)
    added = whole - timed(lambda: bss.separate(scene.mixture, scene.fs, 3), 3)[0]
    yield [
        {"Command": "`bss separate`, beyond the separation itself", "Time (s)": f"{added:.2f}", "Target": "1.5"},
        {"Command": "`bss --help`", "Time (s)": f"{_command_time('--help'):.2f}", "Target": "0.5"},
    ]
