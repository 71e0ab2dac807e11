"""The dataset card for the suite's frozen scenes."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from bss.base.errors import InputError, suggestion
from bss.scenes.card import DatasetCard
from bss.scenes.scene import SceneSpec
from bss.scenes.suite.conditions import CONDITIONS, described
from bss.scenes.suite.frozen import COUNTS, VERSION, Frozen, scene_name


class StandardCard(DatasetCard):
    """One condition of the standard suite. No key and no setting changes its scenes."""

    kind: Literal["standard-1"] = "standard-1"
    """One condition of the frozen standard suite."""
    condition: str = Field("", description=f"One of: {', '.join(CONDITIONS)}.")
    split: Literal["test", "validation"] = "test"
    """Report on test; choose settings on validation."""

    def scenes(self) -> Iterator[SceneSpec]:
        condition = self.condition.lower()
        if condition not in CONDITIONS:
            raise InputError(f"condition: unknown condition {self.condition!r}. {suggestion(condition, CONDITIONS)}")
        if self.seed:
            raise InputError(f"seed: the scenes of {VERSION} are frozen. Remove it.")
        for number in range(1, COUNTS[self.split] + 1):
            name = scene_name(condition, self.split, number)
            mixture, factors = described(condition, self.split, number)
            yield self.spec(name, factors, mixture.duration, Frozen(name, mixture))
