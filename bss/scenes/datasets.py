"""Reads a dataset card and lists its scenes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bss.base.cards import lower_keys, validate
from bss.base.errors import InputError, suggestion
from bss.base.limits import MAX_SCENES
from bss.base.text import read_yaml
from bss.scenes.card import DatasetCard, MixedCard
from bss.scenes.doubts import warn_of_units
from bss.scenes.everyday.card import EverydayCard
from bss.scenes.kinds.compact_arrays import CompactArraysCard
from bss.scenes.kinds.faults import FaultsCard
from bss.scenes.kinds.folder import FolderCard
from bss.scenes.kinds.panned import PannedCard
from bss.scenes.kinds.random_rooms import RandomRoomsCard
from bss.scenes.kinds.responses import ResponsesCard
from bss.scenes.kinds.rooms import RoomsCard
from bss.scenes.kinds.sisec import SisecCard
from bss.scenes.kinds.stems import StemsCard
from bss.scenes.scene import SceneSpec
from bss.scenes.suite.card import StandardCard

KINDS: dict[str, type[DatasetCard]] = {
    "rooms": RoomsCard,
    "random-rooms": RandomRoomsCard,
    "panned": PannedCard,
    "responses": ResponsesCard,
    "folder": FolderCard,
    "sisec": SisecCard,
    "stems": StemsCard,
    "standard-1": StandardCard,
    "everyday-1": EverydayCard,
    "faults": FaultsCard,
    "compact-arrays": CompactArraysCard,
}

# The settings that name a folder of the user's own data.
DATA_SETTINGS = ("speech", "sisec", "stems", "bach10")

# Training and validation speech is never replaced, so it cannot overlap with the reported speech.
_REPLACED_SIGNALS = {"speech": {"female", "male", "mixed"}, "stems": {"trio"}, "bach10": {"chorale"}}


@dataclass(frozen=True)
class Dataset:
    name: str
    description: str
    scenes: list[SceneSpec]
    settings: dict[str, Path]  # Those that made a difference.


def load_dataset(path: Path, folders: Mapping[str, Path]) -> Dataset:
    """`folders` holds the data settings that are set."""
    cards = _cards(read_yaml(path), path)
    used = {}
    for setting, replacement in cards[0].replaced_by.items():
        if setting not in DATA_SETTINGS:
            raise InputError(f"{path}: replaced_by: unknown setting {setting!r}. {suggestion(setting, DATA_SETTINGS)}")
        if setting in folders:
            used[setting] = folders[setting]
            cards = _cards({**replacement, "folder": str(folders[setting])}, path)
    description = cards[0].description
    for setting in filter(folders.__contains__, _REPLACED_SIGNALS):
        updates = [_replacement(card, setting, folders[setting]) for card in cards]
        if any(updates):
            used[setting] = folders[setting]
            cards = [card.model_copy(update=update) for card, update in zip(cards, updates, strict=True)]
            description += f" In this run, the signals come from the folder {folders[setting].name} instead."
    scenes: list[SceneSpec] = []
    try:
        for card in cards:
            scenes += card.scenes()
            if len(scenes) > MAX_SCENES:
                raise InputError(f"expands to more than {MAX_SCENES} scenes")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    name, count = Counter(scene.name for scene in scenes).most_common(1)[0]
    if count > 1:
        raise InputError(f"{path}: parts: {count} scenes are called {name!r}. Give each part its own labels.")
    warn_of_units(path, cards, scenes)
    return Dataset(path.stem, description.strip(), scenes, used)


def _replacement(card: DatasetCard, setting: str, folder: Path) -> dict[str, Path]:
    if isinstance(card, MixedCard) and card.signals_folder is None and _REPLACED_SIGNALS[setting] >= set(card.signals):
        return {"signals_folder": folder}
    return {"folder": folder} if setting == "stems" and isinstance(card, StemsCard) and card.folder is None else {}


def _cards(content: dict[str, Any], path: Path) -> list[DatasetCard]:
    content = lower_keys(content, path)
    parts = content.get("parts") or [{}]
    if not isinstance(parts, list) or not all(isinstance(part, dict) for part in parts):
        raise InputError(f"{path}: parts: should be a list of mappings")
    cards = []
    for number, part in enumerate(parts, 1):
        origin = f"{path}, part {number}" if part else path
        merged = {**content, "parts": [], **lower_keys(part, origin)}
        merged = {key: value for key, value in merged.items() if value is not None or content.get(key) is None}
        if merged.get("kind") is None:
            raise InputError(f"{origin}: kind is missing. Add one of: {', '.join(KINDS)}.")
        kind = str(merged["kind"]).strip().lower()
        if kind not in KINDS:
            raise InputError(f"{origin}: kind: unknown kind {kind!r}. {suggestion(kind, KINDS)}")
        cards.append(validate(KINDS[kind], merged, origin, path.parent))
    return cards
