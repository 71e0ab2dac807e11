"""`bss locate`."""

import json
from argparse import Namespace
from pathlib import Path

import numpy as np

from bss.api.locate import DEFAULT_LOCALIZER, chosen_localizer, localization_problem, locate
from bss.audio.files import read_recording
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.cli.channels import numbering_explained, parse_channels, picked
from bss.cli.terminal import named_input, pairs, print_table
from bss.localization.search import Search, direct_sound_weights
from bss.localization.srp import Grid, steered_power
from bss.localization.weights import above_noise
from bss.methods.direct_sound import TRUSTED
from bss.methods.locating import region_of, spectra_of
from bss.methods.plugins import load_folder
from bss.methods.registry import is_built_in
from bss.recording.problem import Problem
from bss.report.tables.formats import Table

_STEADY_WEIGHT = 0.01  # So that the map shows a steady source when there is no other.
_UNSYNCHRONISED = ". The positions hold only if the files start together and share a clock."


def run(arguments: Namespace) -> int:
    if arguments.method and not is_built_in(arguments.method):
        load_folder(Path("methods"))
    chosen = chosen_localizer(arguments.method, arguments.score)
    options = chosen.options(pairs(arguments.set))
    plot: Path | None = arguments.plot
    if plot and plot.suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"{plot}: a plot's name must end in .png or .pdf")
    if plot and plot.exists() and not arguments.overwrite:
        raise InputError(f"{plot} already exists. Choose another name, or pass --overwrite.")
    channels = parse_channels(arguments.channels)
    mixture, fs = read_recording(arguments.files, "float32", _UNSYNCHRONISED)
    with named_input(arguments.files, [arguments.geometry, arguments.score]):
        mixture, geometry = picked(mixture, arguments.geometry, channels)
        assert geometry is not None
        known = (geometry, arguments.n_sources)
        with numbering_explained(channels):
            positions, confidences = locate(
                mixture, fs, *known, return_confidence=True, method=arguments.method, score=arguments.score, **options
            )
    if plot:
        _plot(
            localization_problem(mixture, fs, *known), positions.reshape(-1, 3), plot, chosen.name == DEFAULT_LOCALIZER
        )
    offsets = positions - geometry.microphones.mean(0)
    if arguments.json:
        azimuths, elevations = _directions(offsets, decimals=2)
        found = {"positions": positions.round(4), "azimuths": azimuths, "elevations": elevations}
        found["confidences"] = np.where(np.isnan(confidences), np.array(None), confidences.round(3))
        print(json.dumps({key: values.tolist() for key, values in found.items()}))
    else:
        print_table(_table(positions, *_directions(offsets, decimals=1), confidences))
    return 0


def _directions(offsets: Array, decimals: int) -> tuple[Array, Array]:
    """In degrees: azimuths from 0 up to 360, anticlockwise from +x, and elevations above the horizontal."""
    x, y, z = np.moveaxis(offsets, -1, 0)
    azimuths = np.degrees(np.arctan2(y, x)) % 360
    elevations = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return azimuths.round(decimals) % 360, elevations.round(decimals) + 0.0  # The sum turns -0.0 into 0.0.


def _table(positions: Array, azimuths: Array, elevations: Array, confidences: Array) -> Table:
    found = zip(positions.reshape(-1, 3), azimuths.ravel(), elevations.ravel(), strict=True)
    rows = [
        [str(number), *(f"{value:.2f}" for value in position), f"{azimuth:.1f}", f"{elevation:.1f}"]
        for number, (position, azimuth, elevation) in enumerate(found, 1)
    ]
    for row, confidence in zip(rows, confidences.ravel(), strict=True):
        row.append("unknown" if np.isnan(confidence) else f"{confidence:.2f}")
    header = ["Source" if positions.ndim == 2 else "Frame", "x", "y", "z", "Azimuth", "Elevation", "Confidence"]
    note = "Angles are in degrees from the array's centre; azimuth runs anticlockwise from +x."
    doubt = f"With a confidence under {TRUSTED}, noise or an echo could have given the position."
    return Table("Positions in metres", header, rows, [1, 2, 3, 4, 5, 6], [note, doubt])


def _plot(problem: Problem, positions: Array, path: Path, without_noise: bool) -> None:
    from bss.report.figures.power_map import draw_power_map

    region, spectra = region_of(problem), spectra_of(problem, 0.128, (90.0, 5000.0))
    weights = direct_sound_weights(spectra)
    if without_noise:
        weights *= above_noise(spectra, tones_are_noise=False) + _STEADY_WEIGHT
    table = Search(spectra, region).table(weights)
    height = float(np.median(positions[:, 2]))
    step = float((region.high - region.low)[:2].max()) / 500
    grid = Grid.spanning(np.r_[region.low[:2], height], np.r_[region.high[:2], height], step)
    power = steered_power(table, region.geometry, grid.points).reshape(grid.shape[:2])
    draw_power_map(power, region.low, region.high, height, region.geometry.microphones, positions, path)
