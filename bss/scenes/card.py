"""What all kinds of dataset card share."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from bss.acoustics import units
from bss.base import limits
from bss.base.cards import FORMAT_VERSION, Card, LocalPath, Name, OneOrMore, Version
from bss.base.errors import InputError, suggestion
from bss.base.names import legible
from bss.scenes.rooms.simulation import Chosen, DrySources
from bss.scenes.scene import Blueprint, Factors, SceneSpec, seed_of
from bss.scenes.sources.composer import compose
from bss.scenes.sources.music import Rendered, recorded, songs_in
from bss.scenes.sources.speech import SpeechSet, set_label, speech

Signals = Literal[SpeechSet, "trio", "chorale"]
Rate = Annotated[int, Field(ge=limits.MIN_RATE, le=limits.MAX_RATE)]
Duration = Annotated[float, Field(ge=limits.MIN_SECONDS, le=limits.MAX_SCENE_SECONDS)]
SourceCount = Annotated[int, Field(ge=1, le=limits.MAX_SOURCES)]
ChannelCount = Annotated[int, Field(ge=1, le=limits.MAX_CHANNELS)]
SceneCount = Annotated[int, Field(ge=1, le=limits.MAX_SCENES)]

_DEFAULT_RATE = 16_000
# A scene this long, in a round number that is no round number of minutes, was probably meant in milliseconds.
_MILLISECONDS_FROM, _ROUND_MILLISECONDS = 500, 250


class DatasetCard(Card):
    version: Version = FORMAT_VERSION
    description: str = Field("", description="One or two sentences for the report.")
    seed: int = Field(0, ge=0, description="Changes every random draw.")
    labels: dict[str, Name] = Field({}, description="Further columns for every scene, such as a condition's name.")
    independent_unit: OneOrMore[Name] | None = Field(
        None,
        description="Factors. Scenes that agree in all of them count as one in intervals and tests. "
        "By default, every scene counts.",
    )
    parts: list[dict[str, Any]] = Field(
        [], description="Each part overrides or, with ~, removes keys; the dataset is their union."
    )
    replaced_by: dict[str, dict[str, Any]] = Field(
        {}, description="For a setting's name, the card to use instead when it is set. Its folder is the setting."
    )

    @model_validator(mode="before")
    @classmethod
    def _in_seconds(cls, content: Any) -> Any:
        given = content if isinstance(content, dict) and "duration" in cls.model_fields else {}
        try:
            duration, fs = float(given.get("duration", 0)), int(given.get("fs", _DEFAULT_RATE))
        except (TypeError, ValueError, OverflowError):  # The fields' own checks report that.
            return content
        if limits.MAX_SCENE_SECONDS < duration < np.inf and fs > 0:
            question = units.duration_question(duration, fs)
            raise ValueError(f"duration: {duration:g} s is over the limit of {limits.MAX_SCENE_SECONDS}. {question}")
        return content

    def scenes(self) -> Iterator[SceneSpec]:
        raise NotImplementedError

    def doubts(self) -> Iterator[str]:
        """Of values that are allowed, but are probably in another unit. Call it once `scenes` has accepted them."""
        duration, spacing = vars(self).get("duration") or 0, vars(self).get("mic_spacing")
        if duration >= _MILLISECONDS_FROM and duration % _ROUND_MILLISECONDS == 0:
            question = units.duration_question(duration, _DEFAULT_RATE)
            yield f"duration: each scene would last {duration / 60:.0f} minutes. {question}"
        for width in spacing.values() if isinstance(spacing, dict) else [spacing]:
            if width and (doubt := units.array_doubt(width)):
                yield f"mic_spacing: {doubt}"

    def spec(self, name: str, factors: Factors, seconds: float, blueprint: Blueprint) -> SceneSpec:
        name = "_".join(filter(None, [*self.labels.values(), name])) or "scene"
        factors = {key: legible(one) if isinstance(one, str) else one for key, one in (self.labels | factors).items()}
        return SceneSpec(legible(name), factors, seed_of(self.seed, name), seconds, blueprint, self._unit(factors))

    def _unit(self, factors: Factors) -> str:
        for factor in self.independent_unit or []:
            if factor not in factors:
                raise InputError(f"independent_unit: unknown factor {factor!r}. {suggestion(factor, factors)}")
        return ", ".join(f"{factor}={factors[factor]}" for factor in self.independent_unit or [])

    def rng(self, *names: object) -> np.random.Generator:
        return np.random.default_rng(seed_of(self.seed, *self.labels.values(), *names))


class MixedCard(DatasetCard):
    """A dataset that is made from dry signals."""

    fs: Rate = Field(_DEFAULT_RATE, description="Sample rate in hertz.")
    duration: Duration = Field(10.0, description="Seconds.")
    signals: OneOrMore[Signals] = Field(["mixed"], description="Sets of speech, or ensembles of rendered music.")
    signals_folder: LocalPath | None = Field(None, description="Dry recordings or stems to use instead.")
    _songs: dict[Path, list[Path]] = PrivateAttr(default_factory=dict)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """This is how a setting brings in its folder. A card with `draws` then has one for every song in it."""
        changes = dict(update or {})
        folder = changes.get("signals_folder")
        if folder and "draws" in type(self).model_fields and set(self.signals) <= {"trio", "chorale"}:
            songs = len(self._songs_in(folder))
            if songs > (vars(self)["draws"] or 1):
                changes.setdefault("draws", songs)
        return super().model_copy(update=changes, deep=deep)

    def _songs_in(self, folder: Path) -> list[Path]:
        if folder not in self._songs:
            self._songs[folder] = songs_in(folder)
        return self._songs[folder]

    def spec(self, name: str, factors: Factors, seconds: float, blueprint: Blueprint) -> SceneSpec:
        signals = str(factors.get("signals"))
        label = set_label(signals, self.signals_folder)
        if label != signals:
            before, found, after = f"_{name}_".rpartition(f"_{signals}_")
            name = f"{before}_{label}_{after}"[1:-1] if found and len(self.signals) > 1 else name
            factors = {**factors, "signals": label}
        return super().spec(name, factors, seconds, blueprint)

    def own_draw(self, number: int) -> int:
        """For kinds without `draws`: with a folder of signals, each scene has other speakers or another song."""
        return 1 if self.signals_folder is None else number

    def dry(self, signals: Signals, count: int, rng: np.random.Generator, draw: int = 1) -> DrySources:
        """Each `draw` after the first has other excerpts, or another piece."""
        if signals not in ("trio", "chorale"):
            return speech(signals, count, self.duration, self.signals_folder, rng, shuffled=draw > 1)
        music: DrySources
        if self.signals_folder is None:
            music, parts = Rendered(signals, seed_of(self.seed, signals, draw)), len(compose(signals, 0, 0))
        else:
            music = stems = recorded(signals, self._songs_in(self.signals_folder), draw - 1, count)
            parts = len(stems.files)
        if count > parts:
            raise InputError(f"signals: the {signals} has {parts} parts, fewer than the {count} sources")
        return Chosen(music, list(range(count)))


def grid(axes: Mapping[str, Sequence[Any] | None]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each combination of the axes that are given, with a name made of the values that vary."""
    given = {name: values for name, values in axes.items() if values is not None}
    if (size := prod(map(len, given.values()))) > limits.MAX_SCENES:
        raise InputError(f"expands to {size} scenes; the limit is {limits.MAX_SCENES}. Shorten a list.")
    for name, values in given.items():
        if len(set(values)) < len(values):
            raise InputError(f"{name}: a value is listed twice. Remove one.")
    for combination in product(*given.values()):
        point = dict(zip(given, combination, strict=True))
        varying = {name: value for name, value in point.items() if len(given[name]) > 1}
        yield (
            "_".join(value if isinstance(value, str) else f"{name}-{value:g}" for name, value in varying.items()),
            point,
        )
