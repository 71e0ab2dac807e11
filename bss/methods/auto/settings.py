"""The settings that `auto` and `learned` share."""

from dataclasses import dataclass, replace
from typing import Any, Literal

Stage = Literal[
    "nothing",
    "delays",
    "spare-class",
    "frames",
    "pauses",
    "activity",
    "em",
    "smoothing",
    "stacking",
    "turns",
    "noise",
    "harmonics",
    "second-pass",
    "hedging",
]


@dataclass(frozen=True)
class Settings:
    """The options, and a switch for each stage. docs/methods/auto.md says what the stages do."""

    iterations: int = 12  # Of each EM.
    background: bool = False  # Whether the noise is returned as one more image, last.

    # The start.
    delays: bool = True
    spare_class: bool = True
    frames: bool = True
    pauses: bool = True
    activity: bool = True

    # Full-rank EM, and what follows it.
    em: bool = True
    smoothing: bool = True
    stacking: bool = True
    turns: bool = True
    noise: bool = True
    harmonics: bool = True
    second_pass: bool = True
    hedging: bool = True

    def without(self, stage: Stage) -> "Settings":
        if stage == "nothing":
            return self
        switch: dict[str, Any] = {stage.replace("-", "_"): False}
        return replace(self, **switch)
