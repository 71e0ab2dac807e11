"""`bss separate`."""

import logging
import sys
from argparse import Namespace
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from bss.api.request import checked_request
from bss.api.separate import run_pipeline
from bss.audio import raw, wav
from bss.audio.files import read_recording, write_audio
from bss.base import scratch
from bss.base.errors import InputError
from bss.base.files import digest
from bss.bench.workflow.versions import code_hash
from bss.cli.batch import folder_names, run_each
from bss.cli.channels import numbering_explained, parse_channels, picked
from bss.cli.outputs import COMMAND, content_hash, earlier_results, nearest_existing, refuse_unwritable
from bss.cli.terminal import compiling_explained, named_input, pairs, progress_bar
from bss.methods.plugins import chosen_method
from bss.methods.registry import Method


@dataclass(frozen=True)
class _Task:
    """What is to be done with each recording."""

    arguments: Namespace
    method: Method
    options: dict[str, Any]
    channels: list[int] | None

    @cached_property
    def key(self) -> str:
        """Changes with any setting, any file that one names, the method's own files, and our code."""
        given = self.arguments
        settings = [given.n_sources, given.mic_spacing, given.seed, self.channels, self.options, raw.stated.get()]
        named = [Path(value) for value in self.options.values() if isinstance(value, str | Path) and value]
        files = [self.method.origin, *self.method.depends, *named, *([given.geometry] if given.geometry else [])]
        return digest([self.method.name, settings, content_hash(files), code_hash("scores")])


@compiling_explained()
def run(arguments: Namespace) -> int:
    settings = [*arguments.set, "background=true"] if arguments.background else arguments.set
    method = chosen_method(arguments.method)
    options, channels = method.options(pairs(settings)), parse_channels(arguments.channels)
    task = _Task(arguments, method, options, channels)
    if arguments.verbose:
        logging.getLogger("bss").addHandler(logging.StreamHandler())
        logging.getLogger("bss").setLevel(logging.INFO)
    if not arguments.each:
        folder = arguments.output or Path("separated", arguments.files[0].stem)
        _separate(arguments.files, folder, task)
        return 0
    root: Path = arguments.output or Path("separated")
    # A mistake that all the files share is reported once.
    refuse_unwritable(root)
    if arguments.geometry:
        from bss.acoustics.geometry_file import load_geometry

        load_geometry(arguments.geometry)
    folders = {file: root / name for file, name in folder_names(arguments.files).items()}
    return run_each(folders, lambda file, folder: _separate([file], folder, task))


def _separate(files: list[Path], folder: Path, task: _Task) -> None:
    arguments, channels, options = task.arguments, task.channels, task.options
    earlier = earlier_results(folder, arguments.files, arguments.overwrite)
    key = digest([content_hash(filter(Path.is_file, files)), task.key])
    is_same, is_whole = earlier.are_from(key), earlier.are_whole()
    # A user's method may rest on more than the key holds, so --overwrite runs it again.
    if arguments.each and is_same and is_whole and (task.method.built_in or not arguments.overwrite):
        print(f"{files[0]}: kept the result that was made from the same audio and settings", file=sys.stderr)
        print(*earlier.marks, sep="\n", flush=True)
        return
    if not arguments.overwrite and (is_whole or not is_same):
        other = "" if is_same else ", from other audio, settings or code"
        raise InputError(
            f"{min(earlier.marks)} already exists{other}. Choose another folder with -o, or pass --overwrite."
        )
    # Beside the outputs, because the system's temporary folder may lie in memory.
    with scratch.on_disk(nearest_existing(folder)):
        mixture, fs = read_recording(files, "float32")
        start = wav.shared_time_reference(files, fs)
        with named_input(files, [arguments.geometry]):
            mixture, geometry = picked(mixture, arguments.geometry, channels)
            known = (arguments.mic_spacing, geometry, arguments.seed)
            with numbering_explained(channels), progress_bar("Blocks") as report:
                request = checked_request(mixture, fs, arguments.n_sources, arguments.method, *known, options)
                images = run_pipeline(request, report).estimates
        outputs = {folder / f"source_{number}.wav": image for number, image in enumerate(np.atleast_3d(images), 1)}
        earlier.set_foreign_aside()
        write_audio(outputs, fs, start, wav.Mark(COMMAND, key, tuple(path.name for path in outputs)))
    for stale in earlier.marks.keys() - outputs.keys():  # From a run with more sources.
        stale.unlink()
    print(*outputs, sep="\n", flush=True)
    if options.get("background") is True:
        print(f"{list(outputs)[-1]} is the background", file=sys.stderr)
