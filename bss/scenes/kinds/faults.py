"""Scenes of the standard suite, each with one fault after another."""

from collections.abc import Iterator
from dataclasses import replace
from math import exp, log
from typing import Literal

from pydantic import Field

from bss.base.cards import OneOrMore
from bss.base.errors import InputError
from bss.scenes.card import DatasetCard
from bss.scenes.faults import LOST, Fault, Faulty
from bss.scenes.scene import Factors, SceneSpec
from bss.scenes.suite.card import StandardCard
from bss.scenes.suite.conditions import described
from bss.scenes.suite.draws import Draws
from bss.scenes.suite.frozen import COUNTS


class FaultsCard(DatasetCard):
    """The channel, the level, the offset and the drift of each fault are drawn from the seed."""

    kind: Literal["faults"] = "faults"
    """Scenes of the standard suite with a faulty channel."""
    recording: str = Field("", description="A condition of the standard suite.")
    split: Literal["test", "validation"] = "test"
    """Report on test; choose settings on validation."""
    count: int = Field(1, ge=1, description="How many of its scenes, from the first.")
    faults: OneOrMore[Fault] = Field(["none"], description="Those from dead on need three microphones or more.")

    def scenes(self) -> Iterator[SceneSpec]:
        if self.count > COUNTS[self.split]:
            raise InputError(f"count: the {self.split} split has {COUNTS[self.split]} scenes of each condition")
        if len(set(self.faults)) < len(self.faults):
            raise InputError("faults: a value is listed twice. Remove one.")
        recording = self.recording.lower()
        scenes = StandardCard(condition=recording, split=self.split).scenes()
        for number, healthy in zip(range(1, self.count + 1), scenes, strict=False):
            geometry = described(recording, self.split, number)[0].space.geometry
            channels = 2 if geometry is None else len(geometry.microphones)
            for fault in self.faults:
                if fault in LOST and channels < 3:
                    raise InputError(f"faults: {fault} needs three microphones or more, and {recording} has two")
                faulty = self._drawn(healthy, fault, channels)
                factors: Factors = {"recording": recording, "number": number, "fault": fault}
                factors |= {"channel": faulty.channel + 1, "offset": faulty.offset, "drift": faulty.drift}
                name = f"{healthy.name}_{fault.replace(' ', '-')}"
                spec = self.spec(name, {**factors, "level": faulty.level}, healthy.seconds, faulty)
                yield replace(spec, seed=healthy.seed)  # So that a method's own draws are not taken for the fault.

    def _drawn(self, healthy: SceneSpec, fault: Fault, channels: int) -> Faulty:
        # One channel for all of a scene's faults, so that the dead one is the measure of the other lost ones.
        channel = Draws(self.seed, healthy.name).one_of(range(channels))
        draws = Draws(self.seed, healthy.name, fault)
        offset = draws.one_of((-1, 1)) * round(exp(draws.uniform(log(0.01), log(30))), 5)
        drift, level = draws.one_of((-1, 1)) * draws.uniform(10, 200, 1), draws.uniform(-60, 6, 1)
        return Faulty(
            healthy.blueprint,
            fault,
            channel,
            offset=offset if fault in ("offset", "offset and drift") else 2.0 * (fault == "silence"),
            drift=drift if fault in ("drift", "offset and drift") else 0.0,
            level=level if fault in ("hiss", "hum") else 0.0,
            seed=draws.seed(),
        )
