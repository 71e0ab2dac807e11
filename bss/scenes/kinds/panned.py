"""Instantaneous stereo mixtures: each source has a gain on each channel, and nothing else."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from bss.base.cards import OneOrMore, Positive
from bss.base.errors import InputError
from bss.scenes.card import MixedCard, SceneCount, SourceCount, grid
from bss.scenes.rooms.simulation import DrySources
from bss.scenes.scene import Scene, SceneSpec


@dataclass(frozen=True)
class PannedScene:
    """The sine law of panning: (right - left) / (right + left) is the sine of the azimuth."""

    fs: int
    duration: float
    dry: DrySources
    azimuths: list[float]

    def build(self) -> Scene:
        gains = 1 + np.outer(np.sin(np.radians(self.azimuths)), [-1, 1])
        responses = (gains / np.linalg.norm(gains, axis=1, keepdims=True))[:, None]
        dry = self.dry.signals(self.fs, self.duration)
        images = dry[:, :, None] * responses
        return Scene(fs=self.fs, images=images, mixture=images.sum(0), responses=responses, dry=dry)


class PannedCard(MixedCard):
    """Sources at equal angles, symmetric about the centre."""

    kind: Literal["panned"] = "panned"
    """Stereo mixtures made by panning, with no delay and no room."""
    n_sources: OneOrMore[SourceCount] = [3]
    """How many sources. Each value gives scenes of its own."""
    angle: Positive | None = Field(None, description="Degrees between neighbours. By default 50 - 5 n_sources.")
    draws: SceneCount = Field(1, description="Mixtures of other excerpts, in another order, for each combination.")

    def scenes(self) -> Iterator[SceneSpec]:
        for name, point in grid(
            {"n_sources": self.n_sources, "signals": self.signals, "draw": range(1, self.draws + 1)}
        ):
            count, rng = point["n_sources"], self.rng(name)
            angle = self.angle or 50 - 5 * count
            if not 0 < angle * max(count - 1, 1) <= 180:
                raise InputError(f"angle: {count} sources must span between 0 and 180 degrees. Set another.")
            azimuths = rng.permutation((np.arange(count) - (count - 1) / 2) * angle).tolist()
            dry = self.dry(point["signals"], count, rng, point["draw"])
            yield self.spec(name, point, self.duration, PannedScene(self.fs, self.duration, dry, azimuths))
