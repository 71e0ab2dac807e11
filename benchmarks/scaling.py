"""Time and peak memory against duration, channels and sources

Talkers at a T60 of 250 ms and 16 kHz. Memory is the peak of the whole process, with its input and output.
The target for 100 s is at most 12 times the time for 10 s.
"""

from collections.abc import Iterator

from benchmarks.footprint import SCORER, footprint
from benchmarks.measuring import Row, talkers

_SIZES = ((10, 2, 3), (100, 2, 3), (10, 4, 3), (10, 8, 3), (10, 2, 2), (10, 2, 6))


def run() -> Iterator[list[Row]]:
    scenes, rows = [talkers(*size) for size in _SIZES], []
    for task in ("auto", "fullrank", SCORER):
        measured = [
            footprint(task, scene.images if task == SCORER else scene.mixture, scene.fs, len(scene.images))
            for scene in scenes
        ]
        rows += [
            {
                "Task": task,
                **dict(zip(("Duration (s)", "Channels", "Sources"), map(str, size), strict=True)),
                "Time (s)": f"{seconds:.2f}",
                "Times the first": f"{seconds / measured[0][0]:.1f}",
                "Memory (GB)": f"{gigabytes:.2f}",
            }
            for size, (seconds, gigabytes) in zip(_SIZES, measured, strict=True)
        ]
    yield rows
