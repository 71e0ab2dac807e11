"""What all kinds of dataset card share."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from bss.base import limits
from bss.base.cards import FORMAT_VERSION, Card, LocalPath, Name, OneOrMore, Version
from bss.base.errors import InputError
from bss.scenes.scene import Blueprint, Factors, SceneSpec, seed_of
from bss.scenes.simulation import DrySources
from bss.scenes.speech import SpeechSet, speech

Rate = Annotated[int, Field(ge=limits.MIN_RATE, le=limits.MAX_RATE)]
Duration = Annotated[float, Field(ge=limits.MIN_SECONDS, le=limits.MAX_SCENE_SECONDS)]
SourceCount = Annotated[int, Field(ge=1, le=limits.MAX_SOURCES)]
ChannelCount = Annotated[int, Field(ge=1, le=limits.MAX_CHANNELS)]
SceneCount = Annotated[int, Field(ge=1, le=limits.MAX_SCENES)]


class DatasetCard(Card):
    version: Version = FORMAT_VERSION
    description: str = Field("", description="One or two sentences for the report.")
    seed: int = Field(0, ge=0, description="Changes every random draw.")
    labels: dict[str, Name] = Field({}, description="Further columns for every scene, such as a condition's name.")
    parts: list[dict[str, Any]] = Field([], description="Each part overrides or, with ~, removes keys; the dataset is their union.")
    replaced_by: dict[str, dict[str, Any]] = Field(
        {}, description="For a setting's name, the card to use instead when it is set. Its folder is the setting."
    )

    def scenes(self) -> Iterator[SceneSpec]:
        raise NotImplementedError

    def spec(self, name: str, factors: Factors, seconds: float, blueprint: Blueprint) -> SceneSpec:
        name = "_".join(filter(None, [*self.labels.values(), name])) or "scene"
        return SceneSpec(name, {**self.labels, **factors}, seed_of(self.seed, name), seconds, blueprint)

    def rng(self, *names: object) -> np.random.Generator:
        return np.random.default_rng(seed_of(self.seed, *self.labels.values(), *names))


class MixedCard(DatasetCard):
    """A dataset that is made from dry signals."""

    fs: Rate = Field(16_000, description="Sample rate in hertz.")
    duration: Duration = Field(10.0, description="Seconds.")
    signals: OneOrMore[SpeechSet] = Field(["mixed"], description="The sets of dry signals.")
    signals_folder: LocalPath | None = Field(None, description="Dry recordings to use instead of the default voices.")

    def dry(self, signals: SpeechSet, count: int, rng: np.random.Generator, shuffled: bool = False) -> DrySources:
        return speech(signals, count, self.duration, self.signals_folder, rng, shuffled)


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
