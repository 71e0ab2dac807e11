"""`bss separate`."""

import logging
import os
import re
from argparse import Namespace
from pathlib import Path

import numpy as np

from bss.audio.files import read_recording, write_audio
from bss.base.errors import InputError
from bss.base.files import visible
from bss.cli.terminal import named_input, pairs, progress_bar
from bss.methods import blocks
from bss.methods.plugins import chosen_method
from bss.methods.separation import separate


def run(arguments: Namespace) -> int:
    options = chosen_method(arguments.method).options(pairs(arguments.set))
    folder: Path = arguments.output or Path("separated", arguments.files[0].stem)
    earlier = _earlier_results(folder, arguments.files, arguments.overwrite)
    mixture, fs = read_recording(arguments.files, "float32")
    if arguments.verbose:
        logging.getLogger("bss").addHandler(logging.StreamHandler())
        logging.getLogger("bss").setLevel(logging.INFO)
    known = (arguments.mic_spacing, arguments.geometry, arguments.seed)
    with named_input(arguments.files, [arguments.geometry]), progress_bar("Blocks") as report:
        blocks.progress.set(report)
        images = separate(mixture, fs, arguments.n_sources, arguments.method, *known, **options)
    outputs = {folder / f"source_{number}.wav": image for number, image in enumerate(np.atleast_3d(images), 1)}
    write_audio(outputs, fs)
    for stale in earlier - outputs.keys():  # From a run with more sources.
        stale.unlink()
    print(*outputs, sep="\n")
    return 0


def _earlier_results(folder: Path, inputs: list[Path], overwrite: bool) -> set[Path]:
    """Refuses, before any work, an output folder that cannot or must not be written."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is {'read-only' if nearest.is_dir() else 'not a folder'}. Choose another with -o.")
    earlier = {path for path in visible(folder) if re.fullmatch(r"source_\d+\.wav", path.name)}
    for path in earlier:
        if any(given.exists() and path.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten. Choose another folder with -o.")
    if earlier and not overwrite:
        raise InputError(f"{min(earlier)} already exists. Choose another folder with -o, or pass --overwrite.")
    return earlier
