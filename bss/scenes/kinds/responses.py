"""Dry signals through measured impulse responses."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field

from bss.audio.files import AUDIO_SUFFIXES, read_alike, resample
from bss.base.cards import LocalPath, OneOrMore, Positive
from bss.base.errors import InputError
from bss.base.files import files_in
from bss.scenes.card import ChannelCount, MixedCard, SourceCount, grid
from bss.scenes.kinds.folder import channel_count, picked
from bss.scenes.scene import Scene, SceneSpec
from bss.scenes.simulation import DrySources, convolved, stacked


@dataclass(frozen=True)
class MeasuredScene:
    fs: int
    duration: float
    dry: DrySources
    files: tuple[Path, ...]
    channels: list[int] | None
    mic_spacing: float | None

    def build(self) -> Scene:
        measured, rate = read_alike(self.files)
        responses = stacked([resample(picked(one, self.channels), rate, self.fs) * rate / self.fs for one in measured])
        images = convolved(self.dry.signals(self.fs, self.duration), responses)
        return Scene(
            fs=self.fs, images=images, mixture=images.sum(0), mic_spacing=self.mic_spacing, responses=responses
        )


class ResponsesCard(MixedCard):
    """Each scene takes the next `n_sources` files, in name order."""

    kind: Literal["responses"] = "responses"
    folder: LocalPath = Field(description="One multichannel audio file for each source position.")
    n_sources: OneOrMore[SourceCount] | None = Field(None, description="By default, all positions at once.")
    channels: list[ChannelCount] | None = Field(None, min_length=1, description="The channels to keep, from 1.")
    mic_spacing: Positive | None = Field(None, description="Largest distance between the kept microphones.")

    def scenes(self) -> Iterator[SceneSpec]:
        files = files_in(self.folder, AUDIO_SUFFIXES)
        counts = self.n_sources or [max(len(files), 1)]
        if len(files) < max(counts):
            raise InputError(f"folder: {self.folder} holds {len(files)} audio files; {max(counts)} are needed")
        channels = channel_count(files[0], self.channels)
        for name, point in grid({"n_sources": counts, "signals": self.signals}):
            count = point["n_sources"]
            for first in range(0, len(files) - count + 1, count):
                chosen = tuple(files[first : first + count])
                dry = self.dry(point["signals"], count, self.rng(name, first))
                blueprint = MeasuredScene(self.fs, self.duration, dry, chosen, self.channels, self.mic_spacing)
                full_name = "_".join(filter(None, [chosen[0].stem, name]))
                yield self.spec(full_name, {**point, "channels": channels}, self.duration, blueprint)
