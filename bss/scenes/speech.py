"""Dry speech: the default voices, or any folder of recordings."""

import io
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
import soundfile

from bss.audio.files import AUDIO_SUFFIXES, read_audio, resample
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import visible
from bss.scenes.fetch import content
from bss.scenes.voice_files import VOICES, VoiceFile

SpeechSet = Literal["female", "male", "mixed", "training", "validation"]

VOICE_RATE = 16_000
DRY_LEVEL = 0.05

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


def _speakers_for(name: SpeechSet, folder: Path) -> list[tuple[Path, ...]]:
    speakers = _speakers(folder)
    if not speakers:
        raise InputError(f"{folder}: {'holds no audio files' if folder.is_dir() else 'no such folder'}")
    sexes = [_stated_sex(files[0].relative_to(folder)) for files in speakers]
    female, male = ([s for s, sex in zip(speakers, sexes, strict=True) if sex == kind] for kind in ("female", "male"))
    if not (female and male):  # Nothing tells them apart, so the two sets take turns.
        female, male = speakers[0::2], speakers[1::2] or speakers
    if name in ("female", "male"):
        return female if name == "female" else male
    return sorted([*female, *male], key=lambda files: female.index(files) if files in female else male.index(files))


def _stated_sex(path: Path) -> str | None:
    match = re.search(r"(?<![a-z])(female|male)(?![a-z])", str(path).lower())
    return match[1] if match else None


@cache
def _speakers(folder: Path) -> list[tuple[Path, ...]]:
    """One speaker for each subfolder (LibriSpeech, CMU ARCTIC), or else for each file (SiSEC's dry sources)."""
    subfolders = [path for path in visible(folder) if path.is_dir() and _audio_under(path)]
    if len(subfolders) == 1 or any(path.name.lower() in ("female", "male") for path in subfolders):
        return [speaker for path in subfolders for speaker in _speakers(path)]
    if subfolders:
        return [_audio_under(path) for path in subfolders]
    files = _audio_under(folder)
    sources = [path for path in files if re.search(r"male\d*_src_\d+$", path.stem.lower())]
    return [(path,) for path in sources or files]


@cache
def _audio_under(path: Path, most: int = 100) -> tuple[Path, ...]:
    if not path.is_dir():
        return (path,) if path.suffix.lower() in AUDIO_SUFFIXES else ()
    found: list[Path] = []
    for entry in visible(path):
        if len(found) < most:
            found += _audio_under(entry)
    return tuple(found)
