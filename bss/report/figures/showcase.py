"""One scene to look at and listen to: the room, spectrograms, and audio that stays out of version control."""

import io
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from matplotlib.image import imsave
from matplotlib.patches import Rectangle

from bss.acoustics.geometry import Geometry
from bss.base.arrays import TINY, Array
from bss.base.files import slug, write_bytes
from bss.report.figures.plots import figure_saved_as
from bss.report.figures.style import PALETTE
from bss.transforms.stft import Stft

LISTENING = "audio/scenes.d"  # Where `bss listen` writes, in an experiment's folder. No slug has a dot.

_SIZE, _LARGE_SIZE = (64, 200), (160, 600)  # Of a spectrogram that is committed, and of one that is not.
_RANGE_DB = 60
# By their keys in a summary. The player takes WAV, because Chromium cannot seek to the end of a FLAC file.
_FORMATS = {"audio": "flac", "wav": "wav"}


@dataclass(frozen=True)
class Take:
    label: str
    images: Array
    sdr: float | None


@dataclass(frozen=True)
class Showcase:
    dataset: str
    scene: str
    fs: int
    geometry: Geometry | None
    mixture: Array
    takes: list[Take]


def render_showcase(showcase: Showcase, folder: Path) -> dict[str, Any]:
    """Returns its entry in the experiment's summary, with paths relative to `folder`."""
    place = slug(showcase.dataset)
    takes = _write_takes(showcase, folder, f"pictures/{place}", f"audio/{place}", _SIZE, ("audio", "wav"))
    room = f"pictures/{place}/room.png" if showcase.geometry else None
    if showcase.geometry:
        _draw_room(showcase.geometry, folder / str(room))
    return {"dataset": showcase.dataset, "scene": showcase.scene, "room": room, "takes": takes}


def render_for_listening(showcase: Showcase, folder: Path) -> None:
    """The player looks for these files by their names, so no page changes."""
    place = f"{LISTENING}/{slug(showcase.dataset)}/{slug(showcase.scene)}"
    _write_takes(showcase, folder, place, place, _LARGE_SIZE, ("wav",))


def _write_takes(
    showcase: Showcase, folder: Path, pictures: str, sounds: str, size: tuple[int, int], kinds: tuple[str, ...]
) -> list[dict[str, Any]]:
    """The mixture, the truth, and then the estimates."""
    # One gain and one colour scale for all, so that levels can be compared.
    gain = 0.7 / (float(np.abs(showcase.mixture).max()) + TINY)
    loudest = float(_spectrogram(showcase.mixture, showcase.fs, size).max())
    takes = []
    for number, take in enumerate([Take("mixture", showcase.mixture[None], None), *showcase.takes]):
        stem = f"{'estimate-' * (number > 1)}{slug(take.label)}"
        files: dict[str, list[str]] = {kind: [] for kind in kinds}
        for (index, image), kind in product(enumerate(take.images, 1), kinds):
            content = io.BytesIO()
            soundfile.write(content, np.clip(gain * image, -1, 1), showcase.fs, "PCM_16", format=_FORMATS[kind])
            files[kind].append(f"{sounds}/{stem}-{index}.{_FORMATS[kind]}")
            write_bytes(folder / files[kind][-1], content.getvalue())
        picture = io.BytesIO()
        strip = np.concatenate([_spectrogram(image, showcase.fs, size) for image in take.images], axis=1)
        imsave(picture, strip, loudest - _RANGE_DB, loudest, "magma", "jpeg", "lower", pil_kwargs={"quality": 70})
        write_bytes(folder / f"{pictures}/{stem}.jpg", picture.getvalue())
        takes.append({"label": take.label, "sdr": take.sdr, "picture": f"{pictures}/{stem}.jpg", **files})
    return takes


def _spectrogram(signal: Array, fs: int, size: tuple[int, int]) -> Array:
    """In dB, with the square root of frequency upwards."""
    power = (np.abs(Stft.lasting(0.064, fs).analyse(signal)) ** 2).sum(1)
    rows = (np.linspace(0, 1, size[0], endpoint=False) ** 2 * len(power)).astype(int)
    columns = np.linspace(0, power.shape[1], size[1], endpoint=False).astype(int)
    return np.asarray(10 * np.log10(np.maximum.reduceat(np.maximum.reduceat(power, rows), columns, axis=1) + TINY))


def _draw_room(geometry: Geometry, path: Path) -> None:
    with figure_saved_as([path], 3.2, 2.8, dpi=110) as figure:
        axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)", aspect="equal")
        if geometry.room is not None:
            axes.add_patch(Rectangle((0, 0), geometry.room[0], geometry.room[1], fill=False, linewidth=1.5))
        axes.plot(*geometry.microphones[:, :2].T, "o", color=PALETTE[0], markersize=3, label="microphones")
        if geometry.sources is not None:
            axes.plot(*geometry.sources[:, :2].T, "^", color=PALETTE[1], markersize=7, label="sources")
            for number, (x, y, _) in enumerate(geometry.sources, 1):
                axes.annotate(str(number), (x, y), (4, 4), textcoords="offset points")
        figure.legend(loc="outside lower center", ncols=2)
