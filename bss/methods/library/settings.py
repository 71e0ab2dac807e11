"""The options of `gaussian` as one value, and what the factories of its models may read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from bss.base.arrays import Array
from bss.base.errors import NotApplicable
from bss.initialization.direction_grid import direction_kernels
from bss.methods.blind_starts import MaskStart, blind_directions
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem

Criterion = Literal["likelihood", "euclidean", "variational"]
Choice = str | Callable[..., Any]  # A name from the table, or a user's class or function.

DEFAULT_COMPONENTS = 16
DEFAULT_ORDER = 30


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`spatial`, `spectral` and `examples` have an entry for each source. docs/methods/library.md explains them all.

    examples: (samples, channels) at unit power, or None
    start: a name, or (J, F, N) masks that sum to one
    window: in seconds
    """

    spatial: tuple[Choice, ...]
    spectral: tuple[Choice, ...]
    examples: tuple[Array | None, ...]
    start: MaskStart | Array
    criterion: Criterion
    taps: int
    weights: str
    components: int
    order: int
    iterations: int
    window: float

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(map(rank_in, self.spatial))


def rank_in(choice: Choice) -> int:
    """The number in a name such as rank-2, or 0 for any other choice."""
    found = isinstance(choice, str) and re.fullmatch(r"rank-([1-9][0-9]{0,3})", choice)
    return int(found[1]) if found else 0


def all_alike(choices: tuple[Choice, ...]) -> bool:
    return choices.count(choices[0]) == len(choices)


@dataclass(frozen=True)
class Context:
    """What a built-in model's factory is given beside its `Start`. The problem is normalised."""

    problem: Problem
    spectrogram: Spectrogram
    settings: Settings

    @cached_property
    def kernels(self) -> Array:
        """The covariances of a grid of K directions, (K, F, I, I)."""
        if self.problem.mixture.shape[1] < 2:
            raise NotApplicable("needs two independent channels for a spatial model of directions")
        directions = blind_directions(self.problem, self.problem.n_sources)
        return direction_kernels(self.problem.geometry, directions, self.spectrogram.frequencies)
