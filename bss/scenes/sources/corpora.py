"""The layouts of separation corpora, which keep each role in a folder of its own and each scene under one name.

wsj0-2mix, WHAM!, WHAMR! and LibriMix: SPLIT/mix*/NAME.wav, SPLIT/s1*/NAME.wav ... and SPLIT/noise/NAME.wav.
SMS-WSJ: observation/SPLIT/NAME.wav, early/SPLIT/NAME_0.wav ..., tail/SPLIT/NAME_0.wav ... and noise/SPLIT/NAME.wav.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

from bss.audio.files import audio_names, header, subfolders
from bss.base.errors import InputError, suggestion
from bss.base.files import matches

_MIX = re.compile(r"mix(?:ture)?(?:_(?P<content>clean|both|single))?(?P<room>_.+)?")
_FIRST_SOURCE = re.compile(r"s1(_.+)?")
_PREFERRED_MIXES = ("mix_clean_reverb", "mix_both_reverb", "mix", "mix_clean", "mix_both", "mix_clean_anechoic")
_TEST_SPLITS = ("tt", "test", "test_eval92")
_DEPTH = 5  # As in LibriMix/Libri2Mix/wav8k/min/test.


@dataclass(frozen=True)
class Role:
    """Where each scene has its file for one purpose. `ending` follows the scene's name."""

    folder: Path
    ending: str = ""

    def name_for(self, mixture: str) -> str:
        stem, _, suffix = mixture.rpartition(".")
        return f"{stem}{self.ending}.{suffix}"

    def file_for(self, mixture: str) -> Path:
        return self.folder / self.name_for(mixture)


@dataclass(frozen=True)
class Layout:
    """`tails` add to `sources` to make the images. `noise` is None unless the mixtures hold some."""

    mix: str
    mixtures: Path
    names: list[str]
    sources: list[Role]
    tails: list[Role]
    dry: list[Role]
    noise: Role | None
    noise_is_source: bool


def is_corpus(folder: Path) -> bool:
    """Whether the folders of the roles lie directly in this one."""
    names = [place.name for place in subfolders(folder)]
    if "observation" in names:  # It could also be the title of a song or a scene.
        return "early" in names or (folder / "sms_wsj.json").is_file() or (folder / "observation/cv_dev93").is_dir()
    return any(map(_MIX.fullmatch, names)) and any(map(_FIRST_SOURCE.fullmatch, names))


def splits_under(folder: Path, depth: int = _DEPTH) -> list[Path]:
    """SMS-WSJ's splits are the folders of its observations."""
    if "observation" in (folder.name, folder.parent.name):
        return [folder] if audio_names(folder) else subfolders(folder)
    if is_corpus(folder):
        return splits_under(folder / "observation") if (folder / "observation").is_dir() else [folder]
    return [split for place in subfolders(folder) for split in splits_under(place, depth - 1)] if depth else []


def split_name(split: Path, folder: Path) -> str:
    return "/".join(part for part in split.relative_to(folder).parts if part != "observation") or split.name


def chosen_split(folder: Path, splits: list[Path], wanted: str | None) -> Path:
    """The one that is wanted; by default the only one, or the only test split."""
    named = {split_name(split, folder): split for split in splits}
    endings = [wanted.strip("/")] if wanted else _TEST_SPLITS if len(named) > 1 else ["*"]
    fitting = [name for name in named if matches(name, [*endings, *(f"*/{ending}" for ending in endings)])]
    if len(fitting) != 1:
        problem = f"{wanted!r} fits {len(fitting)} of the splits in {folder}" if wanted else f"{folder} holds several"
        raise InputError(f"split: {problem}. Choose from: {', '.join(fitting or named)}.")
    return named[fitting[0]]


def layout_of(split: Path, mix: str | None) -> Layout:
    observations = "observation" in (split.name, split.parent.name)
    mixes = ["observation"] if observations else [one.name for one in subfolders(split) if _MIX.fullmatch(one.name)]
    mix = mix or next((name for name in _PREFERRED_MIXES if name in mixes), mixes[0])
    if mix not in mixes:
        raise InputError(f"mix: {split} has no {mix!r}. {suggestion(mix, mixes)}")
    mixtures = split if observations else split / mix
    if not (names := audio_names(mixtures)):
        raise InputError(f"folder: {mixtures} holds no audio files")
    return _sms_wsj(split, names) if observations else _wsj0_mix(split, mix, names)


def _wsj0_mix(split: Path, mix: str, names: list[str]) -> Layout:
    match = _MIX.fullmatch(mix)
    assert match is not None
    room = match["room"] or ""
    if room not in ("_reverb", "_anechoic") and not (split / f"s1{room}").is_dir():
        room = ""

    def talkers(ending: str) -> list[Role]:
        roles = _numbered(lambda index: Role(split / f"s{index + 1}{ending}"), lambda role: role.folder.is_dir())
        return roles[:1] if match["content"] == "single" else roles

    if not (sources := talkers(room)):
        raise InputError(f"mix: the sources of {split / mix} belong in s1{room}, s2{room} ..., which are missing")
    if room in ("_reverb", "_anechoic"):
        dry = talkers("_anechoic")
    else:  # Only the spatialised versions have more channels, and their sources are images.
        dry = sources if header(split / mix / names[0]).channels == 1 else []
    noise = Role(split / "noise") if match["content"] in ("both", "single") else None
    return Layout(mix, split / mix, names, sources, [], dry if len(dry) == len(sources) else [], noise, True)


def _sms_wsj(split: Path, names: list[str]) -> Layout:
    """Early versions have no folders for the splits. The noise is the sensors' own, so it is no source."""
    root, below = (split.parent, "") if split.name == "observation" else (split.parents[1], split.name)

    def talkers(role: str) -> list[Role]:
        return _numbered(
            lambda index: Role(root / role / below, f"_{index}"), lambda one: one.file_for(names[0]).is_file()
        )

    early, tails, dry = talkers("early"), talkers("tail"), talkers("speech_source")
    if not early or len(early) != len(tails):
        raise InputError(
            f"folder: {root} lacks the files in early/ and tail/ that make the true images of {names[0]}. "
            "Write SMS-WSJ with write_all=True."
        )
    dry = dry if len(dry) == len(early) else []
    return Layout("observation", split, names, early, tails, dry, Role(root / "noise" / below), False)


def _numbered(role: Callable[[int], Role], exists: Callable[[Role], bool]) -> list[Role]:
    return list(takewhile(exists, map(role, count())))
