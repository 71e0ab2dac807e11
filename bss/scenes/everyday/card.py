"""The dataset card for the everyday suite's frozen scenes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from bss.base.errors import InputError
from bss.scenes.card import DatasetCard
from bss.scenes.everyday.drawing import VERSION
from bss.scenes.everyday.splits import mishap_entries, sound_entries
from bss.scenes.scene import SceneSpec, seed_of
from bss.scenes.suite.frozen import Frozen


class EverydayCard(DatasetCard):
    """One split of the everyday suite. No key and no setting changes its scenes."""

    kind: Literal["everyday-1"] = "everyday-1"
    """The frozen suite of everyday devices."""
    split: Literal["test", "validation"] = "test"
    """Report on test; choose settings on validation."""
    mishaps: bool = False
    """Gives some of the split's scenes, each with one mishap in mid-recording."""

    def scenes(self) -> Iterator[SceneSpec]:
        if self.seed:
            raise InputError(f"seed: the scenes of {VERSION} are frozen. Remove it.")
        for entry in (mishap_entries if self.mishaps else sound_entries)(self.split):
            spec = self.spec(entry.name, entry.factors, entry.seconds, Frozen(entry.name, entry.blueprint, VERSION))
            # The sound twin's seed, so that a method's own draws are not taken for the mishap.
            yield replace(spec, seed=seed_of(entry.factors["recording"]))
