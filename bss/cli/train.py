"""`bss train`."""

import sys
from argparse import Namespace
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from bss.audio.checks import whole_number
from bss.base.errors import InputError, warn
from bss.base.files import atomic, write_text
from bss.base.progress import progress_bar
from bss.gaussian.neural.weights import load_network, save_network
from bss.training.material import Material

_SUITE = "standard-1 training split"


def run(arguments: Namespace) -> int:
    output: Path = arguments.output
    curve_path = output.with_suffix(".csv")
    _check_output(output, curve_path, arguments.overwrite)
    rounds, scenes = (whole_number(getattr(arguments, name), f"--{name}", 1, 10**7) for name in ("rounds", "scenes"))
    seed = whole_number(arguments.seed, "the seed", 0, 2**32)
    material = Material.in_folder(arguments.sources) if arguments.sources else Material()
    given = arguments.start and load_network(arguments.start)
    if find_spec("torch") is None:
        raise InputError("training needs PyTorch. Install the extra `train` of bss-bench, or `pip install torch`.")
    import torch

    from bss.training.run import CURVE_COLUMNS, Training
    from bss.training.torch_network import random_network

    torch.set_num_threads(arguments.cores)
    training = Training(material, given or random_network(seed), rounds, scenes, seed, arguments.work)
    with progress_bar("training, round") as progress:
        network, curve = training.run(progress, lambda line: print(line, file=sys.stderr, flush=True))
    data = f"{len(material.files)} recordings in {arguments.sources.resolve().name}" if material.files else _SUITE
    earlier = training.start.trained_on
    save_network(output, replace(network, trained_on=f"{earlier}, then {data}" if earlier not in ("", data) else data))
    rows = [f"{number:.0f},{trained:.3f},{validated:.3f}" for number, trained, validated in curve]
    write_text(curve_path, "\n".join([",".join(CURVE_COLUMNS), *rows, ""]))
    if curve[-1, -1] <= 0:
        warn("these weights gain nothing on the validation scenes. Train for more rounds, or on more recordings.")
    print(f"wrote {output} and its curve, {curve_path}. Give it to the method learned as its option weights.")
    print(f"{training.folder} holds the scenes and the checkpoint, and may be deleted.")
    return 0


def _check_output(output: Path, curve_path: Path, overwrite: bool) -> None:
    """Before the hours of training, not after them."""
    if output.suffix != ".npz":
        raise InputError(f"{output}: the name of a file of weights must end in .npz")
    for path in (output, curve_path):
        if path.is_dir():
            raise InputError(f"{path} is a folder")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists. Choose another name, or add --overwrite.")
    if any(parent.is_file() for parent in output.parents):
        raise InputError(f"{output} cannot be written, because a part of its path is a file")
    probe = output.with_name(f".{output.name}.probe")
    with atomic(probe) as partial:
        partial.touch()
    probe.unlink()
