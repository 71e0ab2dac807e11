"""Warns of a dataset whose lengths or times are probably in another unit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from bss.acoustics.units import array_doubt
from bss.audio.files import read_excerpt
from bss.base.errors import InputError, warn
from bss.recording.aperture import SMALLEST_MISTAKEN, size_doubt
from bss.scenes.card import DatasetCard
from bss.scenes.kinds.folder import RecordedScene, picked
from bss.scenes.kinds.responses import MeasuredScene
from bss.scenes.rooms.simulation import convolved
from bss.scenes.scene import SceneSpec

_EXCERPT_SECONDS = 20
_NOISE_SECONDS = 2


def warn_of_units(path: Path, cards: Sequence[DatasetCard], scenes: Sequence[SceneSpec]) -> None:
    for doubt in dict.fromkeys(doubt for card in cards for doubt in card.doubts()):
        warn(f"{path}: {doubt}")
    with suppress(InputError):  # Building the scene will report it.
        for doubt in _contradictions(scenes[0]):
            warn(f"{path}: in the scene {scenes[0].name}, {doubt}")


def _contradictions(spec: SceneSpec) -> Iterator[str]:
    """Between the stated size of the array and the user's own recordings or responses."""
    scene = spec.blueprint
    if not isinstance(scene, RecordedScene | MeasuredScene) or array_doubt(scene.mic_spacing or 0):
        return
    doubt = None
    if isinstance(scene, RecordedScene) and (scene.mic_spacing or scene.geometry):
        files = [scene.mixture] if scene.mixture else scene.images
        signals, rates = zip(*(read_excerpt(file, 0, _EXCERPT_SECONDS) for file in files), strict=True)
        if len({signal.shape for signal in signals}) == 1:
            mixture = picked(np.sum(signals, axis=0), scene.channels)
            doubt = size_doubt(mixture, rates[0], scene.mic_spacing, scene.geometry)
    elif isinstance(scene, MeasuredScene) and (scene.mic_spacing or 0) >= SMALLEST_MISTAKEN:
        response, fs = scene.positions[0].response()
        noise = np.random.default_rng(0).standard_normal((1, _NOISE_SECONDS * fs))
        doubt = size_doubt(convolved(noise, picked(response, scene.channels)[None])[0], fs, scene.mic_spacing)
    yield from filter(None, [doubt])
