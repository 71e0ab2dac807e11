"""The SRP-PHAT grid search

Scene 1 of Lizarraga (14 x 22 x 3 m, four microphones), with one instrument at a T60 of 250 ms, on the whole 0.1 m
grid. Both searches read the same tables of correlations. Each time is the least of five calls.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

import bss
from benchmarks.measuring import Row, comparison, scenes_of, timed
from bss.acoustics.geometry import Geometry
from bss.base.arrays import Array
from bss.localization.gcc import Correlations, Spectra, correlations, cross_spectra
from bss.localization.srp import Grid, steered_power


def _plain_power(table: Correlations, geometry: Geometry, points: Array) -> Array:
    ranges = [np.sqrt(((points - microphone[:, None]) ** 2).sum(0)) for microphone in geometry.microphones]
    per_metre, power = table.rate / geometry.sound_speed, np.zeros(points.shape[1])
    for values, (first, second) in zip(table.values, combinations(ranges, 2), strict=True):
        power += values[np.rint((first - second) * per_metre).astype(int) + table.centre]
    return power


def run() -> Iterator[list[Row]]:
    scene = next(scenes_of("hall-solos", t60=0.25))
    geometry = scene.geometry
    assert geometry is not None and geometry.room is not None
    spectra = Spectra.of(scene.mixture, scene.fs, 0.186, (90, 4000))
    table = correlations(cross_spectra(spectra.phases), spectra, geometry.spacings().max() / geometry.sound_speed)
    points = Grid.spanning(np.zeros(3), np.asarray(geometry.room), 0.1).points
    ours, best = timed(lambda: steered_power(table, geometry, points).argmax(), 5)
    theirs, plain_best = timed(lambda: _plain_power(table, geometry, points).argmax(), 5)
    same = {"Same maximum": "yes" if best == plain_best else "no"}
    yield [comparison(f"Search {points.shape[1]:,} points", "vectorised NumPy", ours, theirs, 5) | same]
    whole = timed(lambda: bss.locate(scene.mixture, scene.fs, geometry=geometry, n_sources=1), 5)[0]
    yield [
        {"Task": "All of `bss.locate`, from samples to a refined position", "Time (s)": f"{whole:.2f}", "Target": "1"}
    ]
