"""Targets, beside the last release

Each row measures the release and our code in this one run, each in processes of its own, on talkers at a T60 of 250 ms.
Memory is the peak of the whole process.
"""

from collections.abc import Iterator
from itertools import groupby

from benchmarks import targets_kernels
from benchmarks.checkouts import OURS, release
from benchmarks.footprint import SCORER, footprint
from benchmarks.measuring import Row, talkers, target_row


def rows() -> Iterator[Row]:
    scene = talkers(channels=8)
    old, new = (footprint(SCORER, scene.images, scene.fs, 3, checkout) for checkout in (release(), OURS))
    for what, unit, before, now in zip(("time", "memory"), ("s", "GB"), old, new, strict=True):
        figures = f"{before:.2f} {unit}", f"{now:.2f} {unit}"
        yield target_row(f"Scoring eight channels: {what}", *figures, "half", now <= before / 2)


def run() -> Iterator[list[Row]]:
    """Rows with columns of their own come last, in tables of their own."""
    gathered = [*targets_kernels.rows(), *rows()]
    gathered.sort(key=lambda row: "Met" not in row)
    for _, table in groupby(gathered, key=list):
        yield list(table)
