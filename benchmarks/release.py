"""Beside a release

The release and our code run in turn, each in processes of its own, through public names only and with the same
packages. Times are of talkers at a T60 of 250 ms, and memory is the peak of the whole process. Quality is the mean
image SDR on the first test scenes of each condition of the standard suite; our code builds and scores them for both.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

import bss
from benchmarks.checkouts import OURS, command_in, release, run_in
from benchmarks.footprint import SCORER, footprint
from benchmarks.measuring import Row, mean_sdr, talkers
from bss.audio.files import resample
from bss.base.arrays import Array
from bss.scenes.suite.conditions import CONDITIONS
from bss.scenes.suite.frozen import VERSION

_METHODS = ("auto", "learned")
_SOURCES = 3
# Seconds, channels and sampling rate.
_RECORDINGS = ((10, 2, 16000), (10, 2, 48000), (10, 8, 16000), (100, 2, 16000))


def run(
    commit: str,
    scenes: int,
    recordings: Sequence[tuple[int, int, int]] = _RECORDINGS,
    conditions: Sequence[str] = CONDITIONS,
) -> Iterator[list[Row]]:
    checkouts = {f"Release {commit}": release(commit), "Ours": OURS}
    listed = json.loads(command_in(release(commit), "list", "--json").output)["methods"]
    methods = [name for name in _METHODS if name in {one["name"] for one in listed}]
    yield [*_costs(checkouts, methods, recordings), _first_call(checkouts)]
    for method in methods:
        yield _quality(checkouts, method, conditions, scenes)


def _costs(
    checkouts: dict[str, Path], methods: Sequence[str], recordings: Sequence[tuple[int, int, int]]
) -> Iterator[Row]:
    for seconds, channels, fs in recordings:
        scene = talkers(seconds, channels, _SOURCES)
        images = np.stack([resample(image, scene.fs, fs) for image in scene.images])
        for task in (*methods, SCORER):
            signal = images if task == SCORER else images.sum(0)
            for checkout in checkouts.values():  # Compiling would count in the peak memory.
                footprint(task, signal[..., : 2 * fs, :], fs, _SOURCES, checkout)
            costs = {name: footprint(task, signal, fs, _SOURCES, checkout) for name, checkout in checkouts.items()}
            what = "`bss.score`" if task == SCORER else f"`{task}`"
            yield _cost_row(f"{what} on {seconds} s, {channels} channels, {fs // 1000} kHz", costs)


def _first_call(checkouts: dict[str, Path]) -> Row:
    scene, costs = talkers(), {}
    for name, checkout in checkouts.items():
        with TemporaryDirectory() as folder:
            soundfile.write(path := Path(folder, "mixture.wav"), scene.mixture, scene.fs, "FLOAT")
            done = command_in(checkout, "separate", path, "-n", _SOURCES, environment={"NUMBA_CACHE_DIR": folder})
        costs[name] = done.seconds, done.gigabytes
    return _cost_row("The first `bss separate`, which compiles", costs)


def _cost_row(task: str, costs: dict[str, tuple[float, float]]) -> Row:
    (then, _), (now, _) = costs.values()
    return {
        "Task": task,
        **{f"{name} (s)": f"{seconds:.2f}" for name, (seconds, _) in costs.items()},
        "Times as fast": f"{then / now:.2f}",
        **{f"{name} (GB)": f"{gigabytes:.2f}" for name, (_, gigabytes) in costs.items()},
    }


def _quality(checkouts: dict[str, Path], method: str, conditions: Sequence[str], count: int) -> list[Row]:
    scores = {}
    for condition in conditions:
        scenes = list(bss.load_dataset(f"{VERSION}-{condition}")[:count])
        problems = [(scene.mixture, scene.fs, len(scene.images), method, scene.mic_spacing) for scene in scenes]
        estimates = (run_in(checkout, _separated, problems).result for checkout in checkouts.values())
        scores[condition] = np.array(
            [[mean_sdr(scene.images, one) for scene, one in zip(scenes, found, strict=True)] for found in estimates]
        )
    scores["All"] = np.concatenate(list(scores.values()), axis=1)
    return [
        {
            f"`{method}` on": condition,
            "Scenes": str(len(now)),
            **{f"{name} (dB)": f"{sdr.mean():.2f}" for name, sdr in zip(checkouts, (then, now), strict=True)},
            "Gain": f"{(now - then).mean():+.2f}",
            "Least gain on a scene": f"{(now - then).min():+.2f}",
        }
        for condition, (then, now) in scores.items()
    ]


def _separated(problems: list[tuple[Array, int, int, str, float | None]]) -> list[Array]:
    import bss

    return [bss.separate(mixture.astype(float), *rest).astype("float32") for mixture, *rest in problems]
