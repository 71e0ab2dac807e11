"""The file that holds a network's weights: an .npz archive of plain arrays, so loading it executes nothing."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import write_bytes
from bss.gaussian.neural.network import Network, shapes

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("speech.npz")


def load_network(weights: str | Path = "") -> Network:
    """By default, and by the name `shipped`, the weights in the package."""
    path = Path(weights).expanduser() if weights not in ("", "shipped") else SHIPPED
    if not path.is_file():
        raise InputError(f"{path}: there is no such file of weights. `bss train` makes one.")
    arrays = read_arrays(path, "a file of weights from `bss train`")
    if "version" not in arrays or arrays["version"].shape or arrays["version"].dtype.kind != "i":
        raise InputError(f"{path} is not a file of weights from `bss train`: it states no version")
    if arrays["version"] != FORMAT_VERSION:
        raise InputError(f"{path} has version {arrays['version']}, but this release reads version {FORMAT_VERSION}")
    for name, shape in shapes().items():
        values = arrays.get(name)
        if values is None or values.shape != shape or values.dtype.kind != "f" or not np.isfinite(values).all():
            raise InputError(f"{path} is damaged: {name!r} must hold finite numbers in the shape {shape}")
    trained_on = " ".join(str(arrays.get("trained_on", "")).split())
    return Network({name: arrays[name].astype(np.float32) for name in shapes()}, trained_on)


def save_network(path: Path, network: Network) -> None:
    halves = {name: values.astype(np.float16) for name, values in network.weights.items()}
    write_arrays(path, {"version": np.array(FORMAT_VERSION), "trained_on": np.array(network.trained_on), **halves})


def read_arrays(path: Path, expected: str) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {name.removesuffix(".npy"): io.BytesIO(archive.read(name)) for name in archive.namelist()}
        return {name: np.lib.format.read_array(member, allow_pickle=False) for name, member in members.items()}
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError):
        raise InputError(f"{path} is not {expected}, or is damaged") from None


def write_arrays(path: Path, arrays: Mapping[str, Array]) -> None:
    """Unlike `numpy.savez`, this stamps no time, so equal arrays give equal bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, values, allow_pickle=False)
    write_bytes(path, content.getvalue())
