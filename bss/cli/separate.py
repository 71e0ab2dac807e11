"""`bss separate`."""

import logging
import os
import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from bss.api.request import checked_request
from bss.api.separate import run_pipeline
from bss.audio.files import read_recording, write_audio
from bss.base import scratch
from bss.base.errors import InputError
from bss.base.files import visible
from bss.cli.batch import folder_names, run_each
from bss.cli.channels import numbering_explained, parse_channels, picked
from bss.cli.terminal import compiling_explained, named_input, pairs, progress_bar
from bss.methods.plugins import chosen_method


@compiling_explained()
def run(arguments: Namespace) -> int:
    settings = [*arguments.set, "background=true"] if arguments.background else arguments.set
    options = chosen_method(arguments.method).options(pairs(settings))
    channels = parse_channels(arguments.channels)
    if arguments.verbose:
        logging.getLogger("bss").addHandler(logging.StreamHandler())
        logging.getLogger("bss").setLevel(logging.INFO)
    if not arguments.each:
        folder = arguments.output or Path("separated", arguments.files[0].stem)
        _separate(arguments.files, folder, arguments, channels, options)
        return 0
    root: Path = arguments.output or Path("separated")
    # A mistake that all the files share is reported once.
    _refuse_unwritable(root)
    if arguments.geometry:
        from bss.acoustics.geometry_file import load_geometry

        load_geometry(arguments.geometry)
    folders = {file: root / name for file, name in folder_names(arguments.files).items()}
    return run_each(folders, lambda file, folder: _separate([file], folder, arguments, channels, options))


def _separate(
    files: list[Path], folder: Path, arguments: Namespace, channels: list[int] | None, options: dict[str, Any]
) -> None:
    earlier = _earlier_results(folder, arguments.files, arguments.overwrite)
    # Beside the outputs, because the system's temporary folder may lie in memory.
    with scratch.on_disk(_nearest_existing(folder)):
        mixture, fs = read_recording(files, "float32")
        with named_input(files, [arguments.geometry]):
            mixture, geometry = picked(mixture, arguments.geometry, channels)
            known = (arguments.mic_spacing, geometry, arguments.seed)
            with numbering_explained(channels), progress_bar("Blocks") as report:
                request = checked_request(mixture, fs, arguments.n_sources, arguments.method, *known, options)
                images = run_pipeline(request, report).estimates
        outputs = {folder / f"source_{number}.wav": image for number, image in enumerate(np.atleast_3d(images), 1)}
        write_audio(outputs, fs)
    for stale in earlier - outputs.keys():  # From a run with more sources.
        stale.unlink()
    print(*outputs, sep="\n", flush=True)
    if options.get("background") is True:
        print(f"{list(outputs)[-1]} is the background", file=sys.stderr)


def _nearest_existing(folder: Path) -> Path:
    return next(place for place in (folder, *folder.absolute().parents) if place.exists())


def _refuse_unwritable(folder: Path) -> None:
    nearest = _nearest_existing(folder)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is {'read-only' if nearest.is_dir() else 'not a folder'}. Choose another with -o.")


def _earlier_results(folder: Path, inputs: list[Path], overwrite: bool) -> set[Path]:
    """Refuses, before any work, an output folder that cannot or must not be written."""
    _refuse_unwritable(folder)
    earlier = {path for path in visible(folder) if re.fullmatch(r"source_\d+\.wav", path.name)}
    for path in earlier:
        if any(given.exists() and path.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten. Choose another folder with -o.")
    if earlier and not overwrite:
        raise InputError(f"{min(earlier)} already exists. Choose another folder with -o, or pass --overwrite.")
    return earlier
