"""Dry speech: the default voices, or any folder of recordings."""

import io
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import Literal

import numpy as np
import soundfile

from bss.audio.files import read_audio, resample
from bss.base.arrays import Array
from bss.base.errors import InputError, warn
from bss.scenes.data.voice_files import VOICES, VoiceFile
from bss.scenes.data.voices import content
from bss.scenes.sources.speakers import people_in

SpeechSet = Literal["female", "male", "mixed", "training", "validation"]

VOICE_RATE = 16_000
DRY_LEVEL = 0.05

# What the two sets are called when a folder has nobody who is known to be of that sex.
NEUTRAL_NAMES = {"female": "group-a", "male": "group-b"}

_LANGUAGES = ("en", "fr", "ru", "it")
_SETS = {
    "female": ["en", "fr", "ru"],
    "male": ["it", "librivox", "cards"],
    "mixed": ["en", "it", "fr", "librivox", "ru", "cards"],
    "training": [f"{language}-training" for language in _LANGUAGES],
    "validation": [f"{language}-validation" for language in _LANGUAGES],
}

Speaker = str | tuple[Path, ...]


@dataclass(frozen=True)
class Excerpt:
    """A default voice or some files, joined, from `start` seconds on and repeated if too short.

    A `speed` under one lowers pitch and formants, which makes another speaker of the same recording.
    """

    speaker: Speaker
    start: float = 0.0
    speed: float = 1.0

    def signal(self, fs: int, duration: float) -> Array:
        if isinstance(self.speaker, str):
            whole = _voice(self.speaker, round(fs / self.speed))
        else:
            whole = _joined(self.speaker, round(fs / self.speed), (self.start + duration) / self.speed)
        excerpt = whole.take(round(self.start * fs) + np.arange(round(duration * fs)), mode="wrap")
        if not excerpt.any():
            raise InputError(f"{self.speaker[0]}: silent for the {duration:g} s from {self.start:g} s")
        return np.asarray(excerpt * DRY_LEVEL / np.sqrt(np.mean(excerpt**2)))


@dataclass(frozen=True)
class Speech:
    """Talkers at equal power."""

    excerpts: tuple[Excerpt, ...]

    def signals(self, fs: int, duration: float) -> Array:
        return np.stack([excerpt.signal(fs, duration) for excerpt in self.excerpts])

    def score(self, duration: float) -> None:
        return None


def speech(
    name: SpeechSet, count: int, duration: float, folder: Path | None, rng: np.random.Generator, shuffled: bool = False
) -> Speech:
    """`count` talkers of a set. When the speakers run out, they return with a later excerpt.

    Training and validation speech, and any that is `shuffled`, comes from random speakers and places.
    """
    speakers: list[Speaker] = list(_SETS[name]) if folder is None else list(_speakers_for(name, folder))
    if folder is not None and count > len(speakers):
        kind = f" {name}" if _of_sex(name, folder) else ""
        warn(f"{folder} has only {len(speakers)}{kind} speakers, so a person talks twice in scenes of {count} talkers")
    if name not in ("training", "validation") and not shuffled:
        turns = (divmod(k, len(speakers)) for k in range(count))
        return Speech(tuple(Excerpt(speakers[index], turn * (duration + 1.5)) for turn, index in turns))
    order = np.resize(rng.permutation(len(speakers)), count)
    speeds = rng.choice([0.64, 0.8, 1.0], count) if name == "validation" else np.ones(count)
    starts = rng.uniform(0, 60, count).round(2)
    return Speech(tuple(Excerpt(speakers[k], float(starts[j]), float(speeds[j])) for j, k in enumerate(order)))


@lru_cache(maxsize=32)
def _voice(name: str, fs: int) -> Array:
    return resample(np.concatenate([_decoded(file) for file in VOICES[name]]) / 32768, VOICE_RATE, fs)


def _decoded(file: VoiceFile) -> Array:
    data = content(file)
    if file.path.endswith(".g722"):
        from G722 import G722

        return np.asarray(G722(VOICE_RATE, 64_000).decode(data), np.int16)
    if file.path.endswith(".raw"):
        return np.frombuffer(data, "<i2")
    return np.asarray(soundfile.read(io.BytesIO(data), dtype="int16")[0])


def _joined(paths: tuple[Path, ...], fs: int, seconds: float) -> Array:
    parts: list[Array] = []
    for path in paths:
        samples, rate = read_audio(path)
        parts.append(resample(samples[:, 0], rate, fs))
        if sum(map(len, parts)) >= seconds * fs:
            break
    return np.concatenate(parts)


def set_label(name: str, folder: Path | None) -> str:
    """The set's name, unless that claims a sex which the folder does not confirm."""
    return name if folder is None or name not in NEUTRAL_NAMES or _of_sex(name, folder) else NEUTRAL_NAMES[name]


def _of_sex(sex: str | None, folder: Path) -> list[tuple[Path, ...]]:
    return [person.files for person in people_in(folder) if person.sex == sex]


def _speakers_for(name: SpeechSet, folder: Path) -> list[tuple[Path, ...]]:
    female, male, unknown = (_of_sex(sex, folder) for sex in ("female", "male", None))
    if name not in NEUTRAL_NAMES:
        return [files for pair in zip_longest(female, male) for files in pair if files] + unknown
    # The two groups take turns, and each borrows from the other before anybody talks twice.
    first, second = unknown[0::2], unknown[1::2]
    if name == "female":
        return female or [*first, *second, *male]
    return male or [*second, *first, *female]
