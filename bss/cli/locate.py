"""`bss locate`."""

import json
from argparse import Namespace
from pathlib import Path

import numpy as np

from bss.audio.files import read_recording
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.cli.terminal import named_input, pairs, print_table
from bss.localization.search import Search, direct_sound_weights
from bss.localization.srp import Grid, steered_power
from bss.methods.locating import chosen_localizer, localization_problem, locate
from bss.methods.plugins import load_folder
from bss.methods.problem import Problem
from bss.methods.recipes.localizers import region_of, spectra_of
from bss.methods.registry import is_built_in
from bss.report.formats import Table


def run(arguments: Namespace) -> int:
    if arguments.method and not is_built_in(arguments.method):
        load_folder(Path("methods"))
    options = chosen_localizer(arguments.method, arguments.score).options(pairs(arguments.set))
    plot: Path | None = arguments.plot
    if plot and plot.suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"{plot}: a plot's name must end in .png or .pdf")
    if plot and plot.exists() and not arguments.overwrite:
        raise InputError(f"{plot} already exists. Choose another name, or pass --overwrite.")
    mixture, fs = read_recording(arguments.files, "float32")
    with named_input(arguments.files, [arguments.geometry, arguments.score]):
        known = (arguments.geometry, arguments.n_sources)
        positions = locate(mixture, fs, *known, method=arguments.method, score=arguments.score, **options)
    if plot:
        _plot(localization_problem(mixture, fs, *known), positions.reshape(-1, 3), plot)
    if arguments.json:
        print(json.dumps({"positions": positions.round(4).tolist()}))
    else:
        rows = [
            [str(number), *(f"{value:.2f}" for value in row)] for number, row in enumerate(positions.reshape(-1, 3), 1)
        ]
        print_table(
            Table("Positions in metres", ["Source" if positions.ndim == 2 else "Frame", "x", "y", "z"], rows, [1, 2, 3])
        )
    return 0


def _plot(problem: Problem, positions: Array, path: Path) -> None:
    from bss.report.power_map import draw_power_map

    region, spectra = region_of(problem), spectra_of(problem, 0.128, (90.0, 5000.0))
    table = Search(spectra, region).table(direct_sound_weights(spectra))
    height = float(np.median(positions[:, 2]))
    step = float((region.high - region.low)[:2].max()) / 500
    grid = Grid.spanning(np.r_[region.low[:2], height], np.r_[region.high[:2], height], step)
    power = steered_power(table, region.geometry, grid.points).reshape(grid.shape[:2])
    draw_power_map(power, region.low, region.high, height, region.geometry.microphones, positions, path)
