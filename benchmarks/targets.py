"""Targets, beside the last release

The release and our code are measured in this one run, each in processes of its own, on talkers at a T60 of 250 ms.
Memory is the peak of the whole process. "Equal work" is as on the page `nmf`. The rows on the hour and on the papers'
experiments take long, so they are copied from the pages `long` and `experiments`.
"""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import soundfile

from benchmarks import targets_kernels
from benchmarks.checkouts import OURS, command_in, release
from benchmarks.footprint import SCORER, footprint
from benchmarks.measuring import NOT_RUN, RESULTS, Row, measured, talkers, target_row
from bss.scenes.scene import Scene


def rows() -> Iterator[Row]:
    stereo = talkers()
    yield _start_up(stereo)
    yield _fastmnmf(stereo, "at the defaults", {}, {})
    yield _fastmnmf(stereo, "at equal work", {"start": "random"}, {"overlap": 50})
    yield from _scoring()
    for name in ("long", "experiments"):
        yield from _copied(name)


def _start_up(scene: Scene) -> Row:
    mixture, added = scene.mixture, []
    with TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "mixture.wav"), mixture, scene.fs, "FLOAT")
        for checkout in (release(), OURS):
            separation = footprint("auto", mixture, scene.fs, 3, checkout)[0]
            whole = min(command_in(checkout, "separate", path, "-n", 3).seconds for _ in range(2))
            added.append(whole - separation)
    figures = (f"{seconds:.2f} s" for seconds in added)
    return target_row("A later `bss separate`, beyond the separation", *figures, "1.5 s", added[1] <= 1.5)


def _fastmnmf(scene: Scene, setting: str, ours: dict[str, object], theirs: dict[str, object]) -> Row:
    peer = measured([scene], "pra-fastmnmf2", **theirs).seconds
    old, new = (peer / footprint("fastmnmf", scene.mixture, scene.fs, 3, one, **ours)[0] for one in (release(), OURS))
    what = f"`fastmnmf` against pyroomacoustics, {setting}"
    return target_row(what, f"{old:.1f} times", f"{new:.1f} times", "20 times", new >= 20)


def _scoring() -> Iterator[Row]:
    scene = talkers(channels=8)
    old, new = (footprint(SCORER, scene.images, scene.fs, 3, checkout) for checkout in (release(), OURS))
    for what, unit, before, now in zip(("time", "memory"), ("s", "GB"), old, new, strict=True):
        figures = f"{before:.2f} {unit}", f"{now:.2f} {unit}"
        yield target_row(f"Scoring eight channels: {what}", *figures, "half", now <= before / 2)


def _copied(name: str) -> list[Row]:
    """The rows of targets on a page that was written earlier."""
    path, missing = RESULTS / f"{name}.md", target_row(f"The page `{name}`", NOT_RUN, NOT_RUN, "", False)
    lines = path.read_text().splitlines() if path.exists() else []
    cells = [line[2:-2].split(" | ") for line in lines if line.endswith(("| yes |", "| no |"))]
    return [dict(zip(missing, row, strict=True)) for row in cells] or [missing]


def run() -> Iterator[list[Row]]:
    """Rows with columns of their own come last, in tables of their own."""
    gathered = [*targets_kernels.rows(), *rows()]
    gathered.sort(key=lambda row: "Met" not in row)
    for _, table in groupby(gathered, key=list):
        yield list(table)
