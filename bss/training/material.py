"""The scenes to learn from: the suite's, or its simulated rooms with a user's recordings in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from bss.audio.files import audio_names, header, read_excerpt, resample, subfolders
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import digest
from bss.scenes.scene import Scene
from bss.scenes.suite.conditions import described

Part = Literal["training", "validation"]

# Taken in turn. Pairs with three talkers or more have the most to gain, and cost the least.
_TRAINING = (
    *("close-pair", "binaural", "four-talkers", "noise", "levels", "small-array", "close-pair", "moving", "music"),
    *("close-pair", "binaural", "four-talkers", "noise", "levels", "small-array", "circle", "moving", "conversation"),
    *("binaural", "close-pair"),
)
_VALIDATION = ("close-pair", "four-talkers", "measured", "binaural", "small-array", "levels", "noise", "moving")
_WITHOUT_DOWNLOADS = ("close-pair", "four-talkers", "levels", "small-array", "moving", "circle")

_SECONDS, _CONVERSATION_SECONDS = 4.5, 10.0
_FEWEST_FILES = 8
_MOST_SOURCES = 4
_ATTEMPTS = 50


@dataclass(frozen=True)
class Material:
    """With `files`, every tenth of them, and at least four, is kept for validation."""

    files: tuple[Path, ...] = ()

    @classmethod
    def in_folder(cls, folder: Path) -> "Material":
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder")
        files = _audio_under(folder.resolve())
        if len(files) < _FEWEST_FILES:
            raise InputError(
                f"{folder} holds {len(files)} audio files, but training needs at least {_FEWEST_FILES}, "
                "each of one talker or instrument alone"
            )
        for path in files:  # Better now than after an hour.
            if header(path).samples == 0:
                raise InputError(f"{path} is empty")
        return cls(tuple(files))

    @property
    def key(self) -> str:
        return digest([(path.name, path.stat().st_size) for path in self.files])

    def scene(self, part: Part, index: int, seed: int) -> Scene:
        """The same for the same arguments. The suite's validation scenes do not depend on the seed."""
        if self.files:
            return self._own_scene(part, index, seed)
        if part == "validation":
            turn, place = divmod(index, len(_VALIDATION))
            return described(_VALIDATION[place], part, turn + 1)[0].build()
        condition = _TRAINING[index % len(_TRAINING)]
        seconds = _CONVERSATION_SECONDS if condition == "conversation" else _SECONDS
        return described(condition, part, index + 1, seconds, seed)[0].build()

    def _own_scene(self, part: Part, index: int, seed: int) -> Scene:
        mixture = described(_WITHOUT_DOWNLOADS[index % len(_WITHOUT_DOWNLOADS)], part, index + 1, _SECONDS, seed)[0]
        held = set(np.linspace(0, len(self.files) - 1, max(_MOST_SOURCES, len(self.files) // 10)).astype(int).tolist())
        files = [path for number, path in enumerate(self.files) if (number in held) == (part == "validation")]
        sources: Any = _excerpts(files, len(mixture.sources), np.random.default_rng([seed, index]))
        return replace(mixture, sources=sources).build()


@dataclass(frozen=True)
class _Excerpt:
    """Stands in for an excerpt of the suite's own recordings."""

    samples: Array
    rate: int

    def signal(self, fs: int, duration: float) -> Array:
        samples = resample(self.samples, self.rate, fs)[: round(duration * fs)]
        return np.pad(samples, (0, round(duration * fs) - len(samples)))

    def activity(self, fs: int, duration: float) -> Array:
        return np.arange(round(duration * fs)) < len(self.samples) * fs / self.rate


def _excerpts(files: Sequence[Path], count: int, rng: np.random.Generator) -> tuple[_Excerpt, ...]:
    """From different files, and never silent."""
    found: dict[Path, _Excerpt] = {}
    for _ in range(_ATTEMPTS * count):
        path = files[int(rng.integers(len(files)))]
        if path in found:
            continue
        facts = header(path)
        samples, rate = read_excerpt(path, rng.uniform(0, max(facts.samples / facts.fs - _SECONDS, 0)), _SECONDS)
        mono = samples.mean(1)
        if mono.std() > 1e-4:
            found[path] = _Excerpt(mono - mono.mean(), rate)
        if len(found) == count:
            return tuple(found.values())
    silent = next(path for path in files if path not in found)
    raise InputError(f"too few of the recordings hold any sound: {silent}, for one, seems to be silent")


def _audio_under(folder: Path) -> list[Path]:
    deeper = [path for inner in subfolders(folder) if not inner.is_symlink() for path in _audio_under(inner)]
    return [folder / name for name in audio_names(folder)] + deeper
